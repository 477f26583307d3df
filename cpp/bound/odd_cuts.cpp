#include "bound/odd_cuts.hpp"

#include "core/deadline.hpp"

namespace conepop {
namespace {

// The members of a cut add up to  constant + sum of slope_i t_i.  All numbers are small integers.
struct CutSum {
  struct Part {
    Var variable = 0;
    LiteralImage image;
  };
  std::vector<Part> parts;  // by ascending variable
  double constants = 0;     // the sum of the members that are constant
  double num_constants = 0;
};

// False if a variable has no image, or if the variables do not ascend.
bool read_cut(const OddCut& cut, const StandardForm& form, const std::vector<Index>& position,
              CutSum& sum) {
  sum.parts.clear();
  sum.constants = sum.num_constants = 0;
  for (const Literal literal : cut.members()) {
    if (literal.constant()) {
      sum.constants += literal.sign();
      ++sum.num_constants;
      continue;
    }
    const Index t = position.at(literal.variable());
    const auto image = t == kAbsent ? std::nullopt : literal_image(form.domains[t]);
    if (!image || (!sum.parts.empty() && sum.parts.back().variable >= static_cast<Var>(t))) {
      return false;
    }
    sum.parts.push_back(
        {static_cast<Var>(t), {literal.sign() * image->constant, literal.sign() * image->slope}});
  }
  return cut.size % 2 == 1;
}

// The sum over all pairs, plus (k - 1) / 2.
BallPolynomial body_of(const CutSum& sum) {
  const std::size_t n = sum.parts.size();
  double total = sum.constants;
  double squares = sum.num_constants;
  for (const auto& [v, image] : sum.parts) {
    total += image.constant;
    squares += image.constant * image.constant;
  }
  BallPolynomial body;
  body.monomials.reserve(1 + n * (n + 1) / 2, n * n);
  body.coefficients.reserve(1 + n * (n + 1) / 2);
  body.append({}, (total * total - squares + static_cast<double>(n) + sum.num_constants - 1) / 2);
  for (const auto& part : sum.parts) {
    body.append({&part.variable, 1}, part.image.slope * (total - part.image.constant));
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = i + 1; j < n; ++j) {
      const std::array<Var, 2> pair{sum.parts[i].variable, sum.parts[j].variable};
      body.append({pair.data(), 2}, sum.parts[i].image.slope * sum.parts[j].image.slope);
    }
  }
  return body;
}

std::uint32_t hash_of(const OddCut& cut) {
  std::array<Var, OddCut::kLongest> codes{};
  for (std::size_t i = 0; i < cut.size; ++i) codes.at(i) = cut.literals.at(i).code();
  return MonomialTable::hash({codes.data(), cut.size});
}

}  // namespace

std::optional<LiteralImage> literal_image(const Domain& domain) {
  const auto [lower, upper] = domain.range;
  if (!(lower >= -1 && upper <= 1)) return {};
  return lower >= 0 && domain.kind != Kind::kSpin ? LiteralImage{-1, 2} : LiteralImage{0, 1};
}

std::shared_ptr<const StandardForm> with_cuts(std::shared_ptr<const StandardForm> form,
                                              const std::vector<OddCut>& cuts) {
  if (cuts.empty() || form->infeasible) return form;
  std::vector<Index> position(form->num_original, kAbsent);
  for (std::size_t t = 0; t < form->coordinates.size(); ++t) {
    position[form->coordinates[t].source] = static_cast<Index>(t);
  }
  auto result = std::make_shared<StandardForm>(*form);
  result->cuts.reserve(form->cuts.size() + cuts.size());
  CutSum sum;
  for (std::size_t k = 0; k < cuts.size(); ++k) {
    keep_deadline(500);
    if (!read_cut(cuts[k], *form, position, sum)) continue;
    const Origin origin(Source::kOddCut, hash_of(cuts[k]), static_cast<std::int64_t>(k));
    result->cuts.push_back({body_of(sum), origin, &kNonnegativeCone, true});
  }
  return result;
}

}  // namespace conepop

#include "bound/cut.hpp"

#include <array>

#include "bound/row_products.hpp"
#include "cones/semidefinite.hpp"
#include "core/deadline.hpp"

namespace conepop {
namespace {

// Writes rows on the unit box in a form's variables, whose order is that of the user's.
class UnitBoxRewriter {
 public:
  explicit UnitBoxRewriter(const StandardForm& form)
      : position_(form.num_original, kAbsent),
        images_(form.num_original),
        linear_(form.domains.size(), 0.0) {
    for (std::size_t t = 0; t < form.coordinates.size(); ++t) {
      const std::optional<UnitImage> image = unit_image(form.domains[t]);
      if (!image) continue;
      position_[form.coordinates[t].source] = static_cast<Index>(t);
      images_[form.coordinates[t].source] = *image;
    }
  }

  // Nothing if a variable has no image.
  std::optional<BallPolynomial> rewrite(const Polynomial& p) {
    if (p.degree() > 2 || !find_variables(p)) return {};
    double constant = 0;
    for (std::size_t k = 0; k < p.size(); ++k) constant += collect_lower_terms(p, k);
    BallPolynomial body;
    body.monomials.reserve(p.size() + used_.size() + 1, 2 * p.size() + used_.size());
    body.coefficients.reserve(p.size() + used_.size() + 1);
    body.append({}, constant);
    for (const Var t : used_) body.append({&t, 1}, std::exchange(linear_[t], 0.0));
    for (std::size_t k = 0; k < p.size(); ++k) {
      const Monomial m = p.monomials[k];
      if (m.size() < 2) continue;
      const std::array<Var, 2> pair{place(m[0]), place(m[1])};
      body.append({pair.data(), 2}, p.coefficients[k] * images_[m[0]].slope * images_[m[1]].slope);
    }
    return body;
  }

 private:
  Var place(Var v) const { return static_cast<Var>(position_[v]); }

  bool find_variables(const Polynomial& p) {
    used_.clear();
    for (std::size_t k = 0; k < p.size(); ++k) {
      for (const Var v : p.monomials[k]) {
        if (position_.at(v) == kAbsent) return false;
        if (std::find(used_.begin(), used_.end(), place(v)) == used_.end()) {
          used_.push_back(place(v));
        }
      }
    }
    std::sort(used_.begin(), used_.end());
    return true;
  }

  // Adds the linear part of term k to `linear_`, and returns its constant part.
  double collect_lower_terms(const Polynomial& p, std::size_t k) {
    const Monomial m = p.monomials[k];
    const double c = p.coefficients[k];
    if (m.empty()) return c;
    const UnitImage a = images_[m[0]];
    const UnitImage b = m.size() == 2 ? images_[m[1]] : UnitImage{1, 0};
    linear_[place(m[0])] += c * a.slope * b.constant;
    linear_[place(m.back())] += c * a.constant * b.slope;
    return c * a.constant * b.constant;
  }

  std::vector<Index> position_;    // by the user's variable
  std::vector<UnitImage> images_;  // likewise
  std::vector<double> linear_;     // by the form's variable; zero between two rows
  std::vector<Var> used_;
};

// Writes rows in the user's variables in those of a form.
class ModelRewriter {
 public:
  explicit ModelRewriter(const StandardForm& form)
      : form_(form), identities_(form), images_(form.num_original), known_(form.num_original, 0) {
    for (Var t = 0; t < form.coordinates.size(); ++t) {
      const auto [source, shift, scale] = form.coordinates[t];
      images_[source] = BallPolynomial::constant(shift) + BallPolynomial::term({&t, 1}, scale);
      known_[source] = 1;
    }
  }

  // Scaled like the form's own conditions. Nothing if presolve has moved one of its variables, as
  // the row may not hold where that has moved to.
  std::optional<BallPolynomial> rewrite(const Cut& cut) {
    TermSum<Ball> sum;
    for (std::size_t k = 0; k < cut.body.size(); ++k) {
      const Monomial m = cut.body.monomials[k];
      BallPolynomial term = m.empty() ? BallPolynomial::constant(1.0) : BallPolynomial();
      for (std::size_t i = 0; i < m.size(); ++i) {
        const std::optional<BallPolynomial>& image = image_of(m[i]);
        if (!image) return {};
        term = i == 0 ? *image : term * *image;
      }
      sum.add(term, cut.body.coefficients[k]);
    }
    BallPolynomial body = sum.finish();
    if (cut.rule == kGapRule && body.degree() == 1) {
      body = times_predecessor(body);
    } else {
      if (cut.rule == kGapRule) body = body * body - body;
      identities_.reduce(body, true);
    }
    double largest = 0;
    for (const Ball& c : body.coefficients) largest = std::max(largest, std::abs(c.mid));
    const Ball factor(largest > 0 ? 1 / power_of_two_near(largest) : 1);
    for (Ball& c : body.coefficients) c = c * factor;
    return body;
  }

 private:
  const std::optional<BallPolynomial>& image_of(Var v) {
    if (std::exchange(known_.at(v), 1)) return images_[v];
    std::vector<Var> present{v};
    for (const Substitution& step : form_.substitutions) {
      if (std::find(present.begin(), present.end(), step.variable) == present.end()) continue;
      if (step.moves) return images_[v];
      for (const Var other : variables_of(step.value)) present.push_back(other);
    }
    return images_[v] = form_.translate(Polynomial::variable(v));
  }

  // p (p - 1) for a linear p, reduced. Its terms come in order, so that none is looked up.
  BallPolynomial times_predecessor(const BallPolynomial& p) const {
    const std::size_t first = p.has_constant() ? 1 : 0;
    const Ball c = p.constant_term();
    const auto square = [&p](std::size_t i) { return p.coefficients[i] * p.coefficients[i]; };
    const auto kind = [&](std::size_t i) { return form_.domains[p.monomials[i][0]].kind; };
    Ball constant = c * (c - Ball(1));
    for (std::size_t i = first; i < p.size(); ++i) {
      if (kind(i) == Kind::kSpin) constant += square(i);
    }
    BallPolynomial body = BallPolynomial::constant(constant);
    const std::size_t most = triangle_size(p.size() + 1);
    body.monomials.reserve(most, 2 * most);
    body.coefficients.reserve(most);
    for (std::size_t i = first; i < p.size(); ++i) {
      const Ball linear = (c + c - Ball(1)) * p.coefficients[i];
      body.append(p.monomials[i], kind(i) == Kind::kBinary ? linear + square(i) : linear);
    }
    Factors pair;
    for (std::size_t i = first; i < p.size(); ++i) {
      const Ball twice = p.coefficients[i] + p.coefficients[i];
      for (std::size_t j = i; j < p.size(); ++j) {
        if (identities_.product(p.monomials[i], p.monomials[j], pair) && pair.size() == 2)
          body.append(pair, j == i ? square(i) : twice * p.coefficients[j]);
      }
    }
    return body;
  }

  const StandardForm& form_;
  Identities identities_;
  std::vector<std::optional<BallPolynomial>> images_;  // by the user's variable
  std::vector<char> known_;
};

}  // namespace

Cut::Cut(CutSpace in, Polynomial row, std::string rule_name, Polynomial rule_argument)
    : space(in),
      body(std::move(row)),
      rule(std::move(rule_name)),
      argument(std::move(rule_argument)) {
  constexpr std::size_t kOdd = 0x9E3779B1;
  std::size_t mixed = 0;
  const auto mix = [&mixed](const Polynomial& p) {
    for (std::size_t k = 0; k < p.size(); ++k) {
      mixed = (mixed ^ MonomialTable::hash(p.monomials[k])) * kOdd +
              std::hash<double>()(p.coefficients[k]);
    }
  };
  mix(body);
  if (is_product()) mix(argument);
  hash = static_cast<std::uint32_t>(mixed ^ (mixed >> 29));
}

SharedCut odd_cut(Polynomial sum) {
  const std::size_t first = sum.has_constant() ? 1 : 0;
  const std::size_t n = sum.size() - first;
  const double constant = sum.constant_term();
  Polynomial body;
  body.monomials.reserve(1 + n * (n + 1) / 2, n * n);
  body.coefficients.reserve(1 + n * (n + 1) / 2);
  body.append({}, (constant * constant + static_cast<double>(n) - 1) / 2);
  for (std::size_t i = first; i < sum.size(); ++i) {
    body.append(sum.monomials[i], constant * sum.coefficients[i]);
  }
  for (std::size_t i = first; i < sum.size(); ++i) {
    for (std::size_t j = i + 1; j < sum.size(); ++j) {
      const std::array<Var, 2> pair{sum.monomials[i][0], sum.monomials[j][0]};
      body.append({pair.data(), 2}, sum.coefficients[i] * sum.coefficients[j]);
    }
  }
  return std::make_shared<const Cut>(CutSpace::kUnitBox, std::move(body), "odd", std::move(sum));
}

SharedCut gap_cut(const Polynomial& p) {
  return std::make_shared<const Cut>(CutSpace::kModel, p, kGapRule, p);
}

std::shared_ptr<const StandardForm> with_cuts(std::shared_ptr<const StandardForm> form,
                                              const std::vector<SharedCut>& cuts) {
  if (cuts.empty() || form->infeasible) return form;
  auto result = std::make_shared<StandardForm>(*form);
  result->cuts.reserve(cuts.size());
  UnitBoxRewriter rewriter(*form);
  std::optional<ModelRewriter> model_rewriter;
  const LinearFactors factors(*form);
  for (std::size_t k = 0; k < cuts.size(); ++k) {
    keep_deadline(500);
    const Cut& cut = *cuts[k];
    std::optional<BallPolynomial> body;
    if (cut.is_product()) {
      body = factors.find(cut.body).body;
      if (!cut.argument.empty()) body = *body * factors.find(cut.argument).body;
    } else if (cut.space == CutSpace::kUnitBox) {
      body = rewriter.rewrite(cut.body);
    } else {
      if (!model_rewriter) model_rewriter.emplace(*form);
      body = model_rewriter->rewrite(cut);
    }
    if (!body || body->degree() == 0) continue;
    const Origin origin(Source::kCut, cut.hash, static_cast<std::int64_t>(k));
    result->cuts.push_back({std::move(*body), origin, &kNonnegativeCone, true});
  }
  return result;
}

}  // namespace conepop

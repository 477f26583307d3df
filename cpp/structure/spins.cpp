#include "structure/spins.hpp"

#include "structure/corners.hpp"

namespace conepop {
namespace {

// Whether each exclusive pair may come from a row on two variables, which says the same in spins.
bool pairs_have_rows(const StandardForm& form) {
  const auto rows = std::count_if(form.conditions.begin(), form.conditions.end(),
                                  [](const Condition& row) { return row.body.size() == 3; });
  return form.exclusive.size() <= static_cast<std::size_t>(rows);
}

}  // namespace

std::shared_ptr<const StandardForm> in_spins(std::shared_ptr<const StandardForm> form) {
  if (form->objective.degree() != 2 || !form->matrices.empty() || !form->defined.empty() ||
      !pairs_have_rows(*form) || !(form->conditions.empty() || is_ordering(*form))) {
    return form;
  }
  std::vector<Substitution> batch;
  for (Var t = 0; t < form->domains.size(); ++t) {
    const Domain& domain = form->domains[t];
    const Coordinate& to = form->coordinates[t];
    if (domain.kind == Kind::kSpin) continue;
    const bool whole = domain.range.lower == 0 && domain.range.upper == 1;
    const bool exact = (Ball(to.shift) + Ball(to.scale) * Ball(0.5)).radius == 0;
    const bool suits = domain.kind == Kind::kBinary ? to.shift == 0 && to.scale == 1
                                                    : !form->conditions.empty() && whole && exact;
    if (!suits) return form;
    batch.push_back({t, BallPolynomial::constant(0.5) + BallPolynomial::term({&t, 1}, 0.5)});
  }
  if (batch.empty()) return form;
  auto result = std::make_shared<StandardForm>(*form);
  result->exclusive.clear();
  substitute(*result, batch);
  for (const Substitution& step : batch) {
    Domain& domain = result->domains[step.variable];
    Coordinate& to = result->coordinates[step.variable];
    const Kind kind = domain.kind == Kind::kBinary ? Kind::kSpin : Kind::kContinuous;
    domain = {kind, {}, {-1, 1}, domain.lower_origin, domain.upper_origin};
    to.scale /= 2;
    to.shift += to.scale;
    if (kind == Kind::kSpin) continue;
    const auto t = BallPolynomial::variable(step.variable);
    result->conditions.push_back(
        {BallPolynomial::constant(1.0) - t * t, Origin(Source::kBoundProduct, to.source)});
  }
  return result;
}

}  // namespace conepop

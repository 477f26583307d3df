#include "tree/ranges.hpp"

#include "heuristics/search.hpp"

namespace conepop {

std::shared_ptr<const StandardForm> in_spins(std::shared_ptr<const StandardForm> form) {
  if (form->objective.degree() != 2 || !form->conditions.empty() || !form->exclusive.empty() ||
      !form->matrices.empty() || !form->defined.empty()) {
    return form;
  }
  std::vector<Substitution> batch;
  for (Var t = 0; t < form->domains.size(); ++t) {
    const Coordinate& to = form->coordinates[t];
    if (form->domains[t].kind == Kind::kSpin) continue;
    if (form->domains[t].kind != Kind::kBinary || to.shift != 0 || to.scale != 1) return form;
    batch.push_back({t, BallPolynomial::constant(0.5) + BallPolynomial::term({&t, 1}, 0.5)});
  }
  if (batch.empty()) return form;
  auto result = std::make_shared<StandardForm>(*form);
  substitute(*result, batch);
  for (const Substitution& step : batch) {
    Domain& domain = result->domains[step.variable];
    domain = {Kind::kSpin, {}, {-1, 1}, domain.lower_origin, domain.upper_origin};
    result->coordinates[step.variable].shift = result->coordinates[step.variable].scale = 0.5;
  }
  return result;
}

bool fixes_a_violation(const Model& model, const Box& box) {
  std::vector<double> x;
  x.reserve(box.size());
  for (const Interval range : box) x.push_back(range.lower);
  const auto fixed = [&box](Var v) { return box[v].lower == box[v].upper; };
  return std::any_of(model.constraints.begin(), model.constraints.end(), [&](const Constraint& c) {
    const std::vector<Var> variables = variables_of(c.body);
    if (!std::all_of(variables.begin(), variables.end(), fixed)) return false;
    const double value = evaluate(c.body, x.data());
    const double miss = c.relation == Relation::kEqual     ? std::abs(value)
                        : c.relation == Relation::kAtLeast ? -value
                                                           : value;
    return miss > kFeasibilityTolerance && miss < kInfinity;
  });
}

}  // namespace conepop

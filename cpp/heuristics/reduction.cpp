#include "heuristics/reduction.hpp"

#include "presolve/propagate.hpp"

namespace conepop::primal {
namespace {

constexpr int kSubstitutionPasses = 4;

ValueSet values_of(const Variable& variable) {
  const auto [lower, upper] = stated_range(variable);
  return {lower, upper,
          variable.kind == Kind::kContinuous ? 0.0
          : variable.kind == Kind::kSpin     ? 2
                                             : 1};
}

// Takes a linear constraint or a quadratic equation in one variable into its set.
bool absorb(const Constraint& constraint, std::vector<ValueSet>& sets) {
  const Polynomial& body = constraint.body;
  if (body.degree() == 0 || body.degree() > 2) return false;
  const Var v = body.monomials[body.size() - 1][0];
  double c[3] = {0, 0, 0};
  for (std::size_t t = 0; t < body.size(); ++t) {
    for (Var factor : body.monomials[t]) {
      if (factor != v) return false;
    }
    c[body.monomials[t].size()] = body.coefficients[t];
  }
  ValueSet& set = sets[v];
  if (c[2] == 0) return set.narrow_multiple(c[1], range_of(constraint.relation, -c[0]));
  const double discriminant = c[1] * c[1] - 4 * c[2] * c[0];
  if (constraint.relation != Relation::kEqual || !(discriminant >= 0)) return false;
  const double q = -(c[1] + std::copysign(std::sqrt(discriminant), c[1])) / 2;
  Vector roots;
  for (const double root : {q / c[2], q == 0 ? 0 : c[0] / q}) {
    const double value = set.nearest(root) + 0.0;  // never a negative zero
    if (std::abs(value - root) <= 1e-12 * std::abs(root)) roots.push_back(value);
  }
  if (roots.empty()) return false;
  const auto [lower, upper] = std::minmax(roots.front(), roots.back());
  set = {lower, upper, upper - lower};
  return true;
}

}  // namespace

Interval range_of(Relation relation, double side) {
  return {relation == Relation::kAtMost ? -kInfinity : side,
          relation == Relation::kAtLeast ? kInfinity : side};
}

Reduction::Reduction(const Model& model, const std::vector<CurveTie>& ties, WorkMeter& meter)
    : model_(model) {
  flat_.ties = ties;
  flat_.sets.reserve(model.variables.size());
  for (const Variable& variable : model.variables) flat_.sets.push_back(values_of(variable));
  for (const Constraint& c : model.constraints) {
    meter.invest(50);
    const double side = -c.body.constant_term();
    const bool vacuous = (c.relation == Relation::kAtMost && side >= kNoBound) ||
                         (c.relation == Relation::kAtLeast && side <= -kNoBound);
    const bool kept = !absorb(c, flat_.sets) && !vacuous;
    rows_.push_back({range_of(c.relation, side), kAbsent, kept});
  }
  Polynomial objective = model.objective;
  if (model.maximize) {
    for (double& coefficient : objective.coefficients) coefficient = -coefficient;
  }
  for (int pass = 0; pass < kSubstitutionPasses && !rows_.empty(); ++pass) {
    if (!substitute_definitions(objective, meter)) break;
  }
  flat_.coefficients.reserve(objective.size());
  flat_.first_factor.reserve(objective.size() + 1);
  flat_.factors.reserve(objective.monomials.num_factors());
  for (std::size_t t = 0; t < objective.size(); ++t) {
    meter.invest(10);
    flat_.add_term(objective.monomials[t], objective.coefficients[t]);
  }
  flat_.end_row({});
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    if (!rows_[r].kept) continue;
    const Polynomial& body = model.constraints[r].body;
    for (Index t = body.has_constant() ? 1 : 0; t < static_cast<Index>(body.size()); ++t) {
      meter.invest(10);
      if (t != rows_[r].defined) flat_.add_term(body.monomials[t], body.coefficients[t]);
    }
    flat_.end_row(rows_[r].range);
  }
  flat_.finish(meter);
}

// A variable is defined by the one constraint that it occurs in, if it is linear there and in the
// objective, and the constraint is an equation or the objective presses the variable against it.
bool Reduction::substitute_definitions(Polynomial& objective, WorkMeter& meter) {
  std::vector<ValueSet>& sets = flat_.sets;
  std::vector<int> uses(sets.size(), 0);  // a nonlinear use counts twice
  Vector costs(sets.size(), 0.0);
  for (std::size_t t = 0; t < objective.size(); ++t) {
    const Monomial term = objective.monomials[t];
    if (term.size() == 1) costs[term[0]] = objective.coefficients[t];
    for (Var v : term) uses[v] += term.size() == 1 ? 0 : 2;
  }
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    const MonomialList& terms = model_.constraints[r].body.monomials;
    for (std::size_t t = 0; rows_[r].kept && t < terms.size(); ++t) {
      for (Var v : terms[t]) uses[v] += terms[t].size() == 1 ? 1 : 2;
    }
  }
  for (const CurveTie& tie : flat_.ties) uses[tie.value] = uses[tie.argument] = 2;
  // Then the variable's own bound and kind cannot change which points are best.
  const bool one_term = objective.size() == (objective.has_constant() ? 2U : 1U);
  const std::size_t before = definitions_.size();
  TermSum<double> change;
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    Row& row = rows_[r];
    if (!row.kept || row.defined != kAbsent) continue;
    const auto& [body, relation] = model_.constraints[r];
    meter.invest(10.0 * static_cast<double>(body.size()));
    double widest = 0;
    Interval allowed;
    for (std::size_t t = 0; t < body.size() && body.monomials[t].size() <= 1; ++t) {
      if (body.monomials[t].empty()) continue;
      const Var v = body.monomials[t][0];
      const double a = body.coefficients[t];
      Interval bounds{sets[v].lower, sets[v].upper};
      if (uses[v] != 1 || sets[v].fixed()) continue;
      if (relation != Relation::kEqual) {
        double& pressed = costs[v] > 0 ? bounds.lower : bounds.upper;
        if (costs[v] * (relation == Relation::kAtLeast ? a : -a) <= 0) continue;
        if (!one_term && (std::isfinite(pressed) || sets[v].discrete())) continue;
        pressed = std::copysign(kInfinity, -costs[v]);
      } else if (sets[v].discrete()) {
        continue;
      }
      if (const double width = std::abs(a) * (bounds.upper - bounds.lower); width > widest) {
        widest = width;
        row.defined = static_cast<Index>(t);
        const double low = -body.constant_term() - a * bounds.lower;
        const double high = -body.constant_term() - a * bounds.upper;
        allowed = {std::min(low, high), std::max(low, high)};
      }
    }
    if (row.defined == kAbsent) continue;
    const Monomial term = body.monomials[row.defined];
    if (const double cost = costs[term[0]]; cost != 0) {
      const double weight = -cost / body.coefficients[row.defined];
      for (Index t = 0; t < static_cast<Index>(body.size()); ++t) {
        meter.invest(50);
        change.add(body.monomials[t], t == row.defined ? -cost : weight * body.coefficients[t]);
      }
    }
    ValueSet& set = sets[term[0]];
    definitions_.push_back({r, set});
    set.lower = set.upper = set.nearest(0);
    row.range = allowed;
    row.kept = std::isfinite(allowed.lower) || std::isfinite(allowed.upper);
  }
  if (change.size() > 0) objective = objective + change.finish();
  return definitions_.size() > before;
}

Vector Reduction::restore(Vector x) const {
  for (std::size_t v = 0; v < x.size(); ++v) x[v] = flat_.sets[v].nearest(x[v]);
  for (auto it = definitions_.rbegin(); it != definitions_.rend(); ++it) {
    const auto& [body, relation] = model_.constraints[it->row];
    const Index term = rows_[it->row].defined;
    const double a = body.coefficients[term];
    double& value = x[body.monomials[term][0]];
    value = 0;
    const double exact = -evaluate(body, x.data()) / a;
    value = it->set.nearest(exact);
    if (it->set.discrete()) {
      const bool misses = miss(range_of(relation, 0), a * (value - exact)) > 1e-9;
      if (misses) value = it->set.next(value, exact > value);
    } else if (relation != Relation::kEqual &&
               miss(range_of(relation, 0), evaluate(body, x.data())) > 0) {
      const double inward = (relation == Relation::kAtLeast ? a : -a) * kInfinity;
      value = it->set.clip(std::nextafter(value, inward));
    }
  }
  for (double& value : x) value += 0.0;  // never a negative zero
  return x;
}

}  // namespace conepop::primal

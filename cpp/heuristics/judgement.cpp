#include "heuristics/judgement.hpp"

#include "cones/cone.hpp"
#include "cones/semidefinite.hpp"
#include "heuristics/drift.hpp"
#include "heuristics/reduction.hpp"
#include "heuristics/smooth.hpp"
#include "heuristics/spacing.hpp"

namespace conepop::primal {
namespace {

// Far enough out, the spacing would excuse anything. So a variable counts as no larger than this,
// unless its bounds or a linear term make it so.
constexpr double kModestSize = 1e6;

double modest_size(const Model& model, const Polynomial& p, const Vector& x) {
  double size = 0;
  for (std::size_t t = 0; t < p.size(); ++t) {
    double term = std::abs(p.coefficients[t]);
    for (Var v : p.monomials[t]) {
      const Interval bounds = model.variables[v].bounds;
      const bool any_size = bounds.bounded() || p.monomials[t].size() == 1;
      term *= std::min(std::abs(x[v]), any_size ? kInfinity : kModestSize + miss(bounds, 0));
    }
    size += term;
  }
  return size;
}

// Whether the tolerance still holds after the errors of the entries and of the computed eigenvalue.
// If those could use it up, a Cholesky test decides, which is as accurate as each row's own scale.
bool clear_of_rounding(const MatrixConstraint& matrix, const Vector& x, const Drift& drift,
                       const Vector& eigenvalues) {
  double error = 0;
  for (double value : eigenvalues) error = std::hypot(error, 2 * kSpacing * value);
  for (const Polynomial& entry : matrix.entries) error += drift.of(entry);
  if (eigenvalues[0] - error >= -kFeasibilityTolerance) return true;
  std::vector<Ball> entries;
  for (const Polynomial& entry : matrix.entries) {
    const double value = evaluate(entry, x.data());
    entries.emplace_back(matrix.relation == Relation::kAtMost ? -value : value,
                         drift.of(entry) + kSpacing * std::abs(value));
  }
  for (Index i = 0; i < matrix.order; ++i) entries[triangle(i, i)] += kFeasibilityTolerance;
  const std::vector<char> shiftable(matrix.order, 1);
  return kSemidefiniteCone.least_shift({matrix.order, entries, {}, shiftable, 0}) == 0;
}

Grade grade_of(const MatrixConstraint& matrix, const Vector& x, const Drift& drift,
               WorkMeter& meter) {
  double size = 0;
  for (const Polynomial& entry : matrix.entries) size = std::max(size, term_sizes(entry, x.data()));
  meter.spend(2000 + (100.0 + 2.0 * matrix.order) * static_cast<double>(matrix.entries.size()));
  const Vector eigenvalues = spectrum_at(matrix, x).values;
  const double least = eigenvalues[0];
  if (!(least >= -kFeasibilityTolerance) || !clear_of_rounding(matrix, x, drift, eigenvalues)) {
    return Grade::kInfeasible;
  }
  return least >= -1e-11 * size - 1e-14 ? Grade::kSharp : Grade::kTolerated;
}

}  // namespace

Judgement judge(const Model& model, const Vector& x, WorkMeter& meter) {
  for (std::size_t v = 0; v < x.size(); ++v) {
    if (!std::isfinite(x[v]) || !model.variables[v].bounds.contains(x[v])) return {};
  }
  const auto value_of = [&](const Polynomial& p) {
    meter.spend(40.0 + 4.0 * static_cast<double>(p.size() + p.monomials.num_factors()));
    return evaluate(p, x.data());
  };
  Grade grade = Grade::kSharp;
  bool needs_excuse = false;
  Vector bodies;
  for (const auto& [body, relation] : model.constraints) {
    bodies.push_back(value_of(body));
    if (!std::isfinite(bodies.back())) return {};
    const double violation = miss(range_of(relation, 0), bodies.back());
    if (violation == 0) continue;
    if (violation > kFeasibilityTolerance) {
      if (violation > 1e-15 * modest_size(model, body, x)) return {};
      needs_excuse = true;
    }
    double smallest = 1;
    for (double c : body.coefficients) smallest = std::min(smallest, std::abs(c));
    if (violation > 1e-12 * term_sizes(body, x.data()) + 1e-14 * smallest)
      grade = Grade::kTolerated;
  }
  meter.spend(40.0 + 4.0 * static_cast<double>(model.objective.monomials.num_factors() +
                                               model.objective.size()));
  const double value = objective_at(model, x.data());
  if (!std::isfinite(value)) return {};
  const Drift drift(model, x);
  meter.spend(300.0 * static_cast<double>(model.definitions.size()));
  if (!(drift.of_objective() <= kFeasibilityTolerance * std::max(1.0, std::abs(value)))) return {};
  for (std::size_t c = 0; c < bodies.size() && !model.definitions.empty(); ++c) {
    const auto& [body, relation] = model.constraints[c];
    const Interval allowed = range_of(relation, 0);
    const auto [least, most] = Ball(bodies[c], drift.of(body)).interval();
    const double violation = std::max(miss(allowed, least), miss(allowed, most));
    if (violation <= kFeasibilityTolerance) continue;
    if (!(violation <= 1e-13 * modest_size(model, body, x))) return {};
    needs_excuse = true;
  }
  if (needs_excuse && !rounds_a_feasible_point(model, x, drift, bodies, value, meter)) return {};
  for (const MatrixConstraint& matrix : model.matrices) {
    grade = std::min(grade, grade_of(matrix, x, drift, meter));
  }
  return {grade, model.maximize ? -value : value};
}

}  // namespace conepop::primal

#include "presolve/loosening.hpp"

namespace conepop {
namespace {

constexpr double kLooseness = 1e-9;      // of the largest coefficient, or of 1
constexpr double kMostLooseness = 1e-7;  // well within the tolerance of a point

// A single term has nothing to cancel against. Where the terms have whole values, only a constant
// that is nearly whole can be rounding.
double looseness_of(const Model& model, const Polynomial& body) {
  bool whole = true;
  double largest = std::max(1.0, std::abs(body.constant_term()));
  for (std::size_t t = body.has_constant() ? 1 : 0; t < body.size(); ++t) {
    whole = whole && body.coefficients[t] == std::round(body.coefficients[t]);
    for (const Var v : body.monomials[t])
      whole = whole && model.variables[v].kind != Kind::kContinuous;
    largest = std::max(largest, std::abs(body.coefficients[t]));
  }
  const double looseness = std::min(kLooseness * largest, kMostLooseness);
  const double fraction = std::abs(body.constant_term() - std::round(body.constant_term()));
  const bool lone = body.size() == 1 && !body.has_constant();
  return lone || (whole && (fraction == 0 || fraction > looseness)) ? 0 : looseness;
}

}  // namespace

bool can_loosen(const Model& model) {
  return std::any_of(model.constraints.begin(), model.constraints.end(),
                     [&](const Constraint& row) { return looseness_of(model, row.body) > 0; });
}

// An equality stays one, whose constant is any number in a ball.
void loosen(const Model& model, const Constraint& constraint, Condition& condition) {
  const double by = looseness_of(model, constraint.body);
  condition.body =
      condition.body + BallPolynomial::constant(condition.equality() ? Ball(0, by) : Ball(by));
}

}  // namespace conepop

// The linear relaxation, which presolve derives ranges from.
#include "structure/structure.hpp"

#include "core/deadline.hpp"

namespace conepop {

Structure linear_structure(const StandardForm& form) {
  Structure structure = bare_structure(form, 1);
  structure.layout = std::make_shared<Layout>();
  System& system = structure.system;
  system.objective = {};
  system.exclusive.clear();
  auto& conditions = system.conditions;

  for (Var v = 0; v < system.domains.size(); ++v) {
    keep_deadline(500);
    const Interval range = system.domains[v].range;
    const auto x = BallPolynomial::variable(v);
    system.objective.append({&v, 1}, 1.0);  // so that every variable has a moment
    if (range.lower > -kInfinity) {
      conditions.push_back({x - BallPolynomial::constant(range.lower), form.lower_bound_of(v)});
    }
    if (range.upper < kInfinity) {
      conditions.push_back({BallPolynomial::constant(range.upper) - x, form.upper_bound_of(v)});
    }
  }
  structure.reach.assign(conditions.size(), 0);
  structure.doubly_nonnegative = false;
  return structure;
}

}  // namespace conepop

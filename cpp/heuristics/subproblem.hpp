// The continuous problem that is left once some variables are fixed, and local solves of it.
#pragma once

#include "heuristics/context.hpp"
#include "heuristics/repair.hpp"
#include "solvers/nlp/interior_point.hpp"

namespace conepop::primal {

// Points run over all variables. Each solve may take the given share of the search's budget.
class Subproblem {
 public:
  Subproblem(SearchContext& context, Restriction part)
      : context_(context), part_(std::move(part)), repair_(part_.model, context.meter) {}
  Subproblem(const Subproblem&) = delete;
  Subproblem& operator=(const Subproblem&) = delete;

  // Offers the nearest feasible point, without regard to the objective.
  Scored repair(const Vector& start);
  // A local minimizer, which meets the rows only nearly and is not offered.
  Vector minimize(const Vector& start, double share, double looseness, double precision,
                  double cutoff = kInfinity);
  // Offers a local minimizer, unless the solve is bound to end well above the score `rival`.
  Scored solve(const Vector& start, double share, double looseness, double rival = kInfinity);
  // The same from a start of no special merit, which the solve may leave as far as chance has it.
  Scored explore(const Vector& start) {
    return solve(start, kSolveShare, any_looseness(), context_.best_score());
  }
  // Many variables need a stronger barrier, or some of them jam at their bounds.
  double any_looseness() {
    return (context_.is_long() ? 10 : 1) * context_.meter.log_uniform(kTight, kLoose);
  }

 private:
  SearchContext& context_;
  Restriction part_;
  Repair repair_;
  std::optional<InteriorPoint> newton_;
};

}  // namespace conepop::primal

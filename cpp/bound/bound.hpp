// The one operation: from a node to a proven bound, moments and multipliers.
//
// It changes nothing but its own result, so threads may run several. Values here are in the user's
// units, and in the sense of minimization.
#pragma once

#include "bound/solvers.hpp"

namespace conepop {

// No feasible point of the region has a lower objective.
struct Proven {
  double value = -kInfinity;
};

// What a solver found without a proof. It may be false.
struct Estimate {
  double value = -kInfinity;
};

struct BoundOptions {
  SolverChoice choice;
  long max_iterations = 0;  // for each run of a solver; 0 for none
  bool polish = false;      // go on for two more digits, if that is quick
  // A bound that stays below the cutoff need only be right to this share of its distance from it.
  double gap_share = 0;
  // Estimated seconds that an optional step is worth; such a step counts only with a proof.
  std::optional<double> budget;
  Observer observer;
};

struct Bound {
  SharedRelaxation relaxation;
  Status status = Status::kFailed;
  Proven proven;        // never above the node's cutoff
  Estimate estimate;    // set only where it looks sound and has no proof
  Solution solution;    // the moments, multipliers and warm start of the run that did best
  long iterations = 0;  // of all runs, as are the two below
  std::vector<HistoryRow> history;
  double work = 0;  // estimated seconds

  // Whether the relaxation was too hard for the solvers.
  bool fell_short() const {
    return status == Status::kIterationLimit || status == Status::kInaccurate ||
           status == Status::kFailed;
  }
  // Without them, the solution holds a ray or nothing.
  bool has_moments() const {
    return !solution.moments.empty() && solution.status != Status::kInfeasible &&
           solution.status != Status::kUnbounded;
  }
};

// Presolves the node's region, and chooses its bases. `like` is as for Relaxation.
SharedRelaxation relax(const Model& model, Node node, const Relaxation* like,
                       const Resources& resources);

// Assembles, solves and certifies. Both throw Abandoned if time ends before there is any answer.
Bound bound(SharedRelaxation relaxation, const BoundOptions& options, const Resources& resources);

// What interval arithmetic alone proves.
Proven bound_by_ranges(const StandardForm& form);

}  // namespace conepop

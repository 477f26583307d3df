// What the relaxations of a sparse root share.
#pragma once

#include "search/moment_solver.hpp"

namespace conepop::plugins {

// Whether the root is sparse, and no solver's value has closed the gap.
inline bool wants_sparse_step(const FocusNode& node) {
  return node.sparse && !node.state().goal().met(node.highest_bound(), node.state().best());
}

// A rough solve is finished after all if the point that it leads to leaves no more gap than its
// error. The search for that point comes in between, so this is asked after it.
class RoughSolve {
 public:
  void run(FocusNode& node, const Step& step, std::optional<double> budget, double gap_share) {
    solve_thoroughly(node, step, budget, gap_share);
    const Bound& rough = *node.moments.latest;
    error_ = 2 * gap_share * (step.relaxation->node().region.cutoff - rough.proven.value);
    solved_at_ = rough.solution.warm_start && error_ < kInfinity ? node.relaxations : -1;
    budget_ = budget;
  }

  bool needs_finish(const FocusNode& node) const {
    return solved_at_ == node.relaxations &&
           node.state().best() - node.moments.latest->proven.value < error_;
  }

  Action finish(FocusNode& node) const {
    return {[&node, budget = budget_] {
      const Bound& rough = *node.moments.latest;
      solve_thoroughly(node, {rough.relaxation->starting_from(rough.solution.warm_start)}, budget);
    }};
  }

  static constexpr Forecast kFinish{Urgency::kAtOnce, "the gap is within a rough solve's error"};

 private:
  int solved_at_ = -1;  // the node's count of relaxations
  double error_ = 0;
  std::optional<double> budget_;
};

// The budget of a step that is tried before the one on whole cliques.
inline double budget_before(const FocusNode& node, const Step& step, double rival_work) {
  return std::max(step.seconds, std::min(rival_work, node.credit) / 2);
}

}  // namespace conepop::plugins

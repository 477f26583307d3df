// Solves a moment relaxation at a node, and gives the node its bound and its moments.
#pragma once

#include "search/focus_node.hpp"

namespace conepop {

// At the root, to the tolerance. An optional step has a `budget`, and counts only with a proof.
// BoundOptions explains that and `gap_share`. The node's cuts are left out.
void solve_thoroughly(FocusNode& node, const Step& step, std::optional<double> budget,
                      double gap_share = 0);

// The budget of an optional step at the root.
inline double budget_for(const FocusNode& node, const Step& step) {
  return std::max(step.seconds, node.credit / 2);
}

// Whether it is lean, with many small blocks or none. It is then a linear program in the main, on
// which ADMM is slow, and has too few moments for cuts.
inline bool is_scattered(const Relaxation& relaxation) {
  constexpr double kLeastShare = 0.5;  // of the work on all blocks, for the largest
  return is_lean(relaxation.node().method) &&
         relaxation.as_solved().costs().largest_share < kLeastShare;
}

// Solves with a node's cuts, only as far as a tree needs. It learns which solver suits the problem.
class NodeSolver {
 public:
  // A `brief` run need only move the moments far enough for another round of cuts. False if the
  // relaxation is too large.
  bool solve(FocusNode& node, const MethodChoice& choice, double most_work = kInfinity,
             bool brief = false, const Relaxation* like = nullptr);

 private:
  Bound run(const FocusNode& node, const SharedRelaxation& relaxation, double most_work,
            bool brief);

  double stalls_ = 0;  // the recent share of ADMM's runs that Clarabel had to finish
};

inline MethodChoice choice_of(const Step& step) {
  return {step.relaxation->node().method, step.level};
}

inline Action action_for(const Step& step, std::function<void()> run) {
  return {std::move(run), step.seconds, step.least_seconds};
}

}  // namespace conepop

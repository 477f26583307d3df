// Runs one thread's heuristics when they are due, within a share of its work on bounds.
#pragma once

#include "search/focus_node.hpp"

namespace conepop {

class HeuristicScheduler {
 public:
  HeuristicScheduler(Context& context, Uses uses);

  // That much work went into the bounds of the node's tree.
  void earn(const FocusNode& node, double work);

  // True if there is now a better point.
  bool run_due(FocusNode& node, const Occasion& occasion);

 private:
  void charge(const FocusNode& node, double work, bool improved);
  double& credit_of(const FocusNode& node) {
    return credits_.at(static_cast<std::size_t>(node.tree.kind()));
  }

  Context& context_;
  std::vector<Installed<Heuristic>> heuristics_;
  std::array<double, kNumTrees> credits_;
  double price_ = 1;  // in credit, of a unit of work
};

}  // namespace conepop

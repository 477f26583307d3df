// One thread of a search. It runs the loop on the moment tree, and in turns on the LP tree.
//
// LP nodes are weaker and a hundred times cheaper, which wins on many small sparse problems. The
// trees share their points, and the first to close the gap ends the search.
#pragma once

#include "search/processor.hpp"

namespace conepop {

class Worker {
 public:
  // It searches `primary`, and with `races` the LP tree beside it. The rest is as for Context.
  Worker(SharedContext& shared, TreeKind primary, bool races, const Resources& resources,
         const Listener& listener, bool reports);

  void run(const RunLimits& limits);

  Context& context() { return context_; }
  const NodeProcessor& processor() const { return processor_; }
  bool lp_proof_fell_short() const { return lp_processor_ && lp_processor_->proof_fell_short(); }

 private:
  void pause(const FocusNode& node, double upcoming, double done);
  void run_lp_tree();

  Context context_;
  Tree& tree_;
  HeuristicScheduler heuristics_;
  NodeProcessor processor_;
  std::optional<NodeProcessor> lp_processor_;
  double lp_credit_ = 0;     // estimated seconds
  double lp_advance_ = 0;    // what it has been given ahead of the root's actions
  double lp_work_ = 0;       // with its heuristics'
  bool lp_is_done_ = false;  // `solve` has had its root
};

}  // namespace conepop

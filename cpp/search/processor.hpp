// The one loop: all that a thread does to the nodes of a tree. Start reading here.
#pragma once

#include "proof/logger.hpp"
#include "search/scheduler.hpp"
#include "search/selector.hpp"

namespace conepop {

class NodeProcessor {
 public:
  // Is called before each later action at the root with its estimated work, and after every action
  // with the work that it took. The other tree has its turns there.
  using Pause = std::function<void(const FocusNode&, double upcoming, double done)>;

  // All must outlive it. `pause` may be empty.
  NodeProcessor(Context& context, Tree& tree, HeuristicScheduler& heuristics, Uses uses,
                Pause pause);

  NodeResult process(const Subproblem& subproblem);

  // Whether the last node was left with work that was still wanted.
  bool was_cut_short() const { return cut_short_; }
  // Whether the proof file fell short of the last node's bound.
  bool proof_fell_short() const { return proof_fell_short_; }

 private:
  void improve_bound(FocusNode& node);
  bool goes_on(const FocusNode& node) const;
  void run(FocusNode& node, const Decision& decision);
  void open_proof(const FocusNode& node);
  bool confirm_bound(FocusNode& node);
  NodeResult leave(FocusNode& node);
  Branching branch(const FocusNode& node);
  void end_proof(NodeResult& result);

  Context& context_;
  Tree& tree_;
  HeuristicScheduler& heuristics_;
  Pause pause_;
  std::unique_ptr<proof::ProofLogger> logger_;  // null unless a proof is wanted
  Resources resources_;
  Selector selector_;
  std::vector<Installed<Brancher>> branchers_;
  std::vector<std::vector<Mirror>> mirrors_;  // by child of the last split
  double work_ = 0;                           // on the bound of the node in hand
  double confirmed_ = -kInfinity;             // the part of that bound which the proof has reached
  bool cut_short_ = false;
  bool proof_fell_short_ = false;
};

}  // namespace conepop

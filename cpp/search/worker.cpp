#include "search/worker.hpp"

#include "search/lp_turns.hpp"

namespace conepop {

Worker::Worker(SharedContext& shared, TreeKind primary, bool races, const Resources& resources,
               const Listener& listener, bool reports)
    : context_(shared, resources, listener, reports),
      tree_(shared.tree(primary)),
      heuristics_(context_, use_of(shared.request, primary) | (races ? kLpTree : 0)),
      processor_(context_, tree_, heuristics_, use_of(shared.request, primary),
                 races ? NodeProcessor::Pause([this](const FocusNode& node, double upcoming,
                                                     double done) { pause(node, upcoming, done); })
                       : nullptr) {}

void Worker::run(const RunLimits& limits) {
  Deadline& deadline = context_.resources.deadline;
  const Request& request = context_.request;
  std::optional<Tree::Ticket> ticket;
  // The root is begun even without time.
  const TreeStatus before = tree_.status();
  for (bool begun = before.nodes > 0 && before.bound > -kInfinity; !begun || !deadline.stopped();
       begun = true) {
    if (!ticket) ticket = tree_.take(limits.nodes);
    if (ticket) {
      ticket = tree_.settle(ticket->number, processor_.process(ticket->node), limits.nodes);
      if (!request.branches || processor_.was_cut_short() || deadline.elapsed() >= limits.turn)
        break;
    } else if (!tree_.await(limits.nodes)) {
      break;
    }
    context_.report();
  }
  if (ticket) tree_.give_back(ticket->number);
}

void Worker::pause(const FocusNode& node, double upcoming, double done) {
  SharedContext& shared = context_.shared;
  if ((!node.open() && node.root) || lp_is_done_) return;
  if (node.root) {
    const double wanted = lp_head_start(node, upcoming);
    if (wanted == 0 && (node.tiny() || !node.branches())) return;
    lp_credit_ += std::max(wanted - lp_advance_, 0.0);
    lp_advance_ = std::max(lp_advance_, wanted);
  }
  lp_credit_ += done * lp_share(shared, node.root ? node.bound : tree_.status().bound);
  if (lp_processor_ || lp_credit_ >= shared.lp_outlook().first_work || shared.lp_outlook().small)
    run_lp_tree();
  context_.stopwatch.skip();
}

void Worker::run_lp_tree() {
  Tree& tree = context_.shared.lp_tree;
  std::optional<Tree::Ticket> ticket;
  while (lp_credit_ > 0 && !context_.resources.deadline.stopped()) {
    if (!ticket) ticket = tree.take(kNoNodeLimit);
    if (!ticket) {
      lp_credit_ = 0;
      break;
    }
    if (!lp_processor_) lp_processor_.emplace(context_, tree, heuristics_, kLpTree, nullptr);
    const double before = context_.meter.seconds();
    context_.lp_turn_ends = before + 1.5 * lp_credit_ + lp_work_ / 2;
    NodeResult result = lp_processor_->process(ticket->node);
    lp_work_ += context_.meter.seconds() - before;
    // Points serve both trees, so only a tree with a small share pays for the search for them.
    const double charged = 1 - std::min(context_.shared.lp_outlook().share, 1.0);
    lp_credit_ -= result.work + charged * (context_.meter.seconds() - before - result.work) / 2;
    ticket = tree.settle(ticket->number, std::move(result), kNoNodeLimit);
    lp_is_done_ = !context_.request.branches && !lp_processor_->was_cut_short();
    if (lp_processor_->was_cut_short()) lp_credit_ = std::min(lp_credit_, -lp_work_ / 2);
    if (lp_processor_->was_cut_short() || lp_is_done_) break;
    context_.report();
  }
  if (ticket) tree.give_back(ticket->number);
}

}  // namespace conepop

#include "search/worker.hpp"

namespace conepop {

double lp_share(SharedContext& shared, double moment_bound) {
  const Settings& settings = shared.request.settings;
  const double own = shared.lp_tree.status().bound;
  const double best = shared.state.best();
  const double ratio = own == -kInfinity   ? 0
                       : best == kInfinity ? 1
                                           : (best - moment_bound) / (best - own);
  return ratio > settings.lp_shortest_turn ? std::min(ratio, settings.lp_longest_turn)
                                           : settings.lp_shortest_turn;
}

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

// What the LP tree gets ahead of an action at the root. A tiny box QP, or a tiny problem without
// bounds, first gets a moment relaxation and its point, as LPs are weak there.
double Worker::head_start(const FocusNode& root, double upcoming) const {
  const Settings& settings = context_.settings;
  const Model& model = context_.model;
  const bool tiny = root.tiny();
  const bool box_qp =
      model.constraints.empty() && model.polynomial() && model.objective.degree() <= 2;
  if (tiny && root.searched_at < 0 && (box_qp || has_no_bounds(model))) return 0;
  const double first = tiny ? settings.lp_tiny_head_start : settings.lp_head_start;
  if (context_.shared.lp_tree.status().bound == -kInfinity) return first;
  // Estimates are several times a relaxation's usual work. The bound of intervals says too little.
  const double share = root.relaxations > 0 ? lp_share(context_.shared, root.bound) : 0;
  const double ahead = std::max(settings.lp_shortest_turn, settings.lp_advance * share) * upcoming;
  return first + std::max(ahead, root.lacked_ranges ? settings.lp_unbounded_work : 0);
}

void Worker::pause(const FocusNode& node, double upcoming, double done) {
  SharedContext& shared = context_.shared;
  if (!node.open() && node.root) return;
  if (node.root) {
    const double wanted = head_start(node, upcoming);
    if (wanted == 0) return;
    lp_credit_ += std::max(wanted - lp_advance_, 0.0);
    lp_advance_ = std::max(lp_advance_, wanted);
  }
  lp_credit_ += done * lp_share(shared, node.root ? node.bound : tree_.status().bound);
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
    NodeResult result = lp_processor_->process(ticket->node);
    lp_credit_ -= result.work;
    ticket = tree.settle(ticket->number, std::move(result), kNoNodeLimit);
    if (lp_processor_->was_cut_short()) break;
    context_.report();
  }
  if (ticket) tree.give_back(ticket->number);
}

}  // namespace conepop

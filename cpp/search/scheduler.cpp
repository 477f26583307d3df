#include "search/scheduler.hpp"

#include "search/log.hpp"

namespace conepop {

HeuristicScheduler::HeuristicScheduler(Context& context, Uses uses)
    : context_(context),
      heuristics_(context.install<Heuristic>(uses)),
      credits_{0, -context.settings.heuristic_share * context.settings.lp_first_search} {}

void HeuristicScheduler::earn(const FocusNode& node, double work) {
  credit_of(node) += context_.settings.heuristic_share * work;
}

// A point that has withstood several searches is seldom beaten by the next, so those cost more.
void HeuristicScheduler::charge(const FocusNode& node, double work, bool improved) {
  const Settings& settings = context_.settings;
  const bool failed = !improved && context_.state.best() < kInfinity;
  price_ = failed ? std::min(price_ + settings.failure_price, settings.highest_price) : 1;
  credit_of(node) -= price_ * work;
}

bool HeuristicScheduler::run_due(FocusNode& node, const Occasion& occasion) {
  const SolverState& state = context_.state;
  bool improved = false;
  for (const auto& [index, uses, heuristic] : heuristics_) {
    if ((uses & node.use) == 0) continue;
    const Due due = heuristic->due(node, occasion);
    if (due == Due::kNo || (due == Due::kOnCredit && credit_of(node) < 0)) continue;
    if (occasion.kind != Occasion::Kind::kEnd && occasion.kind != Occasion::Kind::kStart &&
        !node.open()) {
      break;
    }
    const double best = state.best();
    const bool was_closed = state.closed();
    const double before = context_.meter.seconds();
    context_.plugin_at_work = index;
    heuristic->run(node, occasion);
    const bool better = state.best() != best;
    if (due != Due::kFree) charge(node, context_.meter.seconds() - before, better);
    context_.stopwatch.lap(index, Stage::kRecover);
    context_.stopwatch.count(index, better || state.closed() != was_closed);
    if (better) log_point(node, index);
    improved = improved || better;
  }
  return improved;
}

}  // namespace conepop

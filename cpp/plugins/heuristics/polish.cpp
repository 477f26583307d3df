// A point that closes the gap need not be the best one near the root relaxation's own minimizer.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

constexpr double kNothingLeft = 1e-12;  // of the best value, or of 1
constexpr double kWorthAnother = 0.01;  // of the best value, which a descent has gained
constexpr std::size_t kMostStarts = 12;

bool is_dwarfed(const FocusNode& node) {
  const double best = node.state().best();
  return node.state().goal().dwarfs(best) && std::abs(best) > kNothingLeft;
}

class Polish final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const double best = node.state().best();
    if (occasion.kind != When::kEnd || node.open() || !node.guide() || best == kInfinity ||
        !node.context.request.recover || node.resources.deadline.stopped()) {
      return Due::kNo;
    }
    const double room = best - node.state().goal().lift(node.bound);
    const bool tried = node.searched_at == node.relaxations && !is_dwarfed(node);
    return room > kNothingLeft * std::max(1.0, std::abs(best)) && !tried ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    Context& context = node.context;
    const auto keep = [&state = context.state](const std::optional<FeasiblePoint>& point) {
      const double before = state.best();
      return point && point->sharp && point->value < before && state.offer(point) &&
             before - point->value > kWorthAnother * std::abs(before);
    };
    if (node.searched_at < node.relaxations) keep(descend(context, node.relaxed_point()));
    if (!is_dwarfed(node)) return;
    // Where every local minimum closes the gap, the first one found has ended the search, and the
    // mean of several minimizers is none of them. So samples of the moments are tried too.
    const double limit = context.meter.seconds() + context.settings.polish_work;
    std::vector<std::vector<double>> starts =
        request_from(node, node.guide(), Depth::kBrief).more();
    starts.resize(std::min(starts.size(), kMostStarts));
    for (std::vector<double>& start : starts) {
      if (context.meter.seconds() < limit) keep(descend(context, std::move(start)));
    }
    // So small a value lies in a flat valley, where one solve may stop short.
    while (context.meter.seconds() < limit + context.settings.polish_work &&
           keep(descend(context, context.state.best_point())) && is_dwarfed(node))
      continue;
  }
};

}  // namespace

std::unique_ptr<Heuristic> polish() { return std::make_unique<Polish>(); }

}  // namespace conepop::plugins

// A point that closes the gap need not be the best one near the root relaxation's own minimizer.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

constexpr double kNothingLeft = 1e-12;  // of the best value, or of 1
constexpr std::size_t kFurtherStarts = 4;

class Polish final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const double best = node.state().best();
    if (occasion.kind != When::kEnd || node.open() || !node.guide() || best == kInfinity ||
        !node.context.request.recover || node.resources.deadline.stopped()) {
      return Due::kNo;
    }
    const double room = best - node.state().goal().lift(node.bound);
    const bool tried = node.searched_at == node.relaxations && !node.state().goal().dwarfs(best);
    return room > kNothingLeft * std::max(1.0, std::abs(best)) && !tried ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    SolverState& state = node.context.state;
    std::vector<std::vector<double>> starts;
    // Where every local minimum closes the gap, the first one found has ended the search. The mean
    // of several minimizers is none of them.
    if (state.goal().dwarfs(state.best()) && std::abs(state.best()) > kNothingLeft) {
      starts = request_from(node, node.guide(), Depth::kBrief).more();
      starts.resize(std::min(starts.size(), kFurtherStarts));
    }
    if (node.searched_at < node.relaxations) starts.push_back(node.relaxed_point());
    for (std::vector<double>& start : starts) {
      const std::optional<FeasiblePoint> point = descend(node.context, std::move(start));
      if (point && point->sharp && point->value < state.best()) state.offer(point);
    }
  }
};

}  // namespace

std::unique_ptr<Heuristic> polish() { return std::make_unique<Polish>(); }

}  // namespace conepop::plugins

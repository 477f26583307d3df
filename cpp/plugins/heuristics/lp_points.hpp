// What the heuristics on the LP share.
#pragma once

#include "linear/program.hpp"
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {

// A heuristic's share of the thread's work. Each failure in a row makes the next run dearer.
class Account {
 public:
  bool has_credit(const FocusNode& node, double share) const {
    const double without_point = node.state().best() < kInfinity ? 1 : kWithoutPoint;
    return node.context.request.recover && !node.turn_is_over() &&
           spent_ <= without_point * share * node.context.meter.seconds();
  }

  // Runs the search, and charges its work. True if it has improved the best point.
  template <class Search>
  bool run(FocusNode& node, Search&& search) {
    const double before = node.context.meter.seconds();
    const double best = node.state().best();
    search();
    const bool improved =
        node.state().best() < best - node.state().goal().allowance(node.state().best());
    failures_ = improved ? 0 : failures_ + 1;
    spent_ += (node.context.meter.seconds() - before) *
              (improved ? kAfterSuccess : std::min(1 + kPerFailure * failures_, kHighestPrice));
    return improved;
  }

 private:
  static constexpr double kWithoutPoint = 3;
  static constexpr double kAfterSuccess = 0.3;
  static constexpr double kPerFailure = 0.25;
  static constexpr double kHighestPrice = 4;

  double spent_ = 0;
  double failures_ = 0;
};

// The program's work at which a heuristic ends: after that many seconds, that multiple of the LP's
// work so far, or the root's turn.
inline double last_work_for(const FocusNode& node, LinearProgram& program, double seconds,
                            double multiple) {
  if (node.subproblem.depth == 0)
    seconds = std::min(seconds, node.context.lp_turn_ends - node.context.meter.seconds());
  return program.work() + std::min(1e9 * seconds, multiple * program.work()) + 1e6;
}

// Offers what a local solve makes of an LP's point, whose discrete variables are decided.
inline void offer_completion(Context& context, std::vector<double> x) {
  x.resize(context.model.variables.size());
  const std::optional<FeasiblePoint> point = check_point(context.model, x);
  if (point && point->sharp) context.state.offer(point);
  context.state.offer(descend(context, std::move(x)));
}

// The range of the discrete variable's next value above or below `at`, and all beyond it.
inline Interval rounded_side(Kind kind, double at, bool up) {
  const double below = kind == Kind::kSpin ? -1 : std::floor(at);
  return up ? Interval{below + (kind == Kind::kSpin ? 2 : 1), kInfinity}
            : Interval{-kInfinity, below};
}

// Narrows the box by that change and what follows from it, unless no point would be left.
inline bool try_change(LinearProgram& program, BoundChange change, double cutoff, Box& box) {
  Box next = box;
  next[change.variable] = intersect(next[change.variable], change.range);
  if (!program.propagator().propagate(next, cutoff, nullptr)) return false;
  box = std::move(next);
  return true;
}

}  // namespace conepop::plugins

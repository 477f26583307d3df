// Local search for models without rows: binaries, spins, integers and intervals, of any degree.
#pragma once

#include <utility>

#include "heuristics/moving_point.hpp"

namespace conepop::primal {

// Each search leaves its result in the point, and ends when the effort reaches `limit`.
class CoordinateSearch {
 public:
  CoordinateSearch(MovingPoint& point, WorkMeter& meter, double limit);

  // Exact coordinate descent. True if it came to rest.
  bool descend();
  // Simulated annealing, down from a temperature that melts the point's local minimum.
  void anneal();
  // Disturbs a few linked variables, descends, and takes it back if that is worse, until
  // `patience` attempts in a row have failed. An attempt costs only what it touches.
  void kick(double target, std::int64_t patience);
  // Splits the variables that differ from `other` into groups that share no term, and takes over
  // each group that is better there. The result is at least as good as both points.
  void combine(const Vector& other);

 private:
  enum State : std::uint8_t { kIdle, kQueued, kHeld };

  void wake(Var v) {
    if (states_[v] != kIdle) return;
    states_[v] = kQueued;
    queue_[tail_++ & mask_] = v;
  }
  void move(Var v, double value);
  bool settle(std::size_t most_moves, double precision);
  double proposal(Var v);
  void disturb(std::vector<Var>& held);
  void take_back();

  MovingPoint& point_;
  WorkMeter& meter_;
  double limit_;
  std::vector<Var> movable_;
  std::vector<Var> queue_;  // a ring, with mask_ + 1 places
  std::size_t mask_ = 1;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
  std::vector<State> states_;
  std::vector<std::pair<Var, double>> undo_;
};

}  // namespace conepop::primal

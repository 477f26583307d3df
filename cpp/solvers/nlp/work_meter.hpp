// What makes a search repeatable: counted work in place of a clock, and its own random numbers.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>

#include "core/deadline.hpp"
#include "solvers/nlp/work_limits.hpp"

namespace conepop::primal {

class WorkMeter {
 public:
  WorkMeter(std::function<bool()> should_stop, std::uint64_t seed)
      : should_stop_(std::move(should_stop)), state_(seed) {}

  double spent() const { return spent_; }
  void spend(double work) { spent_ += work; }
  // The same in estimated seconds.
  double seconds() const { return 1e-9 * spent_; }
  void spend_seconds(double seconds) { spent_ += 1e9 * seconds; }

  // For work that is worthless unless it is finished: a stop throws Abandoned.
  void invest(double work) {
    spent_ += work;
    if (spent_ < next_poll_) return;
    keep_deadline(kWorkBetweenPolls);
    if (poll()) throw Abandoned();
  }

  // Whether work may go on: the count is below `limit`, and the caller has not asked to stop.
  bool below(double limit) { return spent_ < limit && !(spent_ < next_poll_ ? stopped_ : poll()); }

  bool poll() {
    next_poll_ = spent_ + kWorkBetweenPolls;
    stopped_ = stopped_ || (should_stop_ && should_stop_());
    return stopped_;
  }
  bool stopped() const { return stopped_; }

  // In [0, 1), by SplitMix64: the standard distributions differ between libraries.
  double uniform() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15ULL;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
    return static_cast<double>(static_cast<std::int64_t>((z ^ (z >> 31)) >> 11)) * 0x1p-53;
  }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  // All orders of magnitude between two positive numbers are as likely.
  double log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }
  bool chance(double probability) { return uniform() < probability; }
  int pick(std::size_t count) { return static_cast<int>(uniform() * static_cast<int>(count)); }
  // Nearly standard normal.
  double normal() {
    double sum = -2;
    for (int k = 0; k < 4; ++k) sum += uniform();
    return 1.7320508075688772 * sum;
  }

 private:
  std::function<bool()> should_stop_;
  std::uint64_t state_;
  double spent_ = 0;
  double next_poll_ = kWorkBetweenPolls;
  bool stopped_ = false;
};

}  // namespace conepop::primal

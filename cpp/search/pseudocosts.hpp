// What splitting each variable has gained so far, for what it promised. Threads share it.
#pragma once

#include <array>
#include <mutex>

#include "search/subproblem.hpp"

namespace conepop {

class Pseudocosts {
 public:
  explicit Pseudocosts(std::size_t variables) : by_variable_(variables), by_fraction_(variables) {}

  // `gain` is the share of the parent's gap that the child closed.
  void record(const BranchRecord& split, double gain) {
    if (split.variable == kAbsent || split.fractional) return;
    const std::scoped_lock lock(mutex_);
    for (Tally* tally : {&by_variable_[split.variable].at(split.upward ? 1 : 0), &all_}) {
      tally->gain += std::clamp(gain, 0.0, 1.0);
      tally->promise += split.score;
    }
  }

  // By variable: how its gains compare with the average, and 1 while nothing is known.
  std::vector<double> factors() const {
    const std::scoped_lock lock(mutex_);
    const double average = (all_.gain + kPrior) / (all_.promise + kPrior);
    const auto rate = [average](const Tally& tally) {
      return (tally.gain / average + kPrior) / (tally.promise + kPrior);
    };
    std::vector<double> factors;
    factors.reserve(by_variable_.size());
    for (const auto& [down, up] : by_variable_) factors.push_back(std::sqrt(rate(down) * rate(up)));
    return factors;
  }

  // The LP's value rose by that much, for a variable that was fractional.
  void record_rise(const BranchRecord& split, double rise) {
    if (!split.fractional || !std::isfinite(rise)) return;
    const std::scoped_lock lock(mutex_);
    for (Tally* tally : {&by_fraction_[split.variable].at(split.upward ? 1 : 0), &all_fractions_}) {
      tally->gain += std::max(rise, 0.0) / split.score;
      ++tally->promise;
    }
  }

  // The rise to expect of that split, and on how many measurements that rests.
  std::pair<double, double> expected_rise(const BranchRecord& split) const {
    const std::scoped_lock lock(mutex_);
    const Tally& own = by_fraction_[split.variable].at(split.upward ? 1 : 0);
    const Tally& known = own.promise > 0 ? own : all_fractions_;
    return {split.score * (known.promise > 0 ? known.gain / known.promise : 1), own.promise};
  }

 private:
  static constexpr double kPrior = 2;  // imagined splits with the average gain

  struct Tally {
    double gain = 0;
    double promise = 0;
  };

  mutable std::mutex mutex_;
  std::vector<std::array<Tally, 2>> by_variable_;
  Tally all_;
  std::vector<std::array<Tally, 2>> by_fraction_;  // each measurement promises 1
  Tally all_fractions_;
};

}  // namespace conepop

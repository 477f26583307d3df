// What splitting each variable has gained so far, for what it promised. Threads share it.
#pragma once

#include <array>
#include <mutex>

#include "search/subproblem.hpp"

namespace conepop {

class Pseudocosts {
 public:
  explicit Pseudocosts(std::size_t variables) : by_variable_(variables) {}

  // `gain` is the share of the parent's gap that the child closed.
  void record(const BranchRecord& split, double gain) {
    if (split.variable == kAbsent) return;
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

 private:
  static constexpr double kPrior = 2;  // imagined splits with the average gain

  struct Tally {
    double gain = 0;
    double promise = 0;
  };

  mutable std::mutex mutex_;
  std::vector<std::array<Tally, 2>> by_variable_;
  Tally all_;
};

}  // namespace conepop

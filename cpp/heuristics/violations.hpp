// The rows that a moving point violates, kept up to date from move to move.
#pragma once

#include "heuristics/moving_point.hpp"

namespace conepop::primal {

// The point must outlive it.
class Violations {
 public:
  Violations(const MovingPoint& point, WorkMeter& meter)
      : point_(point),
        model_(point.model()),
        units_(model_.num_rows(), 0.0),
        misses_(model_.num_rows(), 0.0),
        places_(model_.num_rows(), kAbsent) {
    for (std::size_t row = 0; row < units_.size(); ++row) {
      double sum = 0;
      for (std::size_t t = model_.first_term[row]; t < model_.first_term[row + 1]; ++t) {
        if (!model_.monomial(t).empty()) sum += std::abs(model_.coefficients[t]);
      }
      const std::size_t count = model_.first_entry[row + 1] - model_.first_entry[row];
      units_[row] = sum > 0 ? static_cast<double>(count) / sum : 1;
    }
    review_all();
    meter.spend(model_.cost());
  }

  const std::vector<Index>& rows() const { return violated_; }
  bool none() const { return violated_.empty(); }
  // One over the typical effect of a variable on the row.
  double unit(Index row) const { return units_[row]; }

  // In the row's units, with a surcharge for being violated at all.
  double of(Index row) const { return misses_[row]; }
  // The same if the row's value changed by that much.
  double after(Index row, double change) const {
    const double value = point_.value(row) + change;
    const double distance = miss(model_.ranges[row], value);
    const double scaled = distance * units_[row];
    return scaled > 1e-9 || distance > 1e-7 + 1e-14 * std::abs(value) ? scaled + 0.1 : 0;
  }

  // To be called after the variable has moved, and after the point was reset.
  void review_rows_of(Var v) {
    for (Index e : model_.entries_of[v]) review(model_.entries[e].row);
  }
  void review_all() {
    for (Index row = 1; row < static_cast<Index>(units_.size()); ++row) review(row);
  }

 private:
  void review(Index row) {
    misses_[row] = after(row, 0);
    if (misses_[row] > 0 && places_[row] == kAbsent) {
      places_[row] = static_cast<Index>(violated_.size());
      violated_.push_back(row);
    } else if (misses_[row] == 0 && places_[row] != kAbsent) {
      violated_[places_[row]] = violated_.back();
      places_[violated_.back()] = places_[row];
      violated_.pop_back();
      places_[row] = kAbsent;
    }
  }

  const MovingPoint& point_;
  const FlatModel& model_;
  Vector units_;
  Vector misses_;
  std::vector<Index> violated_;
  std::vector<Index> places_;  // of the rows in `violated_`
};

}  // namespace conepop::primal

// All that a solve knows: the best proven bound, the best estimate, the best point and any ray.
//
// It alone decides what is claimed. Values are in the user's units, in the sense of minimization.
#pragma once

#include "bound/bound.hpp"
#include "heuristics/search.hpp"
#include "rays/ray.hpp"

namespace conepop {

struct Conclusion {
  Status status = Status::kFailed;
  double bound = -kInfinity;
  bool certified = false;  // the bound is proven
  bool optimal = false;    // it is proven, and a feasible point meets it
  bool gap_open = true;    // no point meets the bound, proven or not
  bool refuted = false;    // a point has shown a solver's value to be false
};

class Ledger {
 public:
  // Without `shows_point`, points serve only as evidence.
  Ledger(double tolerance, bool shows_point) : tolerance_(tolerance), shows_point_(shows_point) {}

  void record(Bound bound);
  void record(Proven proven);
  void record(const FeasiblePoint& point);
  void record(Ray ray) { ray_ = std::move(ray); }

  // A search at every scale has ended without a point below the estimate.
  void record_failed_refutation() { estimate_tested_ = true; }

  // A limit has cut off work that was still wanted.
  void record_stop(Stop stop) { cut_short_ = status_of(stop); }

  Proven proven() const { return proven_; }
  // Only one that beats the proven bound, and that no point has refuted.
  Estimate estimate() const;
  bool estimate_needs_test() const { return estimate().value > -kInfinity && !estimate_tested_; }
  const std::optional<FeasiblePoint>& point() const { return point_; }
  double best_value() const { return point_ ? point_->value : kInfinity; }
  const std::optional<Ray>& ray() const { return ray_; }

  // The relaxation that the bound comes from, and the one solved last; null before the first.
  const Bound* source() const { return source_.get(); }
  const Bound* latest() const { return latest_.get(); }
  long iterations() const { return iterations_; }
  const std::vector<HistoryRow>& history() const { return history_; }

  double allowance(double value) const { return tolerance_ * std::max(1.0, std::abs(value)); }
  bool closes_gap(double bound) const;
  // Nothing more can be learnt: there is an optimal point, no point at all, or no bound at all.
  bool settled() const { return ray_ || proven_.value == kInfinity || closes_gap(proven_.value); }
  // The status of the source, or what the points make of it.
  Status status() const;

  // With `closing_solves`, a closed gap counts as solved whatever stopped the solver.
  Conclusion conclude(bool closing_solves) const;

 private:
  bool refutes(Estimate estimate) const {
    return point_ && estimate.value > point_->value + allowance(point_->value);
  }
  double highest() const { return std::max(proven_.value, estimate().value); }

  double tolerance_;
  bool shows_point_;
  Proven proven_;
  Estimate estimate_;
  bool estimate_tested_ = false;
  bool any_refuted_ = false;
  std::optional<FeasiblePoint> point_;
  std::optional<Ray> ray_;
  std::optional<Status> cut_short_;
  std::shared_ptr<const Bound> source_;
  std::shared_ptr<const Bound> latest_;
  long iterations_ = 0;
  std::vector<HistoryRow> history_;
};

}  // namespace conepop

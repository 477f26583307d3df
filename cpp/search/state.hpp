// What a search knows: the best point, the proven bound and any ray. It alone gives the verdict.
// Threads share it. Values are in the user's units, in the sense of minimization.
#pragma once

#include <atomic>
#include <mutex>

#include "heuristics/search.hpp"
#include "rays/ray.hpp"
#include "search/dominance.hpp"
#include "search/goal.hpp"
#include "search/request.hpp"

namespace conepop {

struct Verdict {
  Status status = Status::kFailed;
  double bound = -kInfinity;
  double proven = -kInfinity;  // differs from `bound` where that is an estimate
  bool certified = false;      // the bound is proven
  bool optimal = false;        // it is proven, and a feasible point meets it
  bool gap_open = true;        // no point meets the bound, proven or not
  bool refuted = false;        // a point has shown a solver's value to be false
};

// The root's moment relaxations. One thread at a time works on the root.
struct RootRecord {
  std::shared_ptr<const Bound> source;  // the one that the bound comes from
  SharedRelaxation first;               // the next problem of a batch may borrow from it
  Estimate estimate;
  bool estimate_tested = false;  // a search at every scale found no point below it
  bool refuted = false;
  long iterations = 0;
  std::vector<HistoryRow> history;
};

class SolverState {
 public:
  // All must outlive it.
  SolverState(const Goal& goal, const Request& request, const Model& stated,
              const RestrictedModel& restricted)
      : goal_(goal), request_(request), stated_(stated), restricted_(restricted) {}

  const Goal& goal() const { return goal_; }
  double best() const { return best_; }
  // Points with a larger value need no search. It only falls.
  double cutoff() const { return cutoff_; }
  double proven() const { return proven_; }
  std::optional<FeasiblePoint> point() const;
  std::vector<double> best_point() const { return point().value_or(FeasiblePoint()).x; }
  std::optional<Ray> ray() const;

  // Nothing more can be learnt: there is an optimal point, no point at all, or no bound at all.
  bool closed() const { return unbounded_ || proven_ == kInfinity || goal_.met(proven_, best_); }

  // True if it is now the best point.
  bool offer(std::optional<FeasiblePoint> point);
  void lower_cutoff(double cutoff);
  void raise(Proven bound);
  void record(Ray ray);

  // Takes a relaxation's estimate and history. Its proven bound counts through its node.
  std::shared_ptr<const Bound> record_at_root(Bound bound);
  void record_failed_refutation() { root_.estimate_tested = true; }
  const RootRecord& root() const { return root_; }
  // Only one that beats `proven`, the root's bound, and that no point has refuted.
  Estimate estimate(double proven) const;
  // The status of the source, or what the points make of it.
  Status root_status() const;

  // Forgets all bounds, for another problem with the same points.
  void restart();

  // `stopped` is the limit that cut off work which was still wanted, if one did.
  Verdict verdict(std::optional<Status> stopped) const;

 private:
  bool refutes(Estimate estimate) const {
    return best_ < kInfinity && estimate.value > best_ + goal_.accuracy(best_);
  }
  void restate(FeasiblePoint& point) const;
  double root_bound() const;
  Verdict root_verdict(std::optional<Status> stopped) const;
  Verdict tree_verdict(std::optional<Status> stopped) const;

  const Goal& goal_;
  const Request& request_;
  const Model& stated_;
  const RestrictedModel& restricted_;
  mutable std::mutex mutex_;  // for changes, and for reading the point or the ray
  std::atomic<double> best_{kInfinity};
  std::atomic<double> cutoff_{kInfinity};
  std::atomic<double> proven_{-kInfinity};
  std::atomic<bool> unbounded_{false};
  std::optional<FeasiblePoint> point_;
  std::optional<Ray> ray_;
  RootRecord root_;
};

}  // namespace conepop

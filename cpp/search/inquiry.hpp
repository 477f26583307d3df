// The ways to learn about a problem. Each writes what it finds to the ledger, and to nothing else.
#pragma once

#include "search/ledger.hpp"
#include "search/options.hpp"

namespace conepop {

class Inquiry {
 public:
  Inquiry(const Model& model, const SolveOptions& options, const Resources& resources);

  const Model& model() const { return model_; }
  const SolveOptions& options() const { return options_; }
  const Resources& resources() const { return resources_; }
  bool stopped() const { return resources_.deadline.stopped(); }
  Ledger& ledger() { return ledger_; }
  StageClock& clock() { return clock_; }

  // Bounds a node, and returns the estimated seconds that this took. BoundOptions explains the
  // rest.
  double solve(SharedRelaxation relaxation, std::optional<double> budget, double gap_share = 0,
               Solver solver = Solver::kAuto);

  // Looks for a better point, from the moments of `guide` or else the latest, if there are any.
  // `form` gives the box. A brief search may take about `seconds`, if that is longer.
  void search(const StandardForm* form, Depth depth, double seconds = 0,
              const Bound* guide = nullptr);

  // While no bound is proven, looks for a ray. While an estimate stands, looks for a point below
  // it.
  void challenge();

 private:
  PointRequest request_for(const StandardForm* form, Depth depth, double target,
                           const Bound* guide = nullptr) const;
  bool improve(const PointRequest& request);
  void look_for_ray();

  const Model& model_;
  const SolveOptions& options_;
  const Resources& resources_;
  Ledger ledger_;
  StageClock clock_;
  PointSearch points_;
  double value_at_last_ray_search_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace conepop

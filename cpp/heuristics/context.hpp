// What the methods of one search share: the best point, starts, scales, and when to end.
#pragma once

#include <array>

#include "heuristics/judgement.hpp"
#include "heuristics/moving_point.hpp"
#include "heuristics/reduction.hpp"
#include "heuristics/rounding.hpp"
#include "heuristics/smooth.hpp"

namespace conepop::primal {

// The values of the level starts, and the fewest variables for which they are tried.
constexpr std::array<double, 2> kLevels{1, -1};
constexpr int kLongChain = 20;

// What lasts from one search of a model to the next.
struct Workspace {
  Workspace(const Model& user_model, const SmoothModel& smooth_model, WorkMeter& meter)
      : model(user_model), smooth(smooth_model), reduction(smooth.model(), smooth.ties(), meter) {}

  const Model& model;
  const SmoothModel& smooth;
  Reduction reduction;
  Grade grade = Grade::kInfeasible;      // of the best point
  std::optional<FeasiblePoint> outside;  // the best point that missed only a matrix constraint
  std::optional<Rounder> rounder;
  std::optional<MovingPoint> moving_point;
};

// A point with its score: its value if it is feasible up to rounding, and otherwise infinity.
struct Scored {
  Vector x;
  double score = kInfinity;
};

// Whether a score is lower than another by more than a local method's noise.
inline bool better(double score, double other) {
  return score + 1e-7 * std::abs(score) + 1e-12 < other;
}

class SearchContext {
 public:
  SearchContext(Workspace& workspace, std::optional<FeasiblePoint>& best,
                const PointRequest& request, WorkMeter& search_meter);

  const FlatModel& model;
  WorkMeter& meter;
  const double target;
  int num_discrete = 0;  // among the variables that are not fixed
  int num_continuous = 0;

  // Rounds, clips and judges a point, keeps it if it is the best, and returns its score. A point
  // that is feasible up to rounding beats any that needs the tolerance, whatever their values.
  double offer(const Vector& x);
  double best_score() const;
  bool has_point() const { return best_.has_value(); }
  Vector best_point() const {
    return best_ ? model.clipped(workspace_.smooth.extend(best_->x)) : first_;
  }

  bool reached() const { return best_score() <= target && best_score() < kInfinity; }
  // The target is reached, and no quick local solve could give the point more digits.
  bool satisfied() const { return reached() && (num_continuous == 0 || model.cost() > 1e4); }
  // Whether the best point has stood for long, and for longer than it took to find.
  bool stalled() const;
  // Whether to go on, until this share of the budget is spent.
  bool within(double share = 1) { return !reached() && meter.below(share * budget_); }
  // The count of work at which a step ends, if it may take this share of the budget.
  double limit(double share) const { return std::min(meter.spent() + share * budget_, budget_); }
  double budget() const { return budget_; }
  // False if the rows are so many that preparing for them would far exceed the allowed work.
  bool can_afford_setup() const;

  // The first start, or else the middle of the bounds. Then the further ones, until there are none.
  const Vector& first() const { return first_; }
  std::optional<Vector> further();
  // Of all those, the nearest to the rows and the target. A symmetry may leave the first far off.
  Vector most_promising_start();
  // Uniform on narrow intervals. On wide ones, all orders of magnitude take turns.
  Vector sample();
  // Every variable at that value, or as near as its region allows. Along a chain of like terms,
  // this avoids the defects that independent draws leave between stretches of different minima.
  Vector level(double value);
  // Whether the first start was given, and is more than the middle of the box.
  bool is_informed() const { return !request_.first.empty(); }
  bool has_incumbent() const { return !request_.incumbent.empty(); }
  // Of the budget, for the given starts. An incumbent has already beaten others like them.
  double share_for_starts() const { return has_incumbent() ? kStepShare : kFirstShare; }
  bool is_long() const { return num_continuous >= kLongChain; }
  // How far each variable may be expected to move from x.
  Vector scales(const Vector& x);
  // Where the optimal points lie.
  const std::vector<Interval>& region();

  Rounder& rounder();
  MovingPoint& moving_point();

 private:
  double choose_budget() const;
  std::vector<Vector>& further_starts();
  Vector usable(Vector start) const;

  Workspace& workspace_;
  std::optional<FeasiblePoint>& best_;
  const PointRequest& request_;
  double budget_;
  double last_gain_ = 0;
  Vector first_;
  std::optional<std::vector<Vector>> further_;  // the next one last
  std::vector<Interval> region_;
};

}  // namespace conepop::primal

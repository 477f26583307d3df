// What a search must prove, given its best value. Values are in the sense of minimization.
#pragma once

#include "core/model.hpp"

namespace conepop {

class Goal {
 public:
  // Of a tree. It closes within max(gap * |best|, abs_gap), and knows an integral objective.
  Goal(const Model& model, double gap, double abs_gap);
  // Of the root alone, whose solvers have that tolerance.
  explicit Goal(double tolerance);

  // The least value from `bound` up that the objective can take.
  double lift(double bound) const;

  // A proof that no point lies at or below this closes the gap. Infinite without a point.
  double cutoff(double best) const;

  // The widest gap that counts as closed.
  double allowance(double best) const;
  bool met(double bound, double best) const;
  // Whether the allowance is larger than the objective itself.
  bool dwarfs(double best) const { return std::abs(best) < allowance(best); }

  // A smaller difference from this value is within the solvers' error.
  double accuracy(double value) const;

  // What the solvers need at the root and at another node, relative to max(1, |best|).
  double root_tolerance(double best) const;
  double node_tolerance(double best) const;

  // A point this near the bound ends a search for points.
  double target(double bound) const;

 private:
  double gap_;
  double abs_gap_;
  double gap_used_;    // the share of the allowance by which the cutoff lies below the best value
  double offset_ = 0;  // every value is offset + k * unit for a whole k, unless the unit is 0
  double unit_ = 0;
};

// The share of the gap from `before` to `best` that is left at `after`.
double gap_left(double before, double after, double cutoff, double best);

}  // namespace conepop

// From a fractional point to decisions: integer values, and the side of each complementarity.
// Presolve's propagator narrows the ranges after each decision, before the next is taken.
#pragma once

#include <utility>

#include "heuristics/conflicts.hpp"
#include "presolve/propagate.hpp"

namespace conepop::primal {

// Its ranges guide the search and prove nothing. The model must outlive it.
class Rounder {
 public:
  Rounder(const FlatModel& model, WorkMeter& meter);
  Rounder(const Rounder&) = delete;
  Rounder& operator=(const Rounder&) = delete;

  const Conflicts& conflicts() const { return conflicts_; }
  // The variables that must be zero when some other is not, and all that need a decision.
  const std::vector<Index>& contested() const { return contested_; }
  const std::vector<Index>& undecided() const { return undecided_; }
  // The range that the rows imply before any decision.
  Interval range(std::size_t v) const { return root_[v].range; }

  // The undecided variables, those that x is surest about first. A large value is sure to stay,
  // and the small ones give way to it. Ties fall at random.
  std::vector<Index> by_confidence(const Vector& x, WorkMeter& meter) const;

  // Decides the variables of `order` in turn, and returns what is left to choose. A discrete one
  // takes the value nearest to x, and a continuous one sets its rivals to zero. Where that breaks
  // a row, it takes the next value, or is set to zero itself.
  Restriction decide(const Vector& x, Span<Index> order, WorkMeter& meter);
  Restriction round(const Vector& x, WorkMeter& meter) {
    return decide(x, by_confidence(x, meter), meter);
  }

 private:
  bool decide_one(Var v, double x, WorkMeter& meter);
  bool fix(Var v, double value);
  bool note_change(Var v, Interval old);
  bool propagate(bool consistent, WorkMeter& meter);
  ValueSet values_left(Var v) const;

  const FlatModel& model_;
  Conflicts conflicts_;
  std::vector<Index> contested_, undecided_;
  std::vector<BallPolynomial> bodies_;
  std::vector<Domain> root_, domains_;
  PropagationStep step_;
  std::vector<std::pair<Var, Interval>> trail_;
  std::vector<Index> queue_;
  std::vector<bool> queued_;
  double allowance_ = 0;  // the work that long rows may still take
};

}  // namespace conepop::primal

// Turning any multipliers into a proven bound. docs/certificates.md has the argument in full.
#pragma once

#include "certificate/traces.hpp"

namespace conepop {

class Certifier {
 public:
  // The bounds hold over the points of `system` whose objective is at most `cutoff`. Problems that
  // share a program have its conditions, but each has its own objective.
  Certifier(std::shared_ptr<const MomentProgram> program, const System& system, double cutoff);

  // A proven lower bound on the form over those points: -infinity if the multipliers prove
  // nothing.
  double lower_bound(const Form& objective, const Dual& dual) const;

  // The multipliers behind that bound: each block has taken up its share of the residual, and has
  // been shifted into its cone. Only their midpoints are given.
  Dual settled(const Form& objective, const Dual& dual) const;

  // Whether the multipliers, as a ray or as they are, prove that there is no point.
  bool proves_infeasible(const Form& objective, const Dual& dual) const;

  // The objective less the multiplied constraints, by moment.
  std::vector<Ball> residual(const Form& objective, const Dual& dual) const;

  // For a program without blocks, a form that the objective never falls below: a constant, and
  // the residuals of the moments that lack the bound that they would need.
  Form unbounded_remainder(const Form& objective, const Dual& dual) const;

  // The dual value, less the residual weighted by the solver's own moments. It proves nothing.
  double estimate(const Form& objective, const Dual& dual, Span<double> moments) const;

  // The sum of the diagonal entries that have no upper bound.
  Form unbounded_trace() const;

  // Multipliers for  objective - margin * unbounded_trace()  become strictly definite ones for the
  // objective itself.
  Dual with_margin(Dual dual, double margin) const;

  Interval range(const Form& form) const;
  const std::vector<Interval>& ranges() const { return ranges_; }
  const Deductions& deductions() const { return deductions_; }  // that gave those, under a cutoff
  bool all_bounded() const { return all_bounded_; }
  double trace_bound(std::size_t block) const { return traces_.at(block).most; }

 private:
  double bound_with(const std::vector<Ball>& residual, const Dual& dual, bool spread,
                    Dual* settled = nullptr) const;

  std::shared_ptr<const MomentProgram> program_;
  bool empty_ = false;  // propagation has shown that there are no points
  bool all_bounded_ = true;
  std::vector<Interval> ranges_;  // by moment
  Deductions deductions_;
  std::vector<Trace> traces_;  // by block
};

}  // namespace conepop

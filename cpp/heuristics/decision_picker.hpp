// Which decision to change next. Where binaries switch continuous variables on and off, it favours
// those that forward selection would switch on.
#pragma once

#include "heuristics/context.hpp"
#include "solvers/nlp/derivatives.hpp"

namespace conepop::primal {

class DecisionPicker {
 public:
  explicit DecisionPicker(SearchContext& context)
      : context_(context), slopes_(context.model, context.meter) {}

  // An undecided variable at random, or the one with the most pull at the point among several.
  Index pick(const Scored& point) {
    const std::vector<Index>& undecided = context_.rounder().undecided();
    WorkMeter& meter = context_.meter;
    if (std::exchange(score_, point.score) != point.score) slopes_.linearize(point.x);
    Index best = undecided[meter.pick(undecided.size())];
    double most = pull(best, point.x);
    if (most == -kInfinity) return best;
    for (int k = static_cast<int>(meter.log_uniform(1, kMostRivals)); k > 1; --k) {
      const Index v = undecided[meter.pick(undecided.size())];
      if (const double own = pull(v, point.x); own > most) {
        most = own;
        best = v;
      }
    }
    return best;
  }

 private:
  static constexpr double kMostRivals = 40;

  // How fast the objective falls along a continuous variable at zero that has a row with v alone.
  double pull(Index v, const Vector& x) const {
    const FlatModel& model = context_.model;
    double most = -kInfinity;
    for (Index e : model.entries_of[v]) {
      const Index row = model.entries[e].row;
      const auto first = static_cast<Index>(model.first_entry[row]);
      if (row == 0 || model.first_entry[row + 1] != model.first_entry[row] + 2) continue;
      const Var u = model.entries[e == first ? first + 1 : first].variable;
      const Index in_objective = model.entries_of[u][0];
      if (model.sets[u].discrete() || x[u] != 0 || model.entries[in_objective].row != 0) continue;
      const double slope = slopes_.partials[in_objective];
      most = std::max(most, model.sets[u].lower < 0 ? std::abs(slope) : -slope);
    }
    return most;
  }

  SearchContext& context_;
  Derivatives slopes_;
  double score_ = -kInfinity;  // of the point that the slopes belong to
};

}  // namespace conepop::primal

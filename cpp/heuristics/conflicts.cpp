#include "heuristics/conflicts.hpp"

namespace conepop::primal {
namespace {

// Then the row's two factors are the rivals.
bool is_conflict(const FlatModel& model, std::size_t row) {
  const std::size_t t = model.first_term[row];
  const std::size_t first = model.first_factor[t];
  if (model.first_factor[model.first_term[row + 1]] != first + 2) return false;
  if (model.factors[first] == model.factors[first + 1]) return false;
  const ValueSet& x = model.sets[model.factors[first]];
  const ValueSet& y = model.sets[model.factors[first + 1]];
  const double a = model.coefficients[t];
  const Interval range = a > 0 ? model.ranges[row] : -model.ranges[row];
  if (model.num_terms(row) == 1) {
    return range.upper == 0 && (range.lower == 0 || (x.lower >= 0 && y.lower >= 0));
  }
  return x.binary() && y.binary() && model.coefficients[t + 1] == a && range.upper == std::abs(a);
}

}  // namespace

Conflicts find_conflicts(const FlatModel& model) {
  return {model.num_variables(), [&](auto add) {
            for (std::size_t row = 1; row < model.num_rows(); ++row) {
              if (!is_conflict(model, row)) continue;
              const Var* pair = &model.factors[model.first_factor[model.first_term[row]]];
              add(pair[0], pair[1]);
              add(pair[1], pair[0]);
            }
          }};
}

Vector independent_set(const Conflicts& conflicts, const Vector& weights, Span<Index> order,
                       WorkMeter& meter, double limit) {
  Vector members(weights.size(), 0.0);
  Vector gains = weights;  // a variable's weight, less that of the members it would push out
  std::vector<std::int64_t> frozen_until(weights.size(), 0);
  double total = 0;
  const auto toggle = [&](Var v) {
    const double change = members[v] == 0 ? weights[v] : -weights[v];
    members[v] = 1 - members[v];
    total += change;
    for (Var u : conflicts[v]) gains[u] -= change;
    meter.spend(static_cast<double>(conflicts[v].size()));
  };
  for (Index v : order) {
    if (gains[v] == weights[v]) toggle(v);
  }
  Vector best = members;
  double most = total;
  std::vector<Var> ties;
  for (std::int64_t step = 0; meter.below(limit); ++step) {
    double gain = -kInfinity;
    ties.clear();
    for (Index v : order) {
      if (gains[v] < gain - 1e-9 || members[v] != 0) continue;
      if (frozen_until[v] > step && total + gains[v] <= most + 1e-9) continue;
      if (gains[v] > gain + 1e-9) ties.clear();
      gain = gains[v];
      ties.push_back(v);
    }
    meter.spend(200.0 + 2.0 * static_cast<double>(order.size()));
    if (ties.empty()) continue;
    const bool at_random = meter.pick(200) == 0;
    const Var v = at_random ? order[meter.pick(order.size())] : ties[meter.pick(ties.size())];
    if (members[v] != 0) continue;
    for (Var u : conflicts[v]) {
      if (members[u] == 0) continue;
      toggle(u);
      frozen_until[u] = step + 5 + meter.pick(ties.size() + 5);
    }
    toggle(v);
    if (total > most + 1e-9) {
      most = total;
      best = members;
    }
  }
  return best;
}

}  // namespace conepop::primal

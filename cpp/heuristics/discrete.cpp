// Rounds the starts, and runs tabu searches from them and from the best point so far.
#include "heuristics/assignment.hpp"
#include "heuristics/chain_search.hpp"
#include "heuristics/methods.hpp"
#include "heuristics/subproblem.hpp"
#include "heuristics/tabu_search.hpp"

namespace conepop::primal {
namespace {

constexpr double kChainOdds = 0.6;  // that a step cools from the best point, and takes no new start

}  // namespace

Vector widest_support(SearchContext& context, bool weighted) {
  const FlatModel& model = context.model;
  Vector x = context.first();
  std::vector<Index> order = context.rounder().contested();
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return std::abs(x[a]) > std::abs(x[b]); });
  Vector weights(x.size(), weighted ? 0.0 : 1.0);
  if (weighted) {
    // On a sphere, a set of variables gains by the sum of their squared slopes.
    Derivatives middle(model, context.meter);
    middle.linearize(model.clipped(Vector(x.size(), 0.5)));
    for (std::size_t e = 0; e < model.first_entry[1]; ++e) {
      const ValueSet& set = model.sets[model.entries[e].variable];
      const double gain =
          set.lower < 0 ? std::abs(middle.partials[e]) : std::max(-middle.partials[e], 0.0);
      weights[model.entries[e].variable] = std::min(kLargest, set.discrete() ? gain : gain * gain);
    }
    double largest = kTiny;
    for (Index v : order) largest = std::max(largest, weights[v]);
    for (double& weight : weights) weight = weight / largest + 1e-6;
  }
  const double enough = 2 * kWorkPerPair * std::pow(order.size(), 2);
  const double limit = std::min(context.limit(kStepShare), context.meter.spent() + enough);
  const Vector members =
      independent_set(context.rounder().conflicts(), weights, order, context.meter, limit);
  const double level = 1 / std::sqrt(std::max(dot(members, members), 1.0));
  for (Index v : order) x[v] = members[v] * (model.sets[v].discrete() ? 1 : level);
  return x;
}

Vector anneal_best(SearchContext& context, double share) {
  MovingPoint& point = context.moving_point();
  point.reset(context.best_point(), context.meter);
  return chain_search(point, context.target, context.meter, context.limit(share));
}

void search_discrete(SearchContext& context) {
  WorkMeter& meter = context.meter;
  const Assignment assignment = find_assignment(context.model);
  const auto rounded = [&](Vector x) {
    round_to_permutation(assignment, x, meter);
    if (!assignment.swappable) x = context.rounder().round(x, meter).point;
    context.offer(x);
    return x;
  };
  const auto walk = [&](const Vector& x, double share) {
    if (!context.within()) return;
    MovingPoint& point = context.moving_point();
    point.reset(x, meter);
    const double limit =
        context.limit(std::max(share, 30 * context.model.cost() / context.budget()));
    context.offer(assignment.swappable
                      ? swap_search(assignment, point, context.target, meter, limit)
                      : tabu_search(point, context.target, meter, limit));
  };

  walk(rounded(context.first()), kStepShare);
  for (std::optional<Vector> x; context.within(2 * kStepShare) && (x = context.further());) {
    walk(rounded(*x), kSmallShare / 2);
  }
  if (context.within() && !assignment.swappable && !context.rounder().contested().empty()) {
    walk(rounded(widest_support(context, true)), kSmallShare);
  }
  // A small set of points is soon exhausted.
  double enough = 1e4;
  for (const ValueSet& set : context.model.sets) {
    if (!set.fixed()) enough *= (set.upper - set.lower) / set.step + 1;
  }
  const double share = std::clamp(context.num_discrete / 2e3, kSmallShare, kStepShare);
  std::optional<Subproblem> relaxed;
  while (context.within(std::min(1.0, enough / context.budget())) &&
         !(context.has_incumbent() && context.stalled())) {
    const double draw = meter.uniform();
    if (context.has_point() && !assignment.swappable && meter.chance(kChainOdds)) {
      context.offer(anneal_best(context, share));
    } else if (draw < 0.25 && context.has_point()) {
      walk(context.best_point(), share);
    } else if (draw < 0.6 && !assignment.swappable) {
      if (!relaxed) relaxed.emplace(context, context.rounder().decide({}, {}, meter));
      walk(rounded(relaxed->minimize(context.sample(), share, relaxed->any_looseness(), kRough)),
           share);
    } else {
      walk(rounded(context.sample()), share);
    }
  }
}

}  // namespace conepop::primal

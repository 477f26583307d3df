// Local solves from the starts, from random points, and from changes to the best point.
#include "heuristics/methods.hpp"
#include "heuristics/subproblem.hpp"

namespace conepop::primal {
namespace {

constexpr double kSmallModel = 2e3;     // the work of one pass
constexpr double kShortestSolve = 500;  // passes
// A shake draws from about kFewShaken variables up to this share of them, at all orders of
// magnitude.
constexpr double kMostShaken = 0.6;
constexpr double kFewShaken = 5;
constexpr int kShakesPerSample = 4;

// The best point, with some of its coordinates drawn anew.
Vector shaken(SearchContext& context) {
  Vector x = context.best_point();
  const Vector drawn = context.sample();
  const double share =
      kMostShaken *
      std::pow(std::min(1.0, kFewShaken / static_cast<double>(x.size())), context.meter.uniform());
  for (std::size_t v = 0; v < x.size(); ++v) {
    if (context.meter.chance(share)) x[v] = drawn[v];
  }
  return x;
}

}  // namespace

void solve_once(SearchContext& context) {
  const Vector& first = context.first();
  Restriction rounded = context.rounder().round(first, context.meter);
  const bool consistent = rounded.consistent;
  Subproblem part(context, std::move(rounded));
  part.repair(first);
  if (!consistent || (context.satisfied() && context.target < kLargest)) return;
  // A solve that is cut short seldom beats the repaired start.
  const double needed = context.has_point() ? kShortestSolve * context.model.cost() : 0;
  for (const double looseness : {kTight, kLoose}) {
    if (!context.meter.below(context.budget() - needed)) return;
    if (part.solve(first, kFirstShare, looseness).score < kInfinity || context.reached()) return;
  }
}

void search_continuous(SearchContext& context) {
  Subproblem whole(context, context.rounder().decide({}, {}, context.meter));
  // A small model has time for all its starts.
  const Vector first =
      context.model.cost() > kSmallModel ? context.most_promising_start() : context.first();
  whole.repair(first);
  if (context.satisfied() || context.meter.poll()) return;
  if (whole.solve(first, kFirstShare, kTight).score == kInfinity && context.within()) {
    whole.solve(first, kFirstShare, kLoose);
  }
  for (std::optional<Vector> x;
       context.within(context.share_for_starts()) && (x = context.further());) {
    whole.explore(*x);
  }
  for (double value : kLevels) {
    if (context.is_long() && !context.has_incumbent() && context.within(kFirstShare + kStepShare))
      whole.solve(context.level(value), kStepShare, kTight);
  }
  const int patience = kPatience * (1 + context.num_continuous);
  // The more variables there are, the less likely is a random start to get them all right.
  const int period = context.is_long() ? kShakesPerSample + 1 : 2;
  for (int failures = 0; context.within() && !context.stalled();) {
    const double record = context.best_score();
    whole.explore(context.has_point() && failures % period != 0 ? shaken(context)
                                                                : context.sample());
    failures = better(context.best_score(), record) ? 0 : failures + 1;
    if (failures > patience && context.has_point()) return;
  }
}

}  // namespace conepop::primal

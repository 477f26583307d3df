#include "tree/node_solver.hpp"

namespace conepop {
namespace {

constexpr double kGapShare = 0.1;         // see BoundOptions
constexpr double kNodeIterations = 1000;  // of ADMM; a split then does more than further ones would
constexpr double kBriefIterations = 60;
constexpr double kFewestIterations = 100;
constexpr double kColdFactor = 3;      // more of them without a warm start
constexpr double kClarabelRival = 2;   // it follows a stalled run if it costs this many at most
constexpr double kMostlyStalls = 0.6;  // then Clarabel goes first
constexpr double kStallMemory = 0.9;
constexpr double kStallFading = 0.99;     // while Clarabel goes first, so that ADMM is tried again
constexpr double kSecondsToBuild = 1e-4;  // presolve, assembly and the certificate
constexpr double kIterationsToBuild = 20;

}  // namespace

Bound NodeSolver::solve(const SharedRelaxation& relaxation, double tolerance, double most_seconds,
                        bool brief) {
  const Costs& costs = relaxation->as_solved().costs();
  const double building = kSecondsToBuild + kIterationsToBuild * costs.admm_iteration;
  const double clarabel = costs.affordable_clarabel_seconds();
  const double patience = kNodeIterations * (relaxation->node().warm_start ? 1 : kColdFactor);
  const double iterations =
      std::max(kFewestIterations,
               std::min(patience, std::min(most_seconds, clarabel) / costs.admm_iteration));
  const bool has_rival =
      clarabel <=
      std::min(most_seconds, kClarabelRival * kColdFactor * kNodeIterations * costs.admm_iteration);
  BoundOptions options;
  options.choice = {Solver::kAuto, tolerance};
  options.gap_share = kGapShare;
  options.observer = observer_;
  // Without ranges a proof needs all that the solvers can do.
  if (!costs.bounded || (has_rival && stalls_ > kMostlyStalls)) {
    stalls_ *= kStallFading;
    if (costs.bounded) options.choice.wanted = Solver::kClarabel;
    options.budget = std::min(most_seconds, costs.admm_seconds);
    Bound found = bound(relaxation, options, resources_);
    found.work += building;
    return found;
  }
  options.choice.wanted = Solver::kAdmm;
  options.max_iterations = std::lround(brief ? kBriefIterations : iterations);
  Bound first = bound(relaxation, options, resources_);
  first.work += building;
  if (brief) return first;
  const bool stalled = has_rival && first.fell_short() && !resources_.deadline.stopped() &&
                       first.proven.value < relaxation->node().region.cutoff;
  stalls_ = kStallMemory * stalls_ + (stalled ? 1 - kStallMemory : 0);
  if (!stalled) return first;

  options.choice.wanted = Solver::kClarabel;
  options.max_iterations = 0;
  Bound second = bound(relaxation, options, resources_);
  const double work = first.work + second.work;
  const long total = first.iterations + second.iterations;
  second.solution.warm_start = first.solution.warm_start;
  Bound& better = second.proven.value > first.proven.value ? second : first;
  better.work = work;
  better.iterations = total;
  return std::move(better);
}

}  // namespace conepop

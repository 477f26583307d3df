#include "search/moment_solver.hpp"

#include "core/errors.hpp"

namespace conepop {
namespace {

constexpr double kFewestIterations = 100;
constexpr double kClarabelRival = 2;   // it follows a stalled run if it costs this many at most
constexpr double kMostlyStalls = 0.6;  // then Clarabel goes first
constexpr double kStallMemory = 0.9;
constexpr double kStallFading = 0.99;     // while Clarabel goes first, so that ADMM is tried again
constexpr double kSecondsToBuild = 1e-4;  // presolve, assembly and the certificate
constexpr double kDearIteration = 5e-3;   // seconds; the solve is then rougher
constexpr double kDearPatience = 0.2;  // of the usual iterations, at such a node with a warm start
constexpr double kIterationsToBuild = 20;

// Only the root's solver has a bound that holds for the whole search.
Observer observer_for(const FocusNode& node) {
  if (!node.context.reports()) return {};
  if (!node.root) return [&node](long, double, double) { node.context.report(); };
  return [&node](long iteration, double proven, double estimate) {
    const double bound = std::max(node.bound, std::min(proven, node.region.cutoff));
    node.context.report(node.iterations + iteration, bound, estimate);
  };
}

void take(FocusNode& node, Bound found, std::shared_ptr<const StandardForm> form, bool thorough) {
  Context& context = node.context;
  const Costs& costs = found.relaxation->as_solved().costs();
  context.meter.spend_seconds(found.work + kSecondsToBuild +
                              kIterationsToBuild * costs.admm_iteration);
  if (node.root && context.listener.log_relaxation) context.listener.log_relaxation(found);
  node.iterations += found.iterations;
  node.raise(found.proven.value);
  ++node.relaxations;
  node.latest_is_lp = false;
  MomentState& moments = node.moments;
  if (found.solution.warm_start) moments.iterate = found.solution.warm_start;
  moments.latest = thorough ? context.state.record_at_root(std::move(found))
                            : std::make_shared<const Bound>(std::move(found));
  moments.form = std::move(form);
  moments.answers = node.form;
  node.tightened = false;
  moments.thorough = thorough;
}

}  // namespace

void solve_thoroughly(FocusNode& node, const Step& step, std::optional<double> budget,
                      double gap_share) {
  const Request& request = node.context.request;
  BoundOptions options;
  options.choice = node.solver_choice();
  options.polish = options.choice.wanted == Solver::kAuto;
  if (step.solver != Solver::kAuto) options.choice.wanted = step.solver;
  options.max_iterations = request.max_iterations;
  options.budget = budget;
  options.gap_share = gap_share;
  options.observer = observer_for(node);
  const Relaxation& given = *step.relaxation;
  const SharedRelaxation relaxation =
      given.node().warm_start ? step.relaxation : given.starting_from(request.warm_start);
  take(node, bound(relaxation, options, node.resources), given.shared_form(), true);
}

bool NodeSolver::solve(FocusNode& node, const MethodChoice& choice, double most_work, bool brief,
                       const Relaxation* like) {
  MomentState& moments = node.moments;
  node.use_cutoff();
  Node wanted{node.region, choice.method, moments.iterate, moments.cuts.cuts()};
  // A node's degree may differ from that of the node for which the method was chosen.
  if (auto* lasserre = std::get_if<LasserreOptions>(&wanted.method)) {
    lasserre->order = node.planner->lowest_order() + choice.level;
  }
  if (!like && moments.latest) like = moments.latest->relaxation.get();
  try {
    const auto relaxation = std::make_shared<const Relaxation>(std::move(wanted), node.form, like);
    const Costs& costs = relaxation->as_solved().costs();
    node.context.stopwatch.lap(node.context.plugin_at_work, Stage::kAssemble);
    take(node, run(node, relaxation, most_work, brief), node.form, false);
    const SolverChoice usual = node.planner->choice();
    moments.step = Step{relaxation, usual.seconds(costs), usual.least_seconds(costs), choice.level};
  } catch (const TooLargeError&) {
    return false;
  }
  moments.cuts.drop_inactive(*moments.latest);
  return true;
}

Bound NodeSolver::run(const FocusNode& node, const SharedRelaxation& relaxation, double most_work,
                      bool brief) {
  const Settings& settings = node.settings();
  const Costs& costs = relaxation->as_solved().costs();
  const double interior = costs.interior_seconds();
  const double cold = settings.node_iterations * settings.cold_factor;
  const bool dear = costs.admm_iteration > kDearIteration;
  const double warm = settings.node_iterations * (dear && !node.root ? kDearPatience : 1);
  const double patience = relaxation->node().warm_start ? warm : cold;
  const double iterations = std::max(
      kFewestIterations, std::min(patience, std::min(most_work, interior) / costs.admm_iteration));
  const bool has_rival =
      interior <= std::min(most_work, kClarabelRival * cold * costs.admm_iteration);
  BoundOptions options;
  options.choice = {Solver::kAuto, node.state().goal().node_tolerance(node.state().best())};
  options.gap_share = settings.rough_gap_share * (dear ? 2 : 1);
  options.observer = observer_for(node);
  // Without ranges a proof needs all that the solvers can do.
  if (!costs.bounded || (has_rival && (stalls_ > kMostlyStalls || is_scattered(*relaxation)))) {
    stalls_ *= kStallFading;
    if (costs.bounded) options.choice.wanted = costs.interior();
    options.budget = std::min(most_work, costs.admm_seconds);
    return bound(relaxation, options, node.resources);
  }
  options.choice.wanted = Solver::kAdmm;
  options.max_iterations = std::lround(brief ? settings.round_iterations : iterations);
  Bound first = bound(relaxation, options, node.resources);
  if (brief) return first;
  const bool stalled = has_rival && first.fell_short() && !node.resources.deadline.stopped() &&
                       first.proven.value < relaxation->node().region.cutoff;
  stalls_ = kStallMemory * stalls_ + (stalled ? 1 - kStallMemory : 0);
  if (!stalled) return first;

  options.choice.wanted = costs.interior();
  options.max_iterations = 0;
  Bound second = bound(relaxation, options, node.resources);
  const double work = first.work + second.work;
  const long total = first.iterations + second.iterations;
  second.solution.warm_start = first.solution.warm_start;
  Bound& better = second.proven.value > first.proven.value ? second : first;
  better.work = work;
  better.iterations = total;
  return std::move(better);
}

}  // namespace conepop

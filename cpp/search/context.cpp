#include "search/context.hpp"

#include "bound/linear_ranges.hpp"
#include "bound/overtime.hpp"
#include "core/errors.hpp"
#include "linear/program.hpp"
#include "proof/logger.hpp"
#include "search/focus_node.hpp"
#include "search/lp_turns.hpp"
#include "search/search.hpp"

namespace conepop {
namespace {

constexpr double kSecondsBetweenReports = 0.05;  // of a tree

}  // namespace

RootRanges::RootRanges(const StandardForm& form) : box(form.restore_box(ranges_of(form.domains))) {
  for (const Coordinate& to : form.coordinates) kept.push_back(to.source);
}

SharedContext::SharedContext(const Model& user_model, Request wanted, const Registry& plugins)
    : stated(user_model),
      request(std::move(wanted)),
      registry(plugins),
      restricted(request.branches ? restrict_by_dominance(stated, !request.nested)
                                  : unrestricted(stated)),
      goal(request.branches ? Goal(restricted.model, request.gap, request.abs_gap)
                            : Goal(request.choice.tolerance)),
      state(goal, request, stated, restricted),
      moment_tree(TreeKind::kMoments, state, request.settings,
                  request.branches ? stated.variables.size() : 0, request.queue_bytes),
      lp_tree(TreeKind::kLp, state, request.settings, stated.variables.size(),
              request.settings.lp_memory_share * request.queue_bytes) {
  moment_tree.plant_root();
  if (has_lp_tree()) lp_tree.plant_root();
}

void SharedContext::restart_loosened() {
  request.loosened = true;
  root_ranges.reset();
  lp_relaxation.reset();
  root_cuts = nullptr;
  state.restart();
  moment_tree.plant_root();
  if (has_lp_tree()) lp_tree.plant_root();
}

bool SharedContext::has_lp_tree() const {
  return request.settings.lp_tree != 0 &&
         (request.branches || (!request.names_method() && !request.nested));
}

const LpOutlook& SharedContext::lp_outlook() const {
  return *outlook.get(
      [this] { return std::make_shared<const LpOutlook>(restricted.model, request.settings); });
}

Progress SharedContext::progress() {
  const TreeStatus moments = moment_tree.status();
  const TreeStatus linear = lp_tree.status();
  Progress now;
  now.bound = state.proven();
  now.best = now.estimate = state.best();
  now.iterations = moments.iterations;
  now.nodes = moments.nodes;
  now.lp_nodes = linear.nodes;
  now.open = moments.open + (linear.nodes > 0 ? linear.open : 0);
  return now;
}

Region SharedContext::root_region() const {
  Region region = default_region();
  region.loosened = request.loosened;
  return region;
}

Context::Context(SharedContext& search, const Resources& given, const Listener& told, bool reports)
    : shared(search),
      model(search.restricted.model),
      request(search.request),
      settings(request.settings),
      state(search.state),
      resources(given),
      listener(told),
      meter({}, 0),
      stopwatch(given.deadline, search.registry.size()),
      reports_(reports && told.report),
      points_(model) {}

const RootRanges& Context::root_ranges() {
  return shared.root_ranges.get([this] {
    Region region = shared.root_region();
    return RootRanges(*presolve(model, region, resources));
  });
}

const LpRelaxation* Context::lp_relaxation() const {
  const auto* built = shared.lp_relaxation.peek();
  return built ? built->get() : nullptr;
}

LinearProgram& Context::linear_program(const FocusNode& node) {
  if (linear_program_) return *linear_program_;
  const LpRelaxation& relaxation = *shared.lp_relaxation.get(
      [this] { return std::make_shared<const LpRelaxation>(model, request.loosened); });
  linear_program_ = std::make_shared<LinearProgram>(
      relaxation, resources.host.highs, resources.deadline, node.logger, settings.dense_lp_columns);
  LinearProgram& program = *linear_program_;
  if (node.subproblem.depth == 0) return program;
  if (const auto cuts = std::atomic_load(&shared.root_cuts)) {
    program.adopt(*cuts, static_cast<int>(settings.cut_life));
  } else {
    Box box = box_at(model, nullptr);
    program.propagator().propagate(box, kInfinity, nullptr);
    program.set_scope(box);
  }
  return program;
}

std::vector<SharedCut> Context::separate(const FocusNode& node, const Bound& found) {
  if (!separators_) separators_ = install<Separator>(kMomentTree);
  stopwatch.lap(plugin_at_work, Stage::kSolve);
  std::vector<SharedCut> cuts;
  for (const auto& [index, uses, separator] : *separators_) {
    const std::vector<SharedCut> own = separator->separate(node, found);
    cuts.insert(cuts.end(), own.begin(), own.end());
    stopwatch.lap(index, Stage::kSolve);
    stopwatch.count(index, !own.empty());
  }
  return cuts;
}

std::optional<FeasiblePoint> Context::search_points(PointRequest wanted, bool fresh) {
  // The first search may run past the limit for longer, so that there is a point to show.
  const bool has_shown = searches_++ > 0 && (request.branches || points_.best());
  Deadline& deadline = resources.deadline;
  wanted.should_stop = [&] { return deadline.overdue(overtime_to_search(deadline, has_shown)); };
  const DeadlineScope scope(deadline, overtime_to_search(deadline, false));
  const double before = points_.work();
  if (fresh) points_.forget();
  search_finished_ = points_.improve(wanted);
  meter.spend(points_.work() - before);
  return points_.best();
}

std::pair<Verdict, std::optional<FeasiblePoint>> Context::solve_subproblem(
    const Model& other, Request wanted, const std::vector<double>& start, std::string* steps) {
  wanted.nested = true;
  wanted.loosened = request.loosened;
  wanted.settings = settings;
  Search search(other, std::move(wanted), shared.registry);
  if (!start.empty()) search.start_from(start);
  Listener inner{{}, listener.log_relaxation, {}};
  if (reports_ && request.branches) {
    inner.report = [this](const Progress& /*progress*/) {
      report();
      return false;
    };
  }
  try {
    search.run({}, inner, resources);
  } catch (const ModelError&) {  // its numbers overflow, which says nothing of the caller's
    return {};
  } catch (const TooLargeError&) {
    return {};
  }
  const Outcome outcome = search.outcome();
  meter.spend_seconds(outcome.work);
  if (steps && outcome.proof)
    *steps = search.take_proof().at(static_cast<std::size_t>(*outcome.proof));
  return {outcome.verdict, outcome.point};
}

void Context::report(long iterations, double bound, double estimate) {
  if (!reports_) return;
  const double seconds = resources.deadline.elapsed();
  if (request.branches && seconds < next_report_) return;
  next_report_ = seconds + kSecondsBetweenReports;
  Progress now = shared.progress();
  now.seconds = seconds;
  now.iterations += iterations;
  now.bound = shown_bound_ = std::max({shown_bound_, now.bound, bound});
  if (!request.branches) now.estimate = estimate;
  if (!request.recover) now.best = kInfinity;
  if (listener.report(now)) resources.deadline.interrupt();
}

}  // namespace conepop

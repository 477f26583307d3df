#include "heuristics/search.hpp"

#include "functions/definitions.hpp"
#include "heuristics/methods.hpp"

namespace conepop {
namespace {

constexpr int kMostCutRounds = 60;

// Picks the method from the model's structure.
void search_by_structure(primal::SearchContext& context, Depth depth) {
  context.offer(context.first());
  const bool all_fixed = context.num_discrete + context.num_continuous == 0;
  const bool solves = depth == Depth::kDescent && context.target >= kLargest;
  if (all_fixed || (context.satisfied() && !solves) || context.meter.poll()) return;
  if (depth != Depth::kFar && !context.can_afford_setup()) return;
  if (depth == Depth::kFar) {
    search_far(context);
  } else if (!context.model.constrained()) {
    search_box(context);
  } else if (context.num_continuous == 0) {
    search_discrete(context);
  } else if (depth == Depth::kDescent) {
    solve_once(context);
  } else if (context.rounder().undecided().empty()) {
    search_continuous(context);
  } else {
    search_mixed(context);
  }
}

}  // namespace

std::optional<FeasiblePoint> check_point(const Model& model, std::vector<double> x) {
  x.resize(model.variables.size());
  for (std::size_t v = 0; v < model.num_plain(); ++v) {
    const auto& [kind, bounds] = model.variables[v];
    x[v] = std::min(std::max(x[v], bounds.lower), bounds.upper);
    if (kind == Kind::kSpin) x[v] = x[v] < 0 ? -1 : 1;
    if (kind != Kind::kContinuous) x[v] = std::round(x[v]) + 0.0;
  }
  if (!complete_point(model.definitions, x)) return {};
  primal::WorkMeter meter({}, 0);
  const primal::Judgement verdict = primal::judge(model, x, meter);
  if (verdict.grade == primal::Grade::kInfeasible) return {};
  return FeasiblePoint{std::move(x), verdict.value, verdict.grade == primal::Grade::kSharp};
}

PointSearch::PointSearch(const Model& model) : model_(model) {}
PointSearch::PointSearch(PointSearch&&) noexcept = default;
PointSearch::~PointSearch() = default;

bool PointSearch::improve(const PointRequest& request) {
  primal::WorkMeter meter(request.should_stop, ++calls_);
  try {
    if (!smooth_) smooth_ = std::make_unique<primal::SmoothModel>(model_);
    if (!smooth_->has_large_matrix()) {
      search_once(request, meter);
    } else {
      PointRequest again = request;
      again.depth = std::min(request.depth, Depth::kBrief);
      for (int round = 0; round < kMostCutRounds && !meter.poll(); ++round) {
        search_once(again, meter);
        if (!cut_off_best_outside(again)) break;
      }
    }
  } catch (const Abandoned&) {
    return false;
  }
  work_ += meter.spent();
  return !meter.stopped();
}

void PointSearch::search_once(const PointRequest& request, primal::WorkMeter& meter) {
  if (!workspace_) workspace_ = std::make_unique<primal::Workspace>(model_, *smooth_, meter);
  primal::SearchContext context(*workspace_, best_, request, meter);
  if (!context.reached()) search_by_structure(context, request.depth);
}

// Kelley's method. False once no point that was turned away is better than the best.
bool PointSearch::cut_off_best_outside(PointRequest& request) {
  const std::optional<FeasiblePoint> outside = workspace_->outside;
  if (!outside || (best_ && !primal::better(outside->value, best_->value))) return false;
  if (!smooth_->cut_off(outside->x)) return false;
  const primal::Grade grade = workspace_->grade;
  primal::WorkMeter unlimited({}, 0);
  workspace_ = std::make_unique<primal::Workspace>(model_, *smooth_, unlimited);
  // A tolerated point may replace a sharp one here, as cuts only approach the boundary.
  workspace_->grade = std::min(grade, primal::Grade::kTolerated);
  request.first = outside->x;
  request.more = {};
  return true;
}

void PointSearch::forget() {
  best_.reset();
  if (workspace_) workspace_->grade = primal::Grade::kInfeasible;
}

}  // namespace conepop

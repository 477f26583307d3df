#include "heuristics/context.hpp"

#include "functions/definitions.hpp"

namespace conepop::primal {
namespace {

constexpr double kSlightFlaw = 1e-3;
constexpr double kWide = 1e3;  // an interval wider than this says little about a variable's size

}  // namespace

SearchContext::SearchContext(Workspace& workspace, std::optional<FeasiblePoint>& best,
                             const PointRequest& request, WorkMeter& search_meter)
    : model(workspace.reduction.flat()),
      meter(search_meter),
      target(request.target),
      workspace_(workspace),
      best_(best),
      request_(request),
      first_(usable(request.first)) {
  for (const ValueSet& set : model.sets) {
    if (!set.fixed()) ++(set.discrete() ? num_discrete : num_continuous);
  }
  budget_ = meter.spent() + choose_budget();
  if (has_incumbent()) offer(usable(request.incumbent));
}

double SearchContext::choose_budget() const {
  const double n = num_discrete + num_continuous;
  const bool constrained = model.constrained();
  const bool curved = model.degree > 2 && num_continuous > 0;
  const double unit = n * model.cost() *
                      (constrained ? kConstrainedFactor
                       : curved    ? kCurvedFactor
                                   : 1);
  if (request_.depth == Depth::kFar) return kMostWork;
  const double least = kLeastPasses * model.cost();
  double work = std::min(kThoroughPasses * unit, kMostWork);
  if (!constrained && !curved) work = std::min(work, kWorkPerPair * n * std::max(n, 100.0) + least);
  if (request_.depth == Depth::kThorough) return std::min(work, request_.most_work + least);
  if (request_.depth == Depth::kDescent && constrained && num_continuous > 0) {
    return std::min({kDescentPasses * model.cost(), kMostDescentWork, request_.most_work}) + least;
  }
  const double brief =
      std::min(kBriefPasses * unit, std::min(request_.most_work, kMostBriefWork) + least);
  return std::min(work, std::max(brief, request_.least_work));
}

bool SearchContext::can_afford_setup() const {
  const auto entries = static_cast<double>(model.entries.size() - model.first_entry[1]);
  return kSetupPerEntry * entries <= std::max(request_.most_work, request_.least_work) + kFreeSetup;
}

double SearchContext::offer(const Vector& x) {
  Vector point = workspace_.reduction.restore(x);
  // A substituted variable must follow the curves' values as they will be judged.
  if (!model.ties.empty())
    point = workspace_.reduction.restore(workspace_.smooth.extend(std::move(point)));
  point.resize(workspace_.model.variables.size());
  meter.spend(200);
  if (!complete_point(workspace_.model.definitions, point)) return kInfinity;
  const auto [grade, value] = judge(workspace_.model, point, meter);
  std::optional<FeasiblePoint>& outside = workspace_.outside;
  if (grade != Grade::kSharp && value < (outside ? outside->value : kInfinity)) {
    outside = {point, value};
  }
  if (grade == Grade::kInfeasible) return kInfinity;
  if (grade > workspace_.grade || (grade == workspace_.grade && best_ && value < best_->value)) {
    if (better(value, best_score())) last_gain_ = meter.spent();
    best_ = {std::move(point), value, grade == Grade::kSharp};
    workspace_.grade = grade;
  }
  return grade == Grade::kSharp ? value : kInfinity;
}

double SearchContext::best_score() const {
  return best_ && workspace_.grade == Grade::kSharp ? best_->value : kInfinity;
}

bool SearchContext::stalled() const {
  return best_score() < kInfinity && meter.spent() > budget_ / 3 + 3 * last_gain_;
}

Vector SearchContext::usable(Vector start) const {
  start.resize(model.num_variables(), kInfinity);
  for (std::size_t v = 0; v < start.size(); ++v) {
    const auto [lower, upper] = model.sets[v].hull();
    if (!(std::abs(start[v]) <= kFarthest))
      start[v] = upper - lower <= kWide ? (lower + upper) / 2 : 0;
  }
  return model.clipped(workspace_.smooth.extend(model.clipped(std::move(start))));
}

std::vector<Vector>& SearchContext::further_starts() {
  if (!further_) {
    further_ = request_.more ? request_.more() : std::vector<Vector>();
    std::reverse(further_->begin(), further_->end());
  }
  return *further_;
}

std::optional<Vector> SearchContext::further() {
  std::vector<Vector>& starts = further_starts();
  if (starts.empty()) return std::nullopt;
  Vector start = usable(std::move(starts.back()));
  starts.pop_back();
  return start;
}

Vector SearchContext::most_promising_start() {
  const auto flaw = [this](const Vector& x) {
    meter.spend(model.cost());
    const double excess = std::isfinite(target) ? std::max(0.0, model.objective(x) - target) : 0;
    return model.relative_violation(x) / static_cast<double>(model.num_rows()) +
           (excess > 0 ? excess / std::max(1.0, std::abs(target)) : 0);
  };
  Vector best = first_;
  double least = flaw(best);
  if (least < kSlightFlaw) return best;
  least /= 2;
  for (const Vector& start : further_starts()) {
    Vector x = usable(start);
    if (const double own = flaw(x); own < least) {
      least = own;
      best = std::move(x);
    }
  }
  return best;
}

Vector SearchContext::sample() {
  const double radius = std::pow(10.0, meter.uniform(0, meter.chance(0.5) ? 1.5 : 4));
  // Intervals up to this width are sampled whole.
  const double whole = meter.chance(0.2) ? 2 : meter.chance(0.5) ? kWide : 1e9;
  Vector x;
  x.reserve(model.num_variables());
  for (Interval range : region()) {
    const double centre = std::min(std::max(0.0, range.lower), range.upper);
    if (range.upper - range.lower > whole)
      range = intersect(range, {centre - radius, centre + radius});
    x.push_back(meter.uniform(range.lower, range.upper));
  }
  meter.spend(100.0 + 10.0 * static_cast<double>(x.size()));
  return workspace_.smooth.restated() ? model.clipped(workspace_.smooth.extend(std::move(x))) : x;
}

Vector SearchContext::level(double value) {
  Vector x;
  for (Interval range : region()) x.push_back(std::clamp(value, range.lower, range.upper));
  return usable(std::move(x));
}

Vector SearchContext::scales(const Vector& x) {
  Vector scales(x.size());
  for (std::size_t v = 0; v < x.size(); ++v) {
    const double width = region()[v].upper - region()[v].lower;
    const double size = std::max(std::abs(x[v]), 1.0);
    scales[v] = width <= 1e-9 ? 1 : width <= kWide * size ? width : size;
  }
  return scales;
}

const std::vector<Interval>& SearchContext::region() {
  for (std::size_t v = region_.size(); v < model.num_variables(); ++v) {
    const Interval range = model.num_rows() > 1 ? rounder().range(v) : model.sets[v].hull();
    const Interval both = v >= request_.box.size() ? range : intersect(range, request_.box[v]);
    region_.push_back(both.lower <= both.upper ? both : range);
  }
  return region_;
}

Rounder& SearchContext::rounder() {
  auto& kept = workspace_.rounder;
  return kept ? *kept : kept.emplace(model, meter);
}

MovingPoint& SearchContext::moving_point() {
  auto& kept = workspace_.moving_point;
  return kept ? *kept : kept.emplace(model, meter);
}

}  // namespace conepop::primal

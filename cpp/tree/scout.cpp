#include "tree/scout.hpp"

#include "bound/overtime.hpp"
#include "functions/definitions.hpp"
#include "heuristics/judgement.hpp"
#include "heuristics/starts.hpp"

namespace conepop {
namespace {

constexpr double kScoutingShare = 0.15;  // of the work on nodes
constexpr double kBriefPerThorough =
    10;                                 // nodes must have cost as much as this many brief searches
constexpr double kThoroughSeconds = 2;  // and as much as a thorough one may
constexpr double kLateSeconds = 10;
constexpr double kSecondsPerWork = 1e-9;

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
  return FeasiblePoint{std::move(x), verdict.value};
}

void Scout::join_late() { least_wait_ = kLateSeconds; }

void Scout::earn(double seconds) {
  earned_ += seconds;
  credit_ += kScoutingShare * seconds;
}

std::optional<FeasiblePoint> Scout::search(std::vector<double> first, const Bound* found,
                                           std::vector<Interval> box, double target) {
  PointRequest request;
  request.first = std::move(first);
  request.box = std::move(box);
  request.target = target;
  request.depth = earned_ >= thorough_at_ ? Depth::kThorough : Depth::kBrief;
  request.should_stop = [this] {
    return deadline_.overdue(overtime_to_search(deadline_, searches_ > 0 || points_.best()));
  };
  if (found && found->has_moments()) {
    request.more = [found] {
      const Relaxation& from = *found->relaxation;
      return further_points(from.form(), *from.as_solved().program(), found->solution.moments);
    };
  }
  const double before = points_.work();
  const DeadlineScope scope(deadline_, overtime_to_search(deadline_, false));
  points_.forget();
  points_.improve(request);
  const double seconds = kSecondsPerWork * (points_.work() - before);
  if (request.depth == Depth::kThorough) {
    thorough_at_ = earned_ + seconds / kScoutingShare * kBriefPerThorough;
  } else {
    credit_ -= seconds;
  }
  if (searches_++ == 0) {
    thorough_at_ = std::max({kBriefPerThorough * seconds, kThoroughSeconds, least_wait_});
  }
  return points_.best();
}

}  // namespace conepop

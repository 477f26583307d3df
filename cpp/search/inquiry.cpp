#include "search/inquiry.hpp"

#include "bound/overtime.hpp"
#include "heuristics/starts.hpp"

namespace conepop {
namespace {

constexpr double kTargetInTolerances = 2;   // a point this near the bound ends a search
constexpr double kEarlySearchShare = 0.05;  // of the time that is left
constexpr double kEarlySearchSeconds = 2;

}  // namespace

Inquiry::Inquiry(const Model& model, const SolveOptions& options, const Resources& resources)
    : model_(model),
      options_(options),
      resources_(resources),
      ledger_(options.choice.tolerance, options.recover),
      clock_(resources.deadline),
      points_(model) {}

double Inquiry::solve(SharedRelaxation relaxation, std::optional<double> budget, double gap_share,
                      Solver solver) {
  BoundOptions wanted;
  wanted.choice = options_.choice;
  if (solver != Solver::kAuto) wanted.choice.wanted = solver;
  wanted.max_iterations = options_.max_iterations;
  wanted.polish = options_.choice.wanted == Solver::kAuto;
  wanted.budget = budget;
  wanted.gap_share = gap_share;
  if (options_.callback) {
    wanted.observer = [this](long iteration, double proven, double estimate) {
      Progress progress{resources_.deadline.elapsed(), ledger_.iterations() + iteration,
                        std::max(ledger_.proven().value, proven), estimate, std::nullopt};
      if (ledger_.point() && options_.recover) progress.objective = ledger_.best_value();
      if (options_.callback(progress)) resources_.deadline.interrupt();
    };
  }
  const auto& solvable = relaxation->as_solved();
  clock_.lap(Stage::kAssemble);
  // A solve that runs into the time limit leaves none for a search after it.
  const double left = resources_.deadline.remaining();
  if (left < kInfinity && !ledger_.point() && wanted.choice.seconds(solvable.costs()) > left / 2) {
    search(&relaxation->form(), Depth::kBrief,
           std::clamp(kEarlySearchShare * left, 0.0, kEarlySearchSeconds));
  }
  Bound found = bound(std::move(relaxation), wanted, resources_);
  const double work = found.work;
  if (options_.log) options_.log(found);
  ledger_.record(std::move(found));
  clock_.lap(Stage::kSolve);
  return work;
}

PointRequest Inquiry::request_for(const StandardForm* form, Depth depth, double target,
                                  const Bound* guide) const {
  PointRequest request;
  request.depth = depth;
  request.target = target;
  if (form && !form->infeasible) request.box = form->restore_box(ranges_of(form->domains));
  request.should_stop = [this] {
    Deadline& deadline = resources_.deadline;
    return deadline.overdue(overtime_to_search(deadline, points_.best().has_value()));
  };
  const Bound* latest = guide ? guide : ledger_.latest();
  if (!latest || !latest->has_moments()) return request;
  const Relaxation& from = *latest->relaxation;
  request.first = mean_point(from.form(), *from.as_solved().program(), latest->solution.moments);
  request.more = [&from, latest] {
    return further_points(from.form(), *from.as_solved().program(), latest->solution.moments);
  };
  return request;
}

// False if a limit cut the search short.
bool Inquiry::improve(const PointRequest& request) {
  bool finished = false;
  try {
    const DeadlineScope scope(resources_.deadline, overtime_to_search(resources_.deadline, false));
    finished = points_.improve(request);
  } catch (const Abandoned&) {
    finished = false;
  }
  if (const auto& best = points_.best()) ledger_.record(*best);
  clock_.lap(Stage::kRecover);
  return finished;
}

void Inquiry::search(const StandardForm* form, Depth depth, double seconds, const Bound* guide) {
  if (!options_.recover || ledger_.settled()) return;
  const double bound = std::max(ledger_.proven().value, ledger_.estimate().value);
  const double target =
      bound > -kInfinity ? bound + kTargetInTolerances * ledger_.allowance(bound) : bound;
  PointRequest request = request_for(form, depth, target, guide);
  request.least_work = 1e9 * seconds;
  improve(request);
}

void Inquiry::challenge() {
  look_for_ray();
  if (!ledger_.estimate_needs_test()) return;
  // No target ends this search early, so that its best point also tests later estimates.
  if (improve(request_for(nullptr, Depth::kFar, -kInfinity))) {
    ledger_.record_failed_refutation();
  } else {
    ledger_.record_stop(resources_.deadline.stop());
  }
  look_for_ray();
}

// Only a new point makes another attempt worthwhile.
void Inquiry::look_for_ray() {
  if (ledger_.proven().value > -kInfinity || ledger_.ray()) return;
  if (std::exchange(value_at_last_ray_search_, ledger_.best_value()) == ledger_.best_value())
    return;
  std::vector<std::vector<double>> hints;
  if (const auto& point = ledger_.point()) hints.push_back(point->x);
  std::vector<double> mean = request_for(nullptr, Depth::kBrief, -kInfinity).first;
  if (!mean.empty()) hints.push_back(std::move(mean));
  Deadline& deadline = resources_.deadline;
  const auto should_stop = [&deadline] {
    return deadline.overdue(overtime_to_search(deadline, true));
  };
  if (auto ray = find_ray(model_, hints, should_stop)) ledger_.record(std::move(*ray));
  clock_.lap(Stage::kRecover);
}

}  // namespace conepop

#include "bound/bound.hpp"

#include "bound/judge.hpp"
#include "bound/linear_ranges.hpp"
#include "core/environment.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr double kHandOverSeconds = 60;  // the dearest run of Clarabel that follows a stalled ADMM
constexpr double kLeastTrial = 0.02;     // estimated seconds for ADMM, before Clarabel takes over
constexpr double kGlanceShare = 0.1;     // of Clarabel's time, after which ADMM's pace is judged
constexpr double kNear = 30;  // tolerances; Clarabel does not follow our own method for less
constexpr double kRescueEstimates = 5;  // ADMM's time, where Clarabel has left no bound at all

// Runs solvers on one relaxation, and keeps the best of their answers.
class Attempts {
 public:
  Attempts(SharedRelaxation relaxation, const BoundOptions& options, const Resources& resources)
      : options_(options),
        resources_(resources),
        scale_(relaxation->form().objective_scale),
        cutoff_(relaxation->node().region.cutoff),
        warm_start_(relaxation->node().warm_start) {
    best_.relaxation = std::move(relaxation);
  }

  // True if the solver fell short, and there is time for another.
  bool run(Solver solver, double patience) {
    try {
      return keep(
          solve_and_judge(*best_.relaxation, nullptr, request(solver, patience), resources_));
    } catch (const Abandoned&) {
      if (!any_) throw;
      best_.status = status_of(resources_.deadline.stop());
      return false;
    }
  }

  // How many times its iterations so far ADMM still needs, if its gap falls as in their last half.
  double runs_to_go() const {
    const std::vector<HistoryRow>& rows = best_.history;
    const auto gap = [](const HistoryRow& row) { return std::abs(row.estimate - row.bound); };
    const auto middle = std::find_if(rows.begin(), rows.end(), [&](const HistoryRow& row) {
      return 2 * row.iteration >= rows.back().iteration;
    });
    if (middle == rows.end() || !(gap(rows.back()) < gap(*middle))) return kInfinity;
    const double wanted =
        request(Solver::kAdmm, 0).allowance(rows.back().estimate / scale_) * scale_;
    return std::log(gap(rows.back()) / wanted) / std::log(gap(*middle) / gap(rows.back())) / 2;
  }

  bool came_near() const {
    const double value = best_.solution.value;
    return best_.proven.value >=
           scale_ * (value - kNear * request(Solver::kIpm, 0).allowance(value));
  }

  bool has_bound() const { return highest() > -kInfinity; }
  Bound best() && { return std::move(best_); }

 private:
  double highest() const { return std::max(best_.proven.value, best_.estimate.value); }
  double unscaled(double proven) const { return std::min(mul_down(proven, scale_), cutoff_); }

  SolverRequest request(Solver solver, double patience) const {
    SolverRequest request;
    request.solver = solver;
    request.tolerance = options_.choice.tolerance;
    request.unit = 1 / scale_;
    request.max_iterations = options_.max_iterations;
    request.patience = patience;
    request.good_enough = cutoff_ / scale_;
    request.gap_share = cutoff_ < kInfinity ? options_.gap_share : 0;
    request.polish = options_.polish;
    request.warm_start = warm_start_;
    if (options_.observer) {
      request.observer = [this](long iteration, double proven, double estimate) {
        options_.observer(best_.iterations + iteration,
                          std::max(best_.proven.value, unscaled(proven)), estimate * scale_);
      };
    }
    return request;
  }

  bool keep(Judgement judgement) {
    if (options_.budget && judgement.unproven > -kInfinity) {
      judgement.status = Status::kInaccurate;
      judgement.unproven = -kInfinity;
    }
    Solution& solution = judgement.solution;
    const double proven = unscaled(judgement.proven);
    const double unproven = std::min(judgement.unproven * scale_, cutoff_);
    add_history(solution, proven);
    best_.iterations += solution.iterations;
    best_.work +=
        best_.relaxation->as_solved().costs().seconds(solution.solver, solution.iterations);
    if (solution.warm_start) warm_start_ = solution.warm_start;

    const bool better = !std::exchange(any_, true) || std::max(proven, unproven) > highest();
    const Status before = std::exchange(best_.status, judgement.status);
    const bool again = best_.fell_short() && !resources_.deadline.stopped();
    if (better || best_.status == Status::kSolved || best_.status == Status::kInfeasible) {
      best_.solution = std::move(solution);
    } else if (best_.fell_short() || best_.status == Status::kUnbounded) {
      best_.status = before;
    }
    best_.proven.value = std::max(best_.proven.value, proven);
    best_.estimate.value = std::max(best_.estimate.value, unproven);
    return again;
  }

  void add_history(const Solution& solution, double proven) {
    const auto before = static_cast<double>(best_.iterations);
    for (const HistoryRow& row : solution.history) {
      best_.history.push_back(
          {row.seconds, before + row.iteration, row.bound * scale_, row.estimate * scale_});
    }
    if (!solution.history.empty()) return;
    best_.history.push_back({resources_.deadline.elapsed(),
                             before + static_cast<double>(solution.iterations), proven,
                             solution.value * scale_});
  }

  const BoundOptions& options_;
  const Resources& resources_;
  double scale_;
  double cutoff_;
  std::shared_ptr<const WarmStart> warm_start_;
  bool any_ = false;
  Bound best_;
};

}  // namespace

SharedRelaxation relax(const Model& model, Node node, const Relaxation* like,
                       const Resources& resources) {
  auto form = presolve(model, node.region, resources);
  return std::make_shared<const Relaxation>(std::move(node), std::move(form), like);
}

Bound bound(SharedRelaxation relaxation, const BoundOptions& options, const Resources& resources) {
  const ExactArithmetic arithmetic;
  const Costs& costs = relaxation->as_solved().costs();
  Attempts attempts(std::move(relaxation), options, resources);
  const bool automatic = options.choice.wanted == Solver::kAuto;
  const Solver interior = costs.interior();
  const double rival =
      can_start(interior, costs, resources.deadline) ? costs.interior_seconds() : kInfinity;
  const Solver first =
      automatic && rival == kInfinity ? Solver::kAdmm : options.choice.solver(costs);
  const bool alone = !automatic || options.max_iterations > 0 ||
                     (first == Solver::kAdmm && rival > options.budget.value_or(kHandOverSeconds));
  if (alone) {
    attempts.run(first, options.budget.value_or(0));
    return std::move(attempts).best();
  }
  // Without ranges, Clarabel often needs three solves for its proof.
  const double trial = rival * (costs.bounded ? 1 : 2);
  const double glance = std::max(kLeastTrial, kGlanceShare * trial);
  bool stalled = first == interior || attempts.run(Solver::kAdmm, glance);
  if (stalled && first != interior && glance * (1 + attempts.runs_to_go()) < trial) {
    stalled = attempts.run(Solver::kAdmm, trial - glance);
  }
  stalled = stalled && attempts.run(interior, 0);
  if (stalled && interior == Solver::kIpm && !attempts.came_near() &&
      costs.affordable_clarabel_seconds() <= options.budget.value_or(kHandOverSeconds)) {
    stalled = attempts.run(Solver::kClarabel, 0);
  }
  if (stalled && !options.budget && !attempts.has_bound()) {
    attempts.run(Solver::kAdmm, kRescueEstimates * costs.admm_seconds);
  }
  return std::move(attempts).best();
}

Proven bound_by_ranges(const StandardForm& form) {
  if (form.infeasible) return {};
  return {mul_down(least_objective(form), form.objective_scale)};
}

}  // namespace conepop

#include "bound/solvers.hpp"

#include <array>

#include "bound/exchanges.hpp"
#include "bound/interior.hpp"
#include "bound/overtime.hpp"
#include "core/errors.hpp"
#include "solvers/admm/solver.hpp"

namespace conepop {
namespace {

constexpr double kMaxAdmmIterations = 500'000;
constexpr double kLeastPatience = 20;       // seconds, and as many times ADMM's estimate
constexpr double kPolishSeconds = 0.2;      // only a quicker run goes on for more digits
constexpr Index kThreadedBlasOrder = 600;   // below this, threads inside one block gain nothing
constexpr double kThreadedBlasShare = 0.6;  // of the work that this one block must have
constexpr Index kHastyOrder = 8;

struct AdmmEnding {
  const char* report;
  Status status;
};

constexpr std::array<AdmmEnding, 7> kAdmmEndings{{
    // in the order of AdmmOutcome
    {"converged", Status::kSolved},
    {"infeasible", Status::kInfeasible},
    {"unbounded", Status::kUnbounded},
    {"time limit", Status::kTimeLimit},
    {"iteration limit", Status::kIterationLimit},
    {"stopped", Status::kInterrupted},
    {"failed", Status::kFailed},
}};

AdmmOptions admm_options(const Costs& costs, const SolverRequest& request, Deadline& deadline) {
  const double patience =
      request.patience > 0 ? request.patience : kLeastPatience * std::max(1.0, costs.admm_seconds);
  const double iterations =
      std::min({patience / costs.admm_iteration + 1, request.give_up_after, kMaxAdmmIterations});
  AdmmOptions options;
  options.tolerance = request.tolerance;
  options.unit = request.unit;
  options.good_enough = request.good_enough;
  options.gap_share = request.gap_share;
  options.polish = request.polish && costs.admm_seconds < kPolishSeconds;
  options.max_iterations =
      request.max_iterations > 0 ? request.max_iterations : static_cast<long>(iterations);
  options.seconds = deadline.remaining();
  options.warm_start = request.warm_start;
  options.prove_progress = request.observer != nullptr;
  options.observer = [&request, &deadline](const AdmmProgress& progress) {
    if (request.observer) request.observer(progress.iteration, progress.bound, progress.estimate);
    return deadline.stop() == Stop::kInterrupted;
  };
  return options;
}

Solution run_admm(const SolverView& view, const Form& objective, const SolverRequest& request,
                  const Resources& resources) {
  const Costs& costs = view.relaxation.as_solved().costs();
  const bool in_blas = resources.threads > 1 && costs.largest_order >= kThreadedBlasOrder &&
                       costs.largest_share > kThreadedBlasShare;
  AdmmOptions options = admm_options(costs, request, resources.deadline);
  if (!request.warm_start) options.exchanges = find_exchanges(*view.program, objective, costs);
  options.threads = in_blas ? 1 : resources.threads;
  const double started = resources.deadline.elapsed();
  if (in_blas) resources.host.set_blas_threads(resources.threads);
  AdmmResult result =
      solve_by_admm(view.relaxation.form(), *view.program, objective, view.certifier, options);
  if (in_blas) resources.host.set_blas_threads(1);

  const AdmmEnding ending = kAdmmEndings.at(static_cast<std::size_t>(result.outcome));
  Solution solution;
  solution.status = ending.status;
  solution.report = ending.report;
  solution.iterations = result.iterations;
  if (!result.dual.signs.empty()) solution.dual = std::move(result.dual);
  if (!std::isfinite(result.estimate)) return solution;
  solution.value = result.estimate;
  solution.moments = std::move(result.moments);
  solution.warm_start = std::move(result.warm_start);
  const std::vector<double>& rows = result.history;
  for (std::size_t at = 0; at < rows.size(); at += 4) {
    solution.history.push_back({started + rows[at], rows[at + 1], rows[at + 2], rows[at + 3]});
  }
  return solution;
}

// Ends a back end's run when the deadline has stopped, or when another iteration would not fit.
class IterationGuard {
 public:
  explicit IterationGuard(Deadline& deadline) : deadline_(deadline) {}

  bool should_stop() {
    const double now = deadline_.elapsed();
    const double step = last_ < 0 ? 0 : now - last_;
    last_ = now;
    return deadline_.stopped() || step > deadline_.remaining() + overtime_to_build(deadline_) / 2;
  }

 private:
  Deadline& deadline_;
  double last_ = -1;
};

Solution run_backend(const SolverView& view, const Form& objective, const SolverRequest& request,
                     const Resources& resources) {
  const PreparedProgram& prepared = view.relaxation.as_solved();
  const ConicForm& conic = *prepared.conic_form();
  const bool scs = request.solver == Solver::kScs;
  const double constant = constant_of(objective);
  IterationGuard guard(resources.deadline);
  ConicTask task;
  task.program = prepared.conic_program();
  task.cost = conic.cost(objective, 1, false);
  task.tolerance = request.tolerance;
  task.unit = request.unit;
  task.precise = request.precise;
  task.hasty = request.persist && prepared.costs().largest_order <= kHastyOrder &&
               view.certifier.all_bounded();
  const bool gives_up = scs && request.max_iterations == 0 && request.give_up_after < kInfinity;
  task.max_iterations = gives_up ? std::lround(request.give_up_after) : request.max_iterations;
  task.seconds =
      std::max(0.0, resources.deadline.remaining() - prepared.costs().unstoppable(request.solver));
  task.threads = resources.threads;
  task.observe = [&](long iteration, double value) {
    if (request.observer) request.observer(iteration, -kInfinity, value + constant);
    return guard.should_stop();
  };
  ConicAnswer answer = (scs ? resources.host.scs : resources.host.clarabel)(task);

  if (answer.status == Status::kInterrupted) resources.deadline.interrupt();
  Solution solution;
  solution.status =
      answer.status == Status::kTimeLimit ? status_of(resources.deadline.stop()) : answer.status;
  solution.report = std::move(answer.report);
  solution.iterations = answer.iterations;
  solution.doubtful = answer.doubtful;
  if (answer.status == Status::kFailed && answer.z.empty()) return solution;
  solution.value = answer.value + constant;
  solution.dual = conic.dual(answer.z);
  solution.moments = conic.moments(answer.x);
  return solution;
}

void require_room_for_clarabel(const Costs& costs) {
  const std::string what =
      "Clarabel, for blocks of order up to " + count_text(costs.largest_order) + ",";
  require_memory(costs.clarabel_bytes, what.c_str(), "use solver=\"admm\", or a sparse relaxation");
}

}  // namespace

SolverView view_for(Solver solver, const Relaxation& relaxation, const Form& objective) {
  const PreparedProgram& prepared = relaxation.as_solved();
  if (solver == Solver::kAdmm) {
    return {relaxation, prepared.program(), prepared.certifier(), objective};
  }
  if (solver == Solver::kClarabel) require_room_for_clarabel(prepared.costs());
  const ConicForm& conic = *prepared.conic_form();
  return {relaxation, conic.program(), prepared.conic_certifier(), conic.express(objective)};
}

bool can_start(Solver solver, const Costs& costs, const Deadline& deadline) {
  return costs.unstoppable(solver) <= deadline.remaining() + overtime_to_build(deadline);
}

Solution run_solver(const SolverView& view, const Form& objective, const SolverRequest& request,
                    const Resources& resources) {
  Solution solution;
  if (!can_start(request.solver, view.relaxation.as_solved().costs(), resources.deadline)) {
    solution.status = Status::kTimeLimit;
    solution.report = "not started, as its first step would not end within the time limit";
  } else if (request.solver == Solver::kAdmm) {
    solution = run_admm(view, objective, request, resources);
  } else if (request.solver == Solver::kIpm &&
             view.program->moments->size() > 1) {  // it needs one unknown
    IterationGuard guard(resources.deadline);
    solution = run_interior_point(view, objective, request, [&](long iteration, double value) {
      if (request.observer) request.observer(iteration, -kInfinity, value);
      return guard.should_stop();
    });
    if (solution.status == Status::kTimeLimit)
      solution.status = status_of(resources.deadline.stop());
  } else {
    solution = run_backend(view, objective, request, resources);
  }
  solution.solver = request.solver;
  return solution;
}

}  // namespace conepop

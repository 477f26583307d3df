#include "bound/judge.hpp"

#include "bound/overtime.hpp"
#include "bound/proof_log.hpp"
#include "certificate/rounded_ray.hpp"

namespace conepop {
namespace {

constexpr double kLooser =
    100;  // times the tolerance, which a stalled solve may spend on any proof
constexpr double kLoosest = 0.1;
constexpr double kTrustedMoment =
    1e8;  // larger ones mean that the solver was on its way to infinity
constexpr double kLevelHeight = 0.01;  // of a level set over the solver's value, relative to that
constexpr double kMarginShare = 0.4;   // of the tolerance, spent on definite multipliers
constexpr double kMarginDigits = 30;   // how much more accurately those are solved for

double largest_moment(const Solution& solution) {
  double largest = solution.moments.empty() ? kInfinity : 0;
  for (double y : solution.moments) largest = std::isnan(y) ? y : std::max(largest, std::abs(y));
  return largest;
}

class Judge {
 public:
  Judge(const Relaxation& relaxation, const Form* other, const SolverRequest& request,
        const Resources& resources)
      : view_(view_for(request.solver, relaxation,
                       other ? *other : relaxation.objective_in(relaxation.as_solved()))),
        own_objective_(other == nullptr),
        request_(request),
        resources_(resources) {}

  // The best multipliers so far, if a proof file is wanted.
  Evidence& evidence() const { return evidence_; }

  Judgement run() const {
    Judgement first = attempt(request_);
    if (!request_.persist || resources_.deadline.stopped()) return first;
    try {
      const bool own = request_.solver == Solver::kAdmm || request_.solver == Solver::kIpm;
      if (first.status == Status::kInaccurate && !own) refine(first);
      if (first.unproven > -kInfinity) {
        if (prove_with_margin(first, request_.tolerance)) first.status = Status::kSolved;
      } else if (stalled_without_ranges(first)) {
        prove_with_margin(first, std::min(kLooser * request_.tolerance, kLoosest));
      }
    } catch (const Abandoned&) {
      first.status = status_of(resources_.deadline.stop());
    }
    return first;
  }

 private:
  const Certifier& certifier() const { return view_.certifier; }

  double noted(double proven, const Dual& dual, double level = kInfinity) const {
    if (resources_.proof_log && proven > evidence_.proven) {
      evidence_ = {view_.relaxation.shared_from_this(), request_.solver, dual, proven, level};
    }
    return proven;
  }

  // Exact cancellation is the easier for a proof file to follow.
  Dual ray_for_proof(const Dual& ray) const {
    if (!resources_.proof_log) return {};
    Dual rounded = rounded_ray(ray);
    return !certifier().all_bounded() && certifier().lower_bound({}, rounded) > 0 ? rounded : ray;
  }

  Judgement attempt(const SolverRequest& request) const {
    Judgement judgement;
    judgement.solution = run_solver(view_, view_.objective, request, resources_);
    const DeadlineScope scope(resources_.deadline, overtime_to_prove(resources_.deadline));
    judgement.status = assess(judgement.solution, judgement.proven, judgement.unproven);
    return judgement;
  }

  Status assess(const Solution& solution, double& proven, double& unproven) const {
    const Status claim = solution.status;
    if (!solution.dual || claim == Status::kUnbounded) {
      return claim == Status::kSolved ? Status::kFailed : claim;
    }
    const Dual& dual = *solution.dual;
    if (claim == Status::kInfeasible) {
      // Solvers also give a ray when all feasible points are merely far away.
      if (!certifier().proves_infeasible(view_.objective, dual)) return Status::kInaccurate;
      proven = noted(kInfinity, ray_for_proof(dual));
      return claim;
    }
    if (ran_away(solution)) return Status::kUnbounded;

    proven = noted(certifier().lower_bound(view_.objective, dual), dual);
    const double target = solution.value - request_.allowance(solution.value);
    if (!certifier().all_bounded() && !(proven >= target)) {
      proven = std::max(proven, bound_on_level_set(dual, solution.value));
    }
    if (claim == Status::kFailed && proven > -kInfinity) return Status::kInaccurate;
    if (claim != Status::kSolved || proven >= std::min(target, request_.good_enough)) return claim;
    if (certifier().all_bounded() || solution.doubtful ||
        !(largest_moment(solution) < kTrustedMoment)) {
      return Status::kInaccurate;
    }
    const double estimate = certifier().estimate(view_.objective, dual, solution.moments);
    if (!(estimate >= target)) return Status::kInaccurate;
    unproven = std::min(estimate, solution.value);
    return claim;
  }

  // A program can be unbounded without a ray. The solver then stops far beyond all ranges.
  bool ran_away(const Solution& solution) const {
    return solution.value < constant_of(view_.objective) - std::sqrt(kTrustedMoment) &&
           (solution.status == Status::kSolved || solution.status == Status::kInaccurate) &&
           certifier().all_bounded() && largest_moment(solution) > kTrustedMoment;
  }

  // The optimum is above the level, or lies in the level set, which may have ranges.
  double bound_on_level_set(const Dual& dual, double value) const {
    if (!own_objective_ || !std::isfinite(value)) return -kInfinity;
    const double level = value + kLevelHeight * std::max(request_.unit, std::abs(value));
    const Certifier within(view_.program, view_.relaxation.structure().system, level);
    return noted(std::min(level, within.lower_bound(view_.objective, dual)), dual, level);
  }

  void refine(Judgement& first) const {
    SolverRequest precise = request_;
    precise.precise = true;
    Judgement second = attempt(precise);
    const long iterations = first.solution.iterations + second.solution.iterations;
    const double proven = std::max(first.proven, second.proven);
    if (second.status == Status::kSolved || second.proven > first.proven) first = std::move(second);
    first.proven = proven;
    first.solution.iterations = iterations;
  }

  // The solver came near, but has no bound at all, and no other solver is to follow.
  bool stalled_without_ranges(const Judgement& judgement) const {
    const Solution& solution = judgement.solution;
    const bool gave_up = judgement.status == Status::kIterationLimit &&
                         request_.max_iterations == 0 && request_.patience == 0;
    return (gave_up || judgement.status == Status::kInaccurate) && judgement.proven == -kInfinity &&
           !certifier().all_bounded() && solution.status != Status::kInfeasible &&
           std::isfinite(solution.value) && largest_moment(solution) < kTrustedMoment;
  }

  // Spends a part of the tolerance on multipliers that are definite where there are no ranges.
  // True if their bound is within it.
  bool prove_with_margin(Judgement& judgement, double tolerance) const {
    Solution& first = judgement.solution;
    const double allowance = request_.allowance(first.value) * tolerance / request_.tolerance;
    Form lowered = certifier().unbounded_trace();
    double trace = 0;
    for (const Term& term : lowered) trace += term.value.mid * first.moments[term.column];
    const double margin = kMarginShare * allowance / (1 + std::abs(trace));
    for (Term& term : lowered) term.value = term.value * Ball(-margin);
    lowered.insert(lowered.end(), view_.objective.begin(), view_.objective.end());
    merge_terms(lowered);

    SolverRequest stricter = request_;
    stricter.precise = true;
    stricter.tolerance = tolerance / kMarginDigits;
    stricter.warm_start = first.warm_start;
    // Where no definite multipliers exist, this program is unbounded, often without a ray.
    stricter.give_up_after = 200.0 + static_cast<double>(first.iterations) *
                                         (judgement.status == Status::kSolved ? 4 : 1);
    Solution second = run_solver(view_, lowered, stricter, resources_);
    first.iterations += second.iterations;
    if (!second.dual) return false;

    const DeadlineScope scope(resources_.deadline, overtime_to_prove(resources_.deadline));
    const Dual definite = certifier().with_margin(std::move(*second.dual), margin);
    const double proven = noted(certifier().lower_bound(view_.objective, definite), definite);
    judgement.proven = std::max(judgement.proven, proven);
    if (!(proven >= first.value - allowance)) return false;
    judgement.unproven = -kInfinity;
    return true;
  }

  SolverView view_;
  bool own_objective_;
  const SolverRequest& request_;
  const Resources& resources_;
  mutable Evidence evidence_;
};

}  // namespace

Judgement solve_and_judge(const Relaxation& relaxation, const Form* other,
                          const SolverRequest& request, const Resources& resources) {
  const Judge judge(relaxation, other, request, resources);
  Judgement judgement = judge.run();
  if (!judge.evidence().relaxation) return judgement;
  if (other) {
    judgement.proven =
        std::min(judgement.proven, resources.proof_log->confirm(judge.evidence(), *other));
  } else {
    resources.proof_log->see_bound(std::move(judge.evidence()));
  }
  return judgement;
}

}  // namespace conepop

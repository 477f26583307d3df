#include "heuristics/subproblem.hpp"

namespace conepop::primal {
namespace {

constexpr int kRescalings = 4;
constexpr double kLateGain = 0.01;  // of its value, which a solve may still gain in its last stages

}  // namespace

Scored Subproblem::repair(const Vector& start) {
  // It may overdraw the budget, since the work before it is lost without it.
  const double limit =
      context_.meter.spent() + kLeastPasses * 1e4 + kFirstShare * context_.budget();
  const Vector scales = part_.select(context_.scales(start));
  const Vector x = part_.model.clipped(part_.select(start));
  Scored result{part_.complete(x.empty() ? x : repair_.run(x, scales, limit))};
  result.score = context_.offer(result.x);
  return result;
}

Vector Subproblem::minimize(const Vector& start, double share, double looseness, double precision,
                            double cutoff) {
  if (part_.free.empty()) return part_.point;
  if (!newton_) newton_.emplace(part_.model, context_.meter);
  const LocalOptions options{looseness, precision, context_.limit(share), cutoff};
  return part_.complete(
      newton_->solve(part_.select(start), part_.select(context_.scales(start)), options));
}

Scored Subproblem::solve(const Vector& start, double share, double looseness, double rival) {
  const double cutoff = rival + kLateGain * std::abs(rival);
  double record = context_.best_score();
  const Vector x = minimize(start, share, looseness, kFine, cutoff);
  if (context_.model.objective(x) > cutoff) return {x};
  Scored result = repair(x);
  // The scales were those of the start, and a new record is worth a solve in its own.
  for (int k = 0; k < kRescalings && better(result.score, record) && context_.within(); ++k) {
    record = result.score;
    Scored again = repair(minimize(result.x, share, kTight * kTight, kFine));
    if (again.score < result.score) result = std::move(again);
  }
  return result;
}

}  // namespace conepop::primal

#include "search/course.hpp"

namespace conepop {
namespace {

constexpr double kProofSeconds = 1.5;  // for a bound that closes the gap already, but has no proof
constexpr double kCutoffDepth = 0.5;   // below the best value, in tolerances
constexpr double kDeepCutoff = 4;
constexpr double kSearchShare = 0.3;

}  // namespace

double Course::take(const Step& step, std::optional<double> budget, double gap_share) {
  const double before = ledger_.proven().value;
  SharedRelaxation relaxation = step.relaxation;
  if (!relaxation->node().warm_start) {
    relaxation = relaxation->starting_from(inquiry_.options().warm_start);
  }
  const double work = inquiry_.solve(std::move(relaxation), budget, gap_share, step.solver);
  if (budget) spent_ += std::max(step.least_seconds, work) + kRoundSeconds;
  search_beside(step.relaxation->form(), work);
  inquiry_.challenge();
  const double after = ledger_.proven().value;
  if (before == -kInfinity || after == kInfinity) return after > before ? 1 : 0;
  return after > before ? (after - before) / std::max(ledger_.best_value() - before, after - before)
                        : 0;
}

void Course::search_beside(const StandardForm& form, double seconds) {
  inquiry_.search(&form, Depth::kBrief);
  if (!ledger_.point() && seconds > kCheapSeconds) {
    inquiry_.search(&form, Depth::kBrief, kSearchShare * seconds);
  }
}

bool Course::search_thoroughly() {
  const double before = ledger_.best_value();
  if (!ledger_.closes_gap(ledger_.estimate().value) && !std::exchange(searched_, true)) {
    inquiry_.search(&root_, Depth::kThorough);
    inquiry_.challenge();
  }
  return before - ledger_.best_value() > ledger_.allowance(ledger_.best_value());
}

bool Course::wants_more() const {
  const SolveOptions& options = inquiry_.options();
  if (ledger_.settled()) return false;
  if (options.max_iterations > 0 && ledger_.status() == Status::kIterationLimit) return false;
  return options.recover || ledger_.status() != Status::kSolved;
}

double Course::budget() const {
  const Deadline& deadline = inquiry_.resources().deadline;
  if (ledger_.closes_gap(ledger_.estimate().value)) return kProofSeconds - spent_;
  const double given = inquiry_.options().budget;
  if (given < kInfinity) return std::min(given - spent_, deadline.remaining() / 2);
  if (deadline.limit() == kInfinity) return kBudgetSeconds - spent_;
  return std::min(deadline.remaining(), std::max(kBudgetSeconds, deadline.limit()) - spent_);
}

bool Course::lower_cutoff(Region& region, bool dear) const {
  if (!ledger_.point()) return false;
  const double best = ledger_.best_value();
  const double cutoff = best - (dear ? kDeepCutoff : kCutoffDepth) * ledger_.allowance(best);
  if (cutoff > region.cutoff - ledger_.allowance(cutoff)) return false;
  region.cutoff = cutoff;
  return true;
}

Planner Course::move_to(Region region, const Relaxation* like) {
  Planner planner(inquiry_.model(), std::move(region), inquiry_.resources(),
                  inquiry_.options().choice, like);
  if (planner.form().infeasible) ledger_.record(Proven{planner.region().cutoff});
  inquiry_.clock().lap(Stage::kPresolve);
  return planner;
}

}  // namespace conepop

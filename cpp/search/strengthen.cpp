#include "search/strengthen.hpp"

#include "bound/linear_ranges.hpp"
#include "presolve/alignment.hpp"
#include "search/scout.hpp"
#include "search/tighten.hpp"

namespace conepop {
namespace {

constexpr int kMaxSteps = 60;
constexpr double kUsefulGain = 0.05;  // of some variable's width, or of the gap
constexpr double kBriskGain = 0.2;    // of the gap; slower rounds count against further ones
constexpr double kNoGain = 0.01;
constexpr double kNearlyAll = 0.9;  // of the variables

// How many variables have their origin inside their range.
double straddling(const StandardForm& form) {
  return static_cast<double>(std::count_if(form.domains.begin(), form.domains.end(),
                                           [](const Domain& d) { return d.range.lower < 0; }));
}

}  // namespace

void Strengthening::run() {
  climb();
  try_other_axes();
}

void Strengthening::climb() {
  std::optional<Step> step = open();
  for (int count = 0; step && count < kMaxSteps && course_.wants_more() && !inquiry_.stopped();
       ++count) {
    if (const std::optional<Step> next = next_step(*step)) {
      const double gain = take(*next, std::max(next->seconds, course_.budget() / 2));
      slow_seconds_ = gain < kBriskGain ? slow_seconds_ + std::exchange(round_seconds_, 0) : 0;
      step = keep_the_better(*step, *next, gain);
    } else if (!course_.wants_more() || !course_.search_thoroughly()) {
      break;
    }
  }
  if (course_.wants_more() && inquiry_.stopped())
    ledger_.record_stop(inquiry_.resources().deadline.stop());
}

// Where nothing is proven, the same optimum in other variables may have a proof.
void Strengthening::try_other_axes() {
  if (ledger_.proven().value > -kInfinity || ledger_.ray() || inquiry_.stopped()) return;
  if (inquiry_.resources().proof_log) return;
  const std::optional<Model> aligned = align_with_axes(inquiry_.model());
  if (!aligned) return;
  SolveOptions options;
  options.choice = inquiry_.options().choice;
  options.max_iterations = inquiry_.options().max_iterations;
  options.budget = inquiry_.options().budget;
  options.log = inquiry_.options().log;
  Inquiry other(*aligned, options, inquiry_.resources());
  Strengthening strengthening(other, nullptr);
  ledger_.record(bound_by_ranges(strengthening.root_form()));
  strengthening.climb();
  ledger_.record(other.ledger().proven());
  inquiry_.clock().lap(Stage::kSolve);
}

// Takes the steps up to one of full strength on the root, and returns the last.
std::optional<Step> Strengthening::open() {
  std::optional<Step> step = root_.dense(kQuickSeconds);
  if (!step) {
    Scouting scouting(inquiry_, course_, root_, like_);
    step = scouting.run();
    first_ = scouting.first_relaxation();
    if (!course_.wants_more() || (first_ && inquiry_.stopped())) return {};
    if (step && !scouting.root_differs()) return step;
    if (ledger_.closes_gap(ledger_.estimate().value)) return step;
  }
  if (step && first_) {
    if (step->seconds > kCheapSeconds) course_.search_thoroughly();
    lower_cutoff();
    if (!course_.wants_more() || planner_.form().infeasible) return {};
    const std::optional<Step> again = planner_.again(*step, course_.budget());
    if (again) take(*again, course_.budget() / 2);
    return again ? again : step;
  }
  if (!step) step = opening_step();
  if (!first_) first_ = step->relaxation;
  take(*step, std::nullopt);
  return step;
}

double Strengthening::take(const Step& step, std::optional<double> budget) {
  const double gain = course_.take(step, budget);
  if (gain > kUsefulGain) stalled_ = false;
  return gain;
}

// A dear relaxation that gained nothing waits until the cheap one has shrunk the box all it can.
Step Strengthening::keep_the_better(const Step& last, const Step& next, double gain) {
  const bool stronger = next.level > last.level || next.sparsity() < last.sparsity();
  const double work = ledger_.latest()->work;
  const bool dear = work > std::max(kRoundSeconds, kWorthwhileSaving * last.seconds);
  if (!stronger || !dear || gain > kUsefulGain || exhausted_) return next;
  if (next.level == last.level && gain < kNoGain && planner_.has_small_cliques()) {
    denser_pays_ = false;
    return last;
  }
  shelved_ = next;
  shrunk_ = false;
  return last;
}

// Of a smaller box and a stronger relaxation, the cheaper. Repairs of the last step come first.
std::optional<Step> Strengthening::next_step(const Step& last) {
  const bool lowered = lower_cutoff();
  if (planner_.form().infeasible || !course_.wants_more()) return {};
  const bool fell_short = !shelved_ && ledger_.latest()->fell_short();
  std::optional<Step> repair;
  if (fell_short && !centred_) repair = around_best_point(last, course_.budget(), 0);
  if (!repair && lowered) repair = planner_.again(last, std::min(course_.budget(), kRoundSeconds));
  if (!repair) repair = within_level_set(last);
  if (!repair) repair = to_prove_emptiness(last);
  if (repair || !course_.wants_more()) return repair;

  const Solver solver = inquiry_.options().choice.wanted;
  const double shrinking = stalled_ ? kInfinity : tightening_seconds(planner_.form(), last, solver);
  const bool can_shrink = shrinking < kInfinity && shrinking <= course_.budget();
  std::optional<Step> stronger;
  // A relaxation that was too hard would be harder still, and a smaller box is easier. Where two
  // levels have given no proof at all, a third is not likely to.
  if (shelved_ && !can_shrink) {
    const Step shelved = *shelved_;
    shelved_.reset();
    const bool shrunk = std::exchange(shrunk_, false);
    stronger = shrunk ? planner_.again(shelved, course_.budget()) : std::nullopt;
    stalled_ = false;
    exhausted_ = !stronger;
    return stronger ? stronger : next_step(shelved);
  }
  if (!((fell_short || shelved_) && can_shrink)) {
    stronger = planner_.after(last, course_.budget(),
                              ledger_.proven().value > -kInfinity ? kMaxLevel : 1, denser_pays_);
  }
  const double rival = stronger ? stronger->seconds : kInfinity;
  if (std::min(shrinking, rival) > kCheapSeconds && course_.search_thoroughly())
    return next_step(last);
  if (can_shrink && shrinking + slow_seconds_ <= rival) {
    if (tighten_box(last)) return planner_.again(last, kInfinity);
    return inquiry_.stopped() ? std::nullopt : next_step(last);
  }
  if (stronger) stalled_ = false;
  return stronger;
}

Strengthening::Strengthening(Inquiry& inquiry, const Relaxation* like)
    : inquiry_(inquiry),
      ledger_(inquiry.ledger()),
      root_(inquiry.model(), default_region(), inquiry.resources(), inquiry.options().choice, like),
      planner_(root_),
      course_(inquiry, root_.form()),
      like_(like) {
  inquiry.clock().lap(Stage::kPresolve);
}

// A dear first step is worth preparing. A point's level set may give the ranges that its proof
// needs, and a point inside a wide box is a better origin than the box's corner.
Step Strengthening::opening_step() {
  Step step = root_.first();
  if (!first_) first_ = step.relaxation;
  const bool bounded = step.relaxation->as_solved().costs().bounded;
  const bool lasserre = std::holds_alternative<LasserreOptions>(step.relaxation->node().method);
  if (step.seconds <= kCheapSeconds || (bounded && !lasserre)) return step;
  inquiry_.clock().lap(Stage::kAssemble);
  inquiry_.search(&root_.form(), Depth::kBrief);
  if (bounded) return around_best_point(step, kInfinity, kNearlyAll).value_or(step);
  return lower_cutoff() && !planner_.form().infeasible ? planner_.first() : step;
}

// True if the cutoff is new.
bool Strengthening::lower_cutoff() {
  const std::optional<FeasiblePoint>& best = ledger_.point();
  Region region = planner_.region();
  if (!best || !course_.lower_cutoff(region)) return false;
  region.centre = best->x;
  planner_ = course_.move_to(std::move(region));
  stalled_ = false;
  return true;
}

// The same step with the best point as origin, if that share of it lies inside the box.
std::optional<Step> Strengthening::around_best_point(const Step& like, double seconds,
                                                     double share) {
  const std::optional<FeasiblePoint>& best = ledger_.point();
  if (!best) return {};
  Region region = planner_.region();
  region.centre = best->x;
  region.centred = true;
  const Planner around = planner_for(std::move(region));
  const double moved = straddling(around.form()) - straddling(planner_.form());
  const auto variables = static_cast<double>(around.form().domains.size());
  if (around.form().infeasible || moved < std::max(1.0, share * variables)) return {};
  centred_ = true;
  return around.again(like, seconds);
}

// The same step in a box that holds the level set, where the objective's growth gives one.
std::optional<Step> Strengthening::within_level_set(const Step& last) {
  Region region = planner_.region();
  if (region.cutoff == kInfinity || std::exchange(enclosed_, true)) return {};
  const auto box = enclose_level_set(planner_.form(), region.cutoff, course_.budget(),
                                     inquiry_.options(), inquiry_.resources());
  inquiry_.clock().lap(Stage::kTighten);
  if (!box) return {};
  region.narrow_to(*box);
  planner_ = course_.move_to(std::move(region));
  centred_ = false;
  return planner_.form().infeasible ? std::nullopt : planner_.again(last, course_.budget());
}

// While there is no point, the same step by Clarabel. It sees a contradiction that is far below the
// tolerance of the first-order solver.
std::optional<Step> Strengthening::to_prove_emptiness(const Step& last) {
  const double seconds = last.relaxation->as_solved().costs().affordable_clarabel_seconds();
  const SolveOptions& options = inquiry_.options();
  if (ledger_.point() || !options.recover || options.choice.wanted != Solver::kAuto ||
      seconds > kCheapSeconds || ledger_.latest()->solution.solver != Solver::kAdmm ||
      std::exchange(doubted_, true)) {
    return {};
  }
  return Step{last.relaxation, seconds, seconds, last.level, Solver::kClarabel};
}

// One round over all variables. True if the relaxation is worth solving again.
bool Strengthening::tighten_box(const Step& last) {
  Region region = planner_.region();
  region.impose_cutoff = true;
  const std::optional<Step> step = planner_for(region).again(last, course_.budget());
  stalled_ = true;
  if (!step) return false;
  const Tightening found =
      tighten(*step->relaxation, course_.budget(), inquiry_.options(), inquiry_.resources());
  course_.spend(found.work);
  round_seconds_ = found.work;
  inquiry_.clock().lap(Stage::kTighten);
  if (found.empty) {
    ledger_.record(Proven{region.cutoff});
    return false;
  }
  region.impose_cutoff = false;
  region.narrow_to(found.box);
  planner_ = course_.move_to(std::move(region));
  stalled_ = found.gain < kUsefulGain;
  shrunk_ = shrunk_ || !stalled_;
  centred_ = false;
  return found.gain > 0.1 * kUsefulGain && !inquiry_.stopped() && !planner_.form().infeasible;
}

Planner Strengthening::planner_for(Region region) const {
  return {inquiry_.model(), std::move(region), inquiry_.resources(), inquiry_.options().choice};
}

}  // namespace conepop

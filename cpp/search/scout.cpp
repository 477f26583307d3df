#include "search/scout.hpp"

#include "search/common_root.hpp"
#include "search/violations.hpp"

namespace conepop {
namespace {

constexpr double kTrialGapShare = 0.1;  // of a relaxation that a stronger one will follow
constexpr double kSearchSeconds = 2;    // of a thorough search for points
constexpr double kLastGapShare = 0.01;
constexpr double kPayingGain = 0.2;    // of the gap, for raising the order any further
constexpr double kRaisingShare = 0.3;  // of the budget, for one such step

// How many variables have the user's origin inside their range, and how many of those have lost it.
std::pair<std::size_t, std::size_t> count_origins(const StandardForm& form) {
  const std::vector<Interval> box = form.restore_box(ranges_of(form.domains));
  std::pair<std::size_t, std::size_t> counts;
  for (std::size_t t = 0; t < form.domains.size(); ++t) {
    const Coordinate& to = form.coordinates[t];
    const bool inside = box[to.source].lower < 0 && box[to.source].upper > 0;
    if (!inside || form.domains[t].kind != Kind::kContinuous) continue;
    ++counts.first;
    counts.second += to.shift != 0 ? 1 : 0;
  }
  return counts;
}

}  // namespace

bool worth_scouting(const Planner& root) {
  const bool shifted = 2 * count_origins(root.form()).second >= root.form().domains.size();
  return (shifted && root.lowest_order() > 1) || root.has_small_cliques();
}

std::optional<Step> Scouting::run() {
  if (!prepare()) return {};
  const auto on_cliques = [this] { return planner_.step(planner_.sparse(0), 0, kInfinity); };
  std::optional<Step> cliques = on_cliques();
  const auto rivalled = [&](const Step& step) {
    return root_.dense(kWorthwhileSaving * step.seconds).has_value();
  };
  const bool worthwhile =
      cliques && ((root_differs_ && root_.lowest_order() > 1) || !rivalled(*cliques));
  const double cutoff = planner_.region().cutoff;
  const double seconds = cliques ? cliques->seconds : kInfinity;
  dear_ = seconds > kSearchSeconds;
  if (seconds > kCheapSeconds) {
    inquiry_.clock().lap(Stage::kAssemble);
    if (root_.form().unexpanded.squares.empty()) {
      course_.search_beside(root_.form(), std::min(seconds, kBudgetSeconds / 2));
    } else {
      const double allowed = std::min(seconds / kWorthwhileSaving, course_.budget() / 2);
      course_.spend(seek_common_root(inquiry_, root_.form(), allowed));
    }
  }
  if (root_.lowest_order() > 1) try_narrow_cliques(seconds);
  // With ranges, ADMM needs few iterations on whole cliques, so their pieces must beat a lucky run.
  const bool easy = cliques && cliques->relaxation->as_solved().costs().bounded;
  const double rival = easy ? cliques->least_seconds : seconds;
  if (root_.lowest_order() > 1)
    try_term_sparsity(std::min(rival, seconds / kWorthwhileSaving), rival);
  if (!worthwhile || !goes_on()) return {};
  const bool bounded_below = inquiry_.ledger().proven().value > -kInfinity;
  if (bounded_below && cliques->least_seconds > kSearchSeconds) course_.search_thoroughly();
  if (!goes_on()) return {};
  if (planner_.region().cutoff < cutoff) cliques = on_cliques();
  if (!cliques) return {};
  take(*cliques, std::nullopt, root_differs_ ? kLastGapShare : 0);
  raise_locally(*cliques);
  return cliques;
}

// False if there is nothing to try, or no need.
bool Scouting::prepare() {
  const StandardForm& form = root_.form();
  if (form.infeasible || !inquiry_.options().recover) return false;
  const auto [inside, shifted] = count_origins(form);
  root_differs_ = 2 * shifted >= form.domains.size();
  if (root_.lowest_order() == 1 && !root_.has_small_cliques()) return false;
  inquiry_.clock().lap(Stage::kAssemble);
  // A sum of squares may well meet the bound that it shows by itself.
  if (!form.unexpanded.squares.empty()) {
    inquiry_.ledger().record(bound_by_ranges(form));
    inquiry_.search(&form, Depth::kBrief);
  }
  Region region = root_.region();
  if (inside > 0) {
    region.strengthen = false;
    region.centred = true;
    region.centre.assign(form.num_original, 0.0);
  }
  if (!course_.wants_more()) return false;
  course_.lower_cutoff(region);
  planner_ = course_.move_to(std::move(region), like_);
  return goes_on();
}

bool Scouting::goes_on() {
  if (!course_.wants_more() || inquiry_.stopped()) return false;
  if (Region region = planner_.region(); course_.lower_cutoff(region, dear_)) {
    planner_ = course_.move_to(std::move(region));
  }
  const Ledger& ledger = inquiry_.ledger();
  return !planner_.form().infeasible && !ledger.closes_gap(ledger.estimate().value);
}

// A rough solve is finished after all if the point that it leads to leaves no more gap than its
// error.
double Scouting::take(Step step, std::optional<double> budget, double gap_share) {
  if (!first_) first_ = step.relaxation;
  const Ledger& ledger = inquiry_.ledger();
  const double gain = course_.take(step, budget, gap_share);
  const Bound& rough = *ledger.latest();
  const double error = 2 * gap_share * (step.relaxation->node().region.cutoff - rough.proven.value);
  if (rough.solution.warm_start && error < kInfinity &&
      ledger.best_value() - rough.proven.value < error && course_.wants_more() &&
      !inquiry_.stopped()) {
    step.relaxation = step.relaxation->starting_from(rough.solution.warm_start);
    course_.take(step, budget);
  }
  return gain;
}

// A wide condition is a single row, until the moments misfit among its variables.
void Scouting::try_narrow_cliques(double rival_seconds) {
  if (root_.form().conditions.empty()) return;
  LasserreOptions method = planner_.sparse(0);
  method.raised.assign(root_.form().num_original, 0);
  for (std::size_t count = 1; goes_on(); count *= 2) {
    const std::optional<Step> step = planner_.step(method, 0, rival_seconds / kWorthwhileSaving);
    if (!step || try_before(*step, rival_seconds) < kPayingGain) return;
    if (!mark_violations(*inquiry_.ledger().latest(), count, method.raised)) return;
  }
}

// The first step of the hierarchy is skipped where the second is not much dearer.
void Scouting::try_term_sparsity(double most_seconds, double rival_seconds) {
  const auto after = [&](int steps) {
    LasserreOptions method = planner_.sparse(0);
    method.term_sparsity = true;
    method.term_steps = steps;
    return planner_.step(method, 0, most_seconds);
  };
  if (!goes_on()) return;
  const std::optional<Step> first = after(1);
  if (!first) return;
  const std::optional<Step> second = after(2);
  if (!second || second->seconds > kWorthwhileSaving * first->seconds)
    try_before(*first, rival_seconds);
  if (second && goes_on()) try_before(*second, rival_seconds);
}

double Scouting::try_before(const Step& step, double rival_seconds) {
  const double budget = std::max(step.seconds, std::min(rival_seconds, course_.budget()) / 2);
  return take(step, budget, kTrialGapShare);
}

// Each round doubles the number of conditions and terms whose cliques have the higher order.
void Scouting::raise_locally(const Step& last) {
  if (last.dense()) return;
  LasserreOptions method = planner_.sparse(1);
  for (std::size_t count = 1; goes_on(); count *= 2) {
    if (!mark_violations(*inquiry_.ledger().latest(), count, method.raised)) return;
    const double budget = kRaisingShare * course_.budget();
    const std::optional<Step> step = planner_.step(method, 1, budget);
    if (!step || root_.dense(step->seconds)) return;
    if (take(*step, budget, kTrialGapShare) < kPayingGain) return;
  }
}

}  // namespace conepop

#include "tree/opening.hpp"

#include "bound/overtime.hpp"
#include "search/scout.hpp"
#include "search/strengthen.hpp"

namespace conepop {
namespace {

// Estimated seconds.
constexpr double kSmallRoot = 0.03;
constexpr double kBriefBudget = 0.5;  // where splitting is a good way on
constexpr double kLongBudget = 8;

}  // namespace

bool has_ranges(const StandardForm& form) {
  return std::all_of(form.domains.begin(), form.domains.end(),
                     [](const Domain& domain) { return domain.range.bounded(); });
}

double opening_budget(const Model& model, const Ladder& ladder) {
  const StandardForm& form = ladder.root_form();
  if (!has_ranges(form)) return kLongBudget;
  // A standard form calls a general integer continuous, as it scales it.
  std::size_t scaled = 0;
  std::size_t continuous = 0;
  for (Var t = 0; t < form.domains.size(); ++t) {
    if (form.domains[t].kind != Kind::kContinuous) continue;
    ++scaled;
    continuous += model.variables[form.coordinates[t].source].kind == Kind::kContinuous ? 1 : 0;
  }
  if (ladder.first_seconds() <= kSmallRoot) return scaled > 0 ? kBriefBudget : 0;
  return 2 * continuous > form.domains.size() && worth_scouting(ladder.root()) ? kLongBudget : 0;
}

Opening open_root(const Model& model, double tolerance, double budget, const Observer& observer,
                  const Resources& resources) {
  SolveOptions options;
  options.choice.tolerance = tolerance;
  options.budget = budget;
  if (observer) {
    options.callback = [&observer](const Progress& progress) {
      observer(progress.iteration, progress.bound, progress.estimate);
      return false;
    };
  }
  Inquiry inquiry(model, options, resources);
  Region region;
  try {
    const DeadlineScope scope(resources.deadline, overtime_to_build(resources.deadline));
    Strengthening strengthening(inquiry, nullptr);
    strengthening.run();
    region = strengthening.region();
  } catch (const Abandoned&) {
    region = {};
  }
  const Ledger& ledger = inquiry.ledger();
  Opening opening{{}, ledger.ray()};
  Snapshot& snapshot = opening.snapshot;
  snapshot.cutoff = region.cutoff;
  snapshot.proven = ledger.proven().value;
  snapshot.iterations = ledger.iterations();
  snapshot.point = ledger.point();
  const Box whole = box_at(model, nullptr);
  region.narrow_to(whole);
  snapshot.open.push_back(
      {std::make_shared<const Path>(nullptr, difference(whole, region.box)), snapshot.proven});
  return opening;
}

}  // namespace conepop

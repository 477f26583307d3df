#include "bound/linear_ranges.hpp"

#include "bound/proof_log.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMaxLinearPrograms = 400;
constexpr double kMostLinearWork = 1e8;     // programs times rows times terms: about half a second
constexpr std::size_t kSpareFailures = 16;  // beyond the ends found; the others seldom exist then

// The ends that are missing, if a linear condition might give them.
std::vector<End> missing_ends(const StandardForm& form) {
  std::vector<End> ends;
  const bool hope = std::any_of(form.conditions.begin(), form.conditions.end(), [&](const auto& c) {
    return c.body.degree() == 1 && !range_of(c.body, form.domains).bounded();
  });
  for (Var v = 0; hope && v < form.domains.size(); ++v) {
    if (form.domains[v].range.lower == -kInfinity) ends.push_back({v, false});
    if (form.domains[v].range.upper == kInfinity) ends.push_back({v, true});
  }
  return ends;
}

bool is_affordable(std::size_t programs, const StandardForm& form) {
  double rows = 2.0 * form.domains.size();
  double terms = rows;
  for (const Condition& row : form.conditions) {
    if (row.body.degree() != 1) continue;
    ++rows;
    terms += row.body.size();
  }
  return programs <= kMaxLinearPrograms && programs * rows * terms <= kMostLinearWork;
}

// A box of the user's variables, if the linear conditions give one.
std::optional<std::vector<Interval>> solve_for(const std::vector<End>& ends,
                                               const StandardForm& form, double cutoff,
                                               const Resources& resources) {
  const PreparedProgram prepared(std::make_shared<const MomentProgram>(
      assemble(std::make_shared<const Structure>(linear_structure(form)), nullptr)));
  const ConicForm& conic = *prepared.conic_form();
  std::vector<LinearEnd> found;
  std::vector<std::pair<End, Dual>> duals;
  std::size_t failures = 0;
  ConicTask task;
  task.program = prepared.conic_program();
  for (const End& end : ends) {
    task.seconds = resources.deadline.remaining();
    if (conic.num_columns() == 0 || resources.deadline.stopped() || task.seconds <= 0) break;
    const Form objective = conic.express(prepared.program()->linearize(end.objective()));
    task.cost = conic.cost(objective, 1, false);
    const ConicAnswer answer = resources.host.linear(task);
    if (answer.status != Status::kSolved) {
      if (++failures > found.size() + kSpareFailures) break;
      continue;
    }
    Dual dual = conic.dual(answer.z);
    const Form rest = prepared.conic_certifier().unbounded_remainder(objective, dual);
    if (auto proven = read_end(end, rest, *conic.program())) found.push_back(std::move(*proven));
    if (resources.proof_log) duals.emplace_back(end, std::move(dual));
  }
  const auto ranges = close_ends(form.domains, found);
  if (!ranges) return {};
  std::vector<Interval> box = form.restore_box(*ranges);
  if (resources.proof_log)
    widen(box, resources.proof_log->confirm_ends(form, cutoff, prepared, duals));
  return box;
}

}  // namespace

std::shared_ptr<const StandardForm> presolve(const Model& model, Region& region,
                                             const Resources& resources) {
  StandardForm form = standardize(model, region);
  const std::vector<End> ends = missing_ends(form);
  if (!ends.empty() && is_affordable(ends.size(), form)) {
    if (const auto box = solve_for(ends, form, region.cutoff, resources)) {
      region.narrow_to(*box);
      form = standardize(model, region);
    }
  }
  auto shared = std::make_shared<const StandardForm>(std::move(form));
  if (resources.proof_log) resources.proof_log->see_form(shared, region.cutoff);
  return shared;
}

}  // namespace conepop

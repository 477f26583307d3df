#include "search/solve.hpp"

#include "bound/linear_ranges.hpp"
#include "bound/overtime.hpp"
#include "core/environment.hpp"
#include "search/strengthen.hpp"

namespace conepop {
namespace {

// What the stated bounds alone prove, for a solve that was stopped before presolve ended.
Proven bound_by_stated_ranges(const Model& model) {
  std::vector<Domain> domains(model.variables.size());
  for (std::size_t v = 0; v < domains.size(); ++v) domains[v].range = model.variables[v].bounds;
  const bool squares = !model.unexpanded.squares.empty();  // they only add to the rest
  const Interval range =
      range_of(enclose(squares ? model.unexpanded.rest : model.objective), domains);
  return {model.maximize ? -range.upper : range.lower};
}

// Runs `work` until it ends or its time does. False in the second case.
template <class Work>
bool in_time(Inquiry& inquiry, Work&& work) {
  Deadline& deadline = inquiry.resources().deadline;
  try {
    const DeadlineScope scope(deadline, overtime_to_build(deadline));
    work();
    return true;
  } catch (const Abandoned&) {
    inquiry.ledger().record_stop(deadline.stop());
    inquiry.clock().lap(Stage::kAssemble);
    return false;
  }
}

SharedRelaxation solve_by_default(Inquiry& inquiry, const Relaxation* like) {
  std::optional<Strengthening> strengthening;
  const bool finished = in_time(inquiry, [&] { strengthening.emplace(inquiry, like).run(); });
  const StandardForm* form = strengthening ? &strengthening->root_form() : nullptr;
  Ledger& ledger = inquiry.ledger();
  ledger.record(form ? bound_by_ranges(*form) : bound_by_stated_ranges(inquiry.model()));
  if (!finished && !ledger.point()) inquiry.search(form, Depth::kBrief);
  return strengthening ? strengthening->first_relaxation() : nullptr;
}

SharedRelaxation solve_one_node(Inquiry& inquiry, const Approach& approach,
                                const Relaxation* like) {
  SharedRelaxation relaxation;
  in_time(inquiry, [&] {
    const auto* built = std::get_if<SharedRelaxation>(&approach);
    relaxation = built ? *built
                       : relax(inquiry.model(), {{}, std::get<Method>(approach), {}}, like,
                               inquiry.resources());
    if (!built) inquiry.clock().lap(Stage::kPresolve);
    inquiry.solve(relaxation->starting_from(inquiry.options().warm_start), std::nullopt);
  });
  // Intervals may prove more than a solver that was stopped, or that fell short.
  const StandardForm* form = relaxation ? &relaxation->form() : nullptr;
  Ledger& ledger = inquiry.ledger();
  const Status status = ledger.status();
  if (!ledger.source() ||
      (status != Status::kSolved && status != Status::kUnbounded && status != Status::kFailed)) {
    ledger.record(form ? bound_by_ranges(*form) : bound_by_stated_ranges(inquiry.model()));
  }
  inquiry.search(form, Depth::kThorough);
  inquiry.challenge();
  return ledger.source() ? relaxation : nullptr;
}

}  // namespace

Outcome solve(const Model& model, const Approach& approach, const Relaxation* like,
              const SolveOptions& options, const Resources& resources) {
  constexpr double kUnitRoundoff = 0x1p-53;
  const ExactArithmetic arithmetic;
  Inquiry inquiry(model, options, resources);
  const bool by_default = std::holds_alternative<std::monostate>(approach);
  SharedRelaxation reusable =
      by_default ? solve_by_default(inquiry, like) : solve_one_node(inquiry, approach, like);

  Ledger& ledger = inquiry.ledger();
  const Conclusion conclusion = ledger.conclude(by_default);
  const auto& point = ledger.point();
  const Polynomial& expanded =
      model.unexpanded.squares.empty() ? model.objective : model.unexpanded.rest;
  const double rounding = point ? kUnitRoundoff * term_sizes(expanded, point->x.data()) : 0;
  return {std::move(ledger), conclusion, inquiry.clock().times(), rounding, std::move(reusable)};
}

}  // namespace conepop

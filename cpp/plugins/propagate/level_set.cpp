// A box around the points below the cutoff, from the objective's growth.
#include "bound/proof_log.hpp"
#include "certificate/radius.hpp"
#include "core/errors.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

// A proven lower bound for the surface problem, whose steps go to the lemma.
double bound_on_surface(const Model& surface, const FocusNode& node, ProofLog* lemma) {
  Resources resources = node.resources;
  resources.proof_log = lemma;
  BoundOptions wanted;
  wanted.choice = node.solver_choice();
  wanted.max_iterations = node.context.request.max_iterations;
  wanted.budget = node.credit;
  try {
    const Step step = Planner(surface, default_region(), resources, wanted.choice).first();
    if (step.seconds > node.credit) return 0;
    return std::min(bound(step.relaxation, wanted, resources).proven.value, 1.0);
  } catch (const TooLargeError&) {
    return 0;
  }
}

void enclose_level_set(FocusNode& node) {
  const StandardForm& form = *node.form;
  const std::optional<Growth> growth = Growth::of(form.objective, form.domains);
  if (!growth) return;
  const Model surface = growth->surface_problem();
  ProofLog* const log = node.resources.proof_log;
  std::unique_ptr<ProofLog> lemma;
  double rate = growth->rate_by_means();
  if (!(rate > 0)) {
    if (log) lemma = log->begin_lemma(surface);
    rate = growth->rate_from(bound_on_surface(surface, node, lemma.get()));
  }
  const double cutoff = node.planner->region().cutoff;
  const auto ranges = growth->level_set(div_up(cutoff, form.objective_scale), rate);
  if (!ranges) return;
  Box box = form.restore_box(*ranges);
  if (log) widen(box, log->confirm_radius(form, cutoff, *ranges, surface, lemma.get(), rate));
  node.narrow(box);
}

class LevelSet final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const bool due = record.calls == 0 && node.thorough && node.moments.step && node.presolved() &&
                     node.planner->region().cutoff < kInfinity && !has_ranges(*node.form);
    return {due ? Urgency::kOptional : Urgency::kNever, "variables lack ranges"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[&node] { enclose_level_set(node); }};
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> level_set() { return std::make_unique<LevelSet>(); }

}  // namespace conepop::plugins

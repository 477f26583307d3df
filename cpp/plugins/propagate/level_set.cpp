// A box around the points below the cutoff, from the objective's growth.
#include "certificate/radius.hpp"
#include "core/errors.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

// A proven rate for the leading part, from a relaxation of it on the surface.
double rate_on_surface(const Growth& growth, FocusNode& node) {
  const Model surface = growth.surface_problem();
  BoundOptions wanted;
  wanted.choice = node.solver_choice();
  wanted.max_iterations = node.context.request.max_iterations;
  wanted.budget = node.credit;
  try {
    const Step step = Planner(surface, default_region(), node.resources, wanted.choice).first();
    if (step.seconds > node.credit) return 0;
    const Bound found = bound(step.relaxation, wanted, node.resources);
    return growth.rate_from(std::min(found.proven.value, 1.0));
  } catch (const TooLargeError&) {
    return 0;
  }
}

class LevelSet final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const bool due = record.calls == 0 && node.thorough && node.moments.step && node.presolved() &&
                     node.planner->region().cutoff < kInfinity && !has_ranges(*node.form) &&
                     !node.form->provable;
    return {due ? Urgency::kOptional : Urgency::kNever, "variables lack ranges"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[&node] {
      const StandardForm& form = *node.form;
      const std::optional<Growth> growth = Growth::of(form.objective, form.domains);
      if (!growth) return;
      double rate = growth->rate_by_means();
      if (!(rate > 0)) rate = rate_on_surface(*growth, node);
      const double level = div_up(node.planner->region().cutoff, form.objective_scale);
      if (const auto ranges = growth->level_set(level, rate))
        node.narrow(form.restore_box(*ranges));
    }};
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> level_set() { return std::make_unique<LevelSet>(); }

}  // namespace conepop::plugins

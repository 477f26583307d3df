// A tiny problem of free variables, relaxed as it is stated.
//
// Where constraints alone confine the variables, as for a rotation, that is often tight. It is far
// cheaper than a relaxation with the products of the derived bounds.
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

class Unshifted final : public Relaxator {
 public:
  void begin_node() override { asked_ = false; }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const Model& model = node.context.model;
    const bool suits = node.root && !asked_ && !node.form && node.context.request.recover &&
                       !model.constraints.empty() && has_no_bounds(model) && node.tiny();
    return {suits ? Urgency::kAtOnce : Urgency::kNever, "the problem is tiny and has no bounds"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    asked_ = true;
    const Request& request = node.context.request;
    Region region;
    region.loosened = request.loosened;
    const Planner planner(node.context.model, region, node.resources, node.solver_choice(),
                          request.like);
    // Ranges make its proof sure, and without them presolve has nothing to add.
    if (planner.form().infeasible || !has_ranges(planner.form())) return {};
    LasserreOptions method;
    method.order = planner.lowest_order();
    const std::optional<Step> step = planner.step(method, 0, kInfinity);
    if (!step) return {};
    return action_for(*step, [&node, step] { solve_thoroughly(node, *step, std::nullopt); });
  }

 private:
  bool asked_ = false;
};

}  // namespace

std::unique_ptr<BoundingPlugin> unshifted() { return std::make_unique<Unshifted>(); }

}  // namespace conepop::plugins

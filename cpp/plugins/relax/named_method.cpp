// The one relaxation that the user has asked for.
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

class NamedMethod final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    return {node.relaxations == 0 ? Urgency::kAtOnce : Urgency::kNever, "it was asked for"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    if (!relaxation_) return Action{[this, &node] { build(node); }};
    const Costs& costs = relaxation_->as_solved().costs();
    const SolverChoice choice = node.solver_choice();
    const Step step{relaxation_, choice.seconds(costs), choice.least_seconds(costs)};
    return action_for(step, [&node, step] { solve_thoroughly(node, step, std::nullopt); });
  }

 private:
  void build(FocusNode& node) {
    Context& context = node.context;
    const Request& request = context.request;
    const auto* built = std::get_if<SharedRelaxation>(&request.approach);
    if (built && !request.loosened) {
      relaxation_ = *built;
    } else {
      Node wanted{{}, built ? (*built)->node().method : std::get<Method>(request.approach), {}};
      wanted.region.loosened = request.loosened;
      relaxation_ = relax(context.model, std::move(wanted), request.like, node.resources);
      context.stopwatch.lap(context.plugin_at_work, Stage::kPresolve);
    }
    node.form = relaxation_->shared_form();
  }

  SharedRelaxation relaxation_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> named_method() { return std::make_unique<NamedMethod>(); }

}  // namespace conepop::plugins

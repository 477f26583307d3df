// Where nothing is proven, the same optimum in other variables may have a proof.
#include "presolve/alignment.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class OtherAxes final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const bool due = node.root && record.calls == 0 && node.moments.step && !node.logger &&
                     !node.context.request.nested &&
                     std::max(node.bound, node.state().proven()) == -kInfinity;
    // No gain is expected, so that it comes after all that may give a proof on these axes.
    return {due ? Urgency::kRequired : Urgency::kNever, "nothing is proven on these", kTiny};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    const auto run = [&node] {
      const std::optional<Model> aligned = align_with_axes(node.context.model);
      if (!aligned) return;
      Request request;
      request.choice = node.solver_choice();
      request.max_iterations = node.context.request.max_iterations;
      node.raise(node.context.solve_subproblem(*aligned, std::move(request)).first.proven);
    };
    return Action{run, node.moments.step->seconds};
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> other_axes() { return std::make_unique<OtherAxes>(); }

}  // namespace conepop::plugins

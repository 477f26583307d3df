// Where nothing is proven, the same optimum in other variables may have a proof.
#include "bound/proof_log.hpp"
#include "presolve/alignment.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class OtherAxes final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const bool due = node.root && record.calls == 0 && node.moments.step &&
                     !node.context.request.nested &&
                     std::max(node.bound, node.state().proven()) == -kInfinity;
    // No gain is expected, so that it comes after all that may give a proof on these axes.
    return {due ? Urgency::kRequired : Urgency::kNever, "nothing is proven on these", kTiny};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    const auto run = [&node] {
      const std::optional<AlignedModel> aligned = align_with_axes(node.context.model);
      if (!aligned) return;
      Request request;
      request.choice = node.solver_choice();
      request.max_iterations = node.context.request.max_iterations;
      ProofLog* const log = node.resources.proof_log;
      request.with_proof = log != nullptr;
      std::string steps;
      const double bound =
          node.context.solve_subproblem(aligned->model, std::move(request), {}, &steps)
              .first.proven;
      if (log && !steps.empty()) log->log_axes(aligned->changes, steps, bound);
      node.raise(bound);
    };
    return Action{run, node.moments.step.seconds};
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> other_axes() { return std::make_unique<OtherAxes>(); }

}  // namespace conepop::plugins

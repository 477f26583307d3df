// The last relaxation again, around the best point, where the solvers fell short.
#include "plugins/relax/centring.hpp"
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

class Centred final : public Relaxator {
 public:
  void begin_node() override { tried_at_ = -1; }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const MomentState& moments = node.moments;
    const bool due = node.presolved() && moments.step && moments.thorough &&
                     moments.latest->fell_short() && node.state().best() < kInfinity &&
                     tried_at_ != node.box_version &&
                     !moments.latest->relaxation->node().region.centred;
    return {due ? Urgency::kOptional : Urgency::kNever, "the solver fell short of its tolerance"};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (node.moments.step.seconds > most_work) return {};
    const std::optional<Step> step = around_best_point(node, node.moments.step, most_work, 0);
    if (!step) tried_at_ = node.box_version;
    if (!step) return {};
    return action_for(*step, [this, &node, step] {
      tried_at_ = node.box_version;
      solve_thoroughly(node, *step, budget_for(node, *step));
    });
  }

 private:
  int tried_at_ = -1;  // the version of the box
};

}  // namespace

std::unique_ptr<BoundingPlugin> centred() { return std::make_unique<Centred>(); }

}  // namespace conepop::plugins

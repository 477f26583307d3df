// While there is no point, the last relaxation again by Clarabel. That sees a contradiction which
// is far below the tolerance of the first-order solver.
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

class InteriorPoint final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const Request& request = node.context.request;
    const MomentState& moments = node.moments;
    const bool due = record.calls == 0 && moments.step && moments.thorough &&
                     node.state().best() == kInfinity && request.recover &&
                     request.choice.wanted == Solver::kAuto &&
                     moments.latest->solution.solver == Solver::kAdmm;
    return {due ? Urgency::kOptional : Urgency::kNever, "there may be no point at all"};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    const Step& last = node.moments.step;
    const double work = last.relaxation->as_solved().costs().affordable_clarabel_seconds();
    if (work > std::min(most_work, node.settings().dear_work)) return {};
    const Step step{last.relaxation, work, work, last.level, Solver::kClarabel};
    return action_for(step,
                      [&node, step] { solve_thoroughly(node, step, budget_for(node, step)); });
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> interior_point() { return std::make_unique<InteriorPoint>(); }

}  // namespace conepop::plugins

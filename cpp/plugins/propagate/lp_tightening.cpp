// Minimizes and maximizes each nonlinear variable over the linear relaxation.
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class LpTightening final : public Propagator {
 public:
  void begin_node() override { done_at_ = 0; }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const bool due = node.latest_is_lp && done_at_ < node.relaxations;
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the LP has a basis to start from"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      done_at_ = node.relaxations;
      LinearProgram& program = node.context.linear_program(node);
      box_ = node.region.box;
      program.tighten(box_);
      node.narrow(box_);
      node.context.meter.spend(program.take_work());
    }};
  }

 private:
  int done_at_ = 0;
  Box box_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> lp_tightening() { return std::make_unique<LpTightening>(); }

}  // namespace conepop::plugins

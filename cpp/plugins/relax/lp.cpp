// The linear relaxation, whose multipliers also shrink the box.
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr double kWorkPerSolve = 3000;  // beside the simplex method's, in nanoseconds

class Lp final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (record.calls == 0) return {Urgency::kAtOnce, "the node has no relaxation"};
    const bool again = record.calls < node.settings().lp_rounds && has_shrunk(node);
    return {again ? Urgency::kAtOnce : Urgency::kNever, "a factor's range has shrunk"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] { solve(node); }};
  }

 private:
  bool has_shrunk(const FocusNode& node) const {
    const std::vector<Var>& nonlinear = node.context.lp_relaxation()->nonlinear();
    return std::any_of(nonlinear.begin(), nonlinear.end(), [&](Var v) {
      const Interval now = node.region.box[v];
      return now.upper - now.lower <
             node.settings().lp_round_shrink * (solved_on_[v].upper - solved_on_[v].lower);
    });
  }

  void solve(FocusNode& node) {
    LinearProgram& program = node.context.linear_program(node);
    box_ = solved_on_ = node.region.box;
    node.raise(program.solve(box_, node.use_cutoff()));
    node.replace_box(box_);
    ++node.relaxations;
    node.latest_is_lp = true;
    node.context.meter.spend(kWorkPerSolve + program.take_work());
  }

  Box solved_on_;
  Box box_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> lp() { return std::make_unique<Lp>(); }

}  // namespace conepop::plugins

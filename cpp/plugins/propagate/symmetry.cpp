// Orders the variables that a symmetry of the model exchanges. Only the LP tree gets these rows, so
// the heuristics may still find any point.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class SymmetryBreaking final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const bool due = node.subproblem.depth == 0 && !done_ && node.latest_is_lp;
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the model may have symmetries"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      done_ = true;
      LinearProgram& program = node.context.linear_program(node);
      const double allowed = 1e9 * node.settings().symmetry_work + program.work() / 2;
      double left = allowed;
      for (Symmetry& symmetry : find_symmetries(node.context.model, left)) {
        program.add_lasting(program.prover().order_by(std::move(symmetry)));
        node.lp_has_new_rows = true;
      }
      node.context.meter.spend(allowed - left);
    }};
  }

 private:
  bool done_ = false;  // the root may be taken several times
};

}  // namespace

std::unique_ptr<BoundingPlugin> symmetry() { return std::make_unique<SymmetryBreaking>(); }

}  // namespace conepop::plugins

// Learns from nodes whose LP has no point below the cutoff. The rows of its proof that hold on the
// whole scope sum to one cut, which narrows or refutes later nodes before their LP is solved.
#include "linear/program.hpp"
#include "proof/logger.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr std::size_t kMostConflicts = 100;

class Conflicts final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (record.calls > 0 || node.subproblem.depth == 0) return {};
    const bool due = !known_.empty() || node.context.linear_program(node).has_conflict();
    return {due ? Urgency::kAtOnce : Urgency::kNever, "other nodes were infeasible"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      LinearProgram& program = node.context.linear_program(node);
      learn(program);
      apply(node, program);
      node.context.meter.spend(program.take_work());
    }};
  }

 private:
  struct Known {
    SharedLinearCut cut;
    int idle = 0;  // nodes since it was of use
  };

  void learn(LinearProgram& program) {
    SharedLinearCut cut = program.take_conflict();
    if (!cut) return;
    if (known_.size() == kMostConflicts) known_.erase(known_.begin());
    known_.push_back({std::move(cut)});
  }

  void apply(FocusNode& node, LinearProgram& program) {
    box_ = node.region.box;
    if (node.logger) node.logger->begin_linear(box_, node.region.cutoff);
    const bool in_scope = program.in_scope(box_);
    for (Known& known : known_) {
      const bool holds = in_scope && known.cut->scope.get() == program.scope();
      if (holds && !program.deduce(known.cut, box_, node.region.cutoff)) {
        known.idle = 0;
        return node.raise(kInfinity);
      }
      known.idle = holds && program.has_narrowed() ? 0 : known.idle + 1;
    }
    const auto stale = [&](const Known& k) { return k.idle > node.settings().conflict_life; };
    known_.erase(std::remove_if(known_.begin(), known_.end(), stale), known_.end());
    node.replace_box(box_);
  }

  std::vector<Known> known_;
  Box box_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> conflicts() { return std::make_unique<Conflicts>(); }

}  // namespace conepop::plugins

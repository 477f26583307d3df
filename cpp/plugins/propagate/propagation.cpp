// Interval propagation on the model's own rows.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class Propagation final : public Propagator {
 public:
  void begin_node() override { seen_version_ = -1; }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const bool due = node.box_version != seen_version_;
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the box has changed"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      LinearProgram& program = node.context.linear_program(node);
      box_ = node.region.box;
      if (program.propagate(box_, node.use_cutoff())) {
        node.replace_box(box_);
      } else {
        node.raise(kInfinity);
      }
      seen_version_ = node.box_version;
      node.context.meter.spend(program.take_work());
    }};
  }

 private:
  int seen_version_ = -1;
  Box box_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> propagation() { return std::make_unique<Propagation>(); }

}  // namespace conepop::plugins

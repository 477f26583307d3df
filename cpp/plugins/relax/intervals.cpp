// The bound that the variables' ranges give by themselves.
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class Intervals final : public Relaxator {
 public:
  void begin_node() override { seen_ = nullptr; }

  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (node.root && record.calls == 0) return {Urgency::kAtOnce, "the root has no bound yet"};
    if (node.presolved() && node.form != seen_) return {Urgency::kAtOnce, "the ranges are new"};
    return {};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      seen_ = node.form;
      if (node.root) node.raise(in_users_variables(node));
      if (node.presolved()) node.raise(bound_by_ranges(*node.form).value);
    }};
  }

 private:
  // Presolve's shifts can cost a high power hundreds of digits. No limit stops this one pass.
  static double in_users_variables(const FocusNode& node) {
    Deadline none(kInfinity);
    const DeadlineScope scope(none, kInfinity);
    const Model& model = node.context.model;
    std::vector<Domain> domains(model.variables.size());
    for (std::size_t v = 0; v < domains.size(); ++v) domains[v].range = node.region.box[v];
    const bool squares = !model.unexpanded.squares.empty();  // they only add to the rest
    const Interval range =
        range_of(enclose(squares ? model.unexpanded.rest : model.objective), domains);
    return model.maximize ? -range.upper : range.lower;
  }

  std::shared_ptr<const StandardForm> seen_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> intervals() { return std::make_unique<Intervals>(); }

}  // namespace conepop::plugins

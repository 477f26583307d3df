// Solves a discrete node by enumeration, where that takes less work than a few more nodes would. A
// dearer one of the whole problem waits until the search has taken as much, at whichever node.
#include "linear/enumeration.hpp"
#include "linear/program.hpp"
#include "proof/logger.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr double kTermsBelow = 4e4;  // at all points of a box below the root
constexpr double kWorkBelow = 3e-4;
constexpr double kWorkPerPlannedTerm = 200;  // in nanoseconds
constexpr double kQuickWork = 2e-3;          // seconds, for which the root does not wait

class Enumerating final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const Model& model = node.context.model;
    if (!node.latest_is_lp || !model.polynomial()) return {};
    whole_ = waiting_ && is_due(node, *waiting_);
    if (whole_) return {Urgency::kAtOnce, "the search has taken as long as enumeration"};
    if (record.calls > 0) return {};
    double points = 1;
    int continuous = 0;
    for (Var v = 0; v < model.variables.size(); ++v) {
      const double width = node.region.box[v].upper - node.region.box[v].lower;
      const Kind kind = model.variables[v].kind;
      if (width > 0 && kind == Kind::kContinuous && ++continuous > 1) return {};
      points *= kind == Kind::kContinuous ? 1 : kind == Kind::kSpin ? 1 + width / 2 : 1 + width;
    }
    if (terms_ == 0)
      Model::for_each_stated(
          model, [this](const Polynomial& p) { terms_ += static_cast<double>(p.size()); });
    const bool root = node.subproblem.depth == 0;
    const bool due = points > 1 && (root ? !waiting_ : points * terms_ < kTermsBelow);
    return {due ? Urgency::kAtOnce : Urgency::kNever, "all variables are discrete"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{
        [this, &node] { whole_ ? run(node, *std::exchange(waiting_, {})) : try_own_box(node); }};
  }

 private:
  static bool is_due(const FocusNode& node, const Enumeration& plan) {
    return plan.work() < kQuickWork + node.context.meter.seconds();
  }

  std::optional<Enumeration> plan_on(const FocusNode& node, const Box& box, double most) const {
    node.context.meter.spend(kWorkPerPlannedTerm * terms_);
    return Enumeration::plan(node.context.lp_relaxation()->system(), box, most);
  }

  void try_own_box(FocusNode& node) {
    Box box = node.region.box;
    if (node.logger) node.logger->begin_linear(box, node.region.cutoff);
    const double most = node.subproblem.depth > 0 ? kWorkBelow
                        : node.branches()         ? node.settings().enumeration_work
                                                  : node.settings().dear_work;
    const auto plan = plan_on(node, box, most);
    if (plan && (!node.branches() || is_due(node, *plan))) return run(node, *plan);
    if (plan) waiting_ = plan_on(node, box_at(node.context.model, nullptr), most);
  }

  void run(FocusNode& node, const Enumeration& plan) const {
    Context& context = node.context;
    context.meter.spend_seconds(plan.work());
    std::vector<double> x = plan.run([&](double bound) {
      if (node.logger) node.logger->log_enumeration(plan.order(), plan.moved_row(), bound, whole_);
      if (whole_) node.whole_bound = std::max(node.whole_bound, bound);
      node.raise(bound);
      return bound < context.state.best();
    });
    if (!x.empty()) context.state.offer(check_point(context.model, std::move(x)));
  }

  double terms_ = 0;                    // of the model
  std::optional<Enumeration> waiting_;  // of the whole problem
  bool whole_ = false;                  // the last forecast was for that one
};

}  // namespace

std::unique_ptr<BoundingPlugin> enumeration() { return std::make_unique<Enumerating>(); }

}  // namespace conepop::plugins

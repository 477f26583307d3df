// Solves a discrete node by enumeration, where that takes less work than a few more nodes would.
// The limits also keep it within the work that the proof checker allows.
#include "linear/enumeration.hpp"
#include "linear/program.hpp"
#include "proof/logger.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr double kTermsAtRoot = 2e6;
constexpr double kTermsBelow = 1e4;
constexpr double kWorkPerTerm = 12;  // in nanoseconds
constexpr double kWorkPerPlannedTerm = 100;
constexpr double kQuickWork = 1e-3;  // seconds; a dearer root waits until as much else is done

class Enumerating final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const Model& model = node.context.model;
    if (record.calls > 0 || !node.latest_is_lp || !model.polynomial()) return {};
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
    if (!(points > 1) || (!root && points * terms_ >= 4 * kTermsBelow)) return {};
    const bool cheap = !root || work_at_root(node) < kQuickWork + node.context.meter.seconds();
    return {cheap ? Urgency::kAtOnce : Urgency::kRequired, "all variables are discrete"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] { run(node); }};
  }

 private:
  double work_at_root(const FocusNode& node) {
    if (!root_work_) {
      const auto plan =
          Enumeration::plan(node.context.lp_relaxation()->system(), node.region.box, kTermsAtRoot);
      node.context.meter.spend(kWorkPerPlannedTerm * terms_);
      root_work_ = plan ? 1e-9 * kWorkPerTerm * plan->num_terms() : kInfinity;
    }
    return *root_work_;
  }

  void run(FocusNode& node) const {
    Context& context = node.context;
    Box box = node.region.box;
    if (node.logger) node.logger->begin_linear(box, node.region.cutoff);
    const double most = node.subproblem.depth == 0 ? kTermsAtRoot : kTermsBelow;
    const auto plan = Enumeration::plan(context.lp_relaxation()->system(), box, most);
    context.meter.spend(kWorkPerPlannedTerm * terms_);
    if (!plan) return;
    auto [bound, x] = plan->run();
    context.meter.spend(kWorkPerTerm * plan->num_terms());
    if (node.logger) node.logger->log_enumeration(plan->order(), plan->moved_row(), bound);
    if (bound < kInfinity) context.state.offer(check_point(context.model, std::move(x)));
    node.raise(bound);
  }

  double terms_ = 0;                 // of the model
  std::optional<double> root_work_;  // on its first box
};

}  // namespace

std::unique_ptr<BoundingPlugin> enumeration() { return std::make_unique<Enumerating>(); }

}  // namespace conepop::plugins

// Raises the order only around the conditions and terms that the moments' point fits worst. Each
// round doubles their number.
#include "plugins/relax/sparse.hpp"
#include "plugins/relax/violations.hpp"

namespace conepop::plugins {
namespace {

constexpr double kRaisingShare = 0.3;  // of the credit, for one round

class LocalOrder final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (!node.sparse) return {};
    if (rough_.needs_finish(node)) return RoughSolve::kFinish;
    const Step& last = node.moments.step;
    const bool suits =
        wants_sparse_step(node) && !done_ && last && !last.dense() && last.level == 0;
    const bool pays = record.calls == 0 || record.gain >= node.settings().paying_gain;
    return {suits && pays ? Urgency::kOptional : Urgency::kNever,
            "a few cliques may need a higher order"};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (rough_.needs_finish(node)) return rough_.finish(node);
    const Planner* planner = node.sparse->planner(node);
    if (!std::exchange(marked_, true))
      done_ = !mark_violations(*node.moments.latest, count_, raised_);
    if (!planner || done_) return {};
    LasserreOptions method = planner->sparse(1);
    method.raised = raised_;
    const double budget = kRaisingShare * node.credit;
    const std::optional<Step> step = planner->step(method, 1, std::min(budget, most_work));
    done_ = step ? node.planner->dense(step->seconds).has_value() : budget <= most_work;
    if (!step || done_) return {};
    return action_for(*step, [this, &node, step, budget] {
      rough_.run(node, *step, budget, node.settings().rough_gap_share);
      count_ *= 2;
      marked_ = false;
    });
  }

 private:
  RoughSolve rough_;
  std::vector<char> raised_;  // by the user's variable
  std::size_t count_ = 1;
  bool marked_ = false;  // `raised_` is that of the next round
  bool done_ = false;
};

}  // namespace

std::unique_ptr<BoundingPlugin> local_order() { return std::make_unique<LocalOrder>(); }

}  // namespace conepop::plugins

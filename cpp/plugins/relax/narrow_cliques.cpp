// A wide condition stays a single row, until the moments fit no point among its variables.
#include "plugins/relax/sparse.hpp"
#include "plugins/relax/violations.hpp"

namespace conepop::plugins {
namespace {

class NarrowCliques final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (!node.sparse) return {};
    if (rough_.needs_finish(node)) return RoughSolve::kFinish;
    const Settings& settings = node.settings();
    const bool suits = wants_sparse_step(node) && node.sparse->pending && !done_ &&
                       node.planner->lowest_order() > 1 && !node.form->conditions.empty();
    const bool pays = count_ <= 2 || record.gain >= settings.paying_gain;
    return {suits && pays ? Urgency::kOptional : Urgency::kNever,
            "wide conditions may need no clique", settings.weaker_gain};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (rough_.needs_finish(node)) return rough_.finish(node);
    const std::optional<Step>& whole = node.sparse->cliques(node);
    const Planner* planner = node.sparse->planner(node);
    if (!planner) return {};
    LasserreOptions method = planner->sparse(0);
    raised_.resize(node.region.box.size());
    method.raised = raised_;
    const std::optional<Step> step = planner->step(method, 0, most_work);
    if (!step) return {};
    const double rival = whole ? whole->seconds : kInfinity;
    return action_for(*step, [this, &node, step, rival] {
      rough_.run(node, *step, budget_before(node, *step, rival), node.settings().rough_gap_share);
      done_ = !mark_violations(*node.moments.latest, count_, raised_);
      count_ *= 2;
    });
  }

 private:
  RoughSolve rough_;
  std::vector<char> raised_;  // by the user's variable
  std::size_t count_ = 1;     // of violated conditions that get their cliques next
  bool done_ = false;
};

}  // namespace

std::unique_ptr<BoundingPlugin> narrow_cliques() { return std::make_unique<NarrowCliques>(); }

}  // namespace conepop::plugins

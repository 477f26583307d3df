// The first two steps of the term sparsity hierarchy, in the user's coordinates.
#include "plugins/relax/sparse.hpp"

namespace conepop::plugins {
namespace {

class TermSparsity final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    if (!node.sparse) return {};
    if (rough_.needs_finish(node)) return RoughSolve::kFinish;
    const bool suits = wants_sparse_step(node) && node.sparse->pending && steps_ < 2 &&
                       node.planner->lowest_order() > 1;
    return {suits ? Urgency::kOptional : Urgency::kNever, "the terms may be few",
            node.settings().weaker_gain};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (rough_.needs_finish(node)) return rough_.finish(node);
    const std::optional<Step>& whole = node.sparse->cliques(node);
    const Planner* planner = node.sparse->planner(node);
    if (!planner) return {};
    // With ranges, ADMM needs few iterations on whole cliques, so their pieces must beat a lucky
    // run.
    const bool easy = whole && whole->relaxation->as_solved().costs().bounded;
    const double rival = !whole ? kInfinity : easy ? whole->least_seconds : whole->seconds;
    const auto after = [&](int steps, double work) {
      LasserreOptions method = planner->sparse(0);
      method.term_sparsity = true;
      method.term_steps = steps;
      return planner->step(method, 0, std::min({work, most_work, rival}));
    };
    int steps = steps_ + 1;
    std::optional<Step> step = after(steps, kInfinity);
    if (!step) return {};
    // The first is skipped where the second is not much dearer.
    if (auto second = steps == 1 ? after(2, kWorthwhileSaving * step->seconds) : std::nullopt) {
      std::tie(step, steps) = std::pair(std::move(second), 2);
    }
    return action_for(*step, [this, &node, step, steps, rival] {
      steps_ = steps;
      rough_.run(node, *step, budget_before(node, *step, rival), node.settings().rough_gap_share);
    });
  }

 private:
  RoughSolve rough_;
  int steps_ = 0;  // of the last relaxation
};

}  // namespace

std::unique_ptr<BoundingPlugin> term_sparsity() { return std::make_unique<TermSparsity>(); }

}  // namespace conepop::plugins

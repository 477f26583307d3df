// The lowest order on whole cliques, in the user's coordinates.
#include "plugins/relax/sparse.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLastGapShare = 0.01;  // of a solve that one in the node's coordinates may follow

class Cliques final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    if (!node.sparse) return {};
    if (rough_.needs_finish(node)) return RoughSolve::kFinish;
    return {node.sparse->pending ? Urgency::kRequired : Urgency::kNever, "the problem is sparse"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    if (rough_.needs_finish(node)) return rough_.finish(node);
    SparseRoot& sparse = *node.sparse;
    const std::optional<Step> step = sparse.cliques(node);
    const bool by_origin = sparse.differs() && node.planner->lowest_order() > 1;
    if (!rivalled_) {
      rivalled_ = step && !by_origin && node.planner->dense(kWorthwhileSaving * step->seconds);
    }
    // Cheaper relaxations are still tried first, as the work of this one is their yardstick.
    if (!step || *rivalled_) {
      return Action{[&sparse] { sparse.pending = false; },
                    step ? step->seconds : node.settings().solve_work};
    }
    return action_for(*step, [this, &node, step] {
      node.sparse->pending = false;
      rough_.run(node, *step, std::nullopt, node.sparse->differs() ? kLastGapShare : 0);
      node.moments.step = *step;
    });
  }

 private:
  RoughSolve rough_;
  std::optional<bool> rivalled_;  // by a dense relaxation that is not much dearer
};

}  // namespace

std::unique_ptr<BoundingPlugin> cliques() { return std::make_unique<Cliques>(); }

}  // namespace conepop::plugins

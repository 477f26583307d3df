// The node's moment relaxation: its parent's, or the planner's first.
#include "core/errors.hpp"
#include "plugins/relax/centring.hpp"
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

constexpr double kNearlyAll = 0.9;    // of the variables
constexpr double kLastResort = 0.02;  // a gain that puts a required action after the optional ones
constexpr double kHugeWork = 300;

class Moments final : public Relaxator {
 public:
  void begin_node() override {
    too_large_ = solved_own_ = false;
    first_ = {};
    declined_ = nullptr;
  }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const MomentState& moments = node.moments;
    if (!node.form || too_large_ || (node.sparse && node.sparse->pending)) return {};
    if (node.form->infeasible || node.form->domains.empty()) {
      if (node.branches() || node.relaxations > 0) return {};
    }
    if (!moments.step) return {Urgency::kRequired, "the node has no relaxation of full strength"};
    again_ = true;
    if (node.thorough && declined_ != node.form && node.wants_more()) {
      if (node.tightened) return {Urgency::kAtOnce, "the box has shrunk"};
      if (node.sparse && node.sparse->differs() && !solved_own_) {
        return {Urgency::kOptional, "the products of the bounds are yet to be tried"};
      }
      if (moments.answers != node.form && moments.step.seconds <= node.settings().round_work) {
        return {Urgency::kOptional, "the cutoff has fallen"};
      }
    }
    again_ = false;
    if (!node.branches() || moments.form == node.form) return {};
    return {Urgency::kRequired, "branching needs the moments of the present box", kLastResort};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (node.moments.step && again_) return plan_again(node, most_work);
    if (!node.children_method && !node.root) node.children_method = usual_;
    if (!node.children_method) return plan_first(node);
    const MethodChoice choice = *node.children_method;
    return Action{[this, &node, choice] { too_large_ = !solver_.solve(node, choice); },
                  node.moments.step ? node.moments.step.seconds
                                    : node.branching_model.node_work(choice.level)};
  }

 private:
  std::optional<Action> plan_first(FocusNode& node) {
    if (!first_ || first_.relaxation->shared_form() != node.form) {
      // A new cutoff seldom changes the choice, unless it gives ranges.
      if (first_ && !node.lacked_ranges) {
        first_ =
            node.planner->step(first_.relaxation->node().method, 0, kInfinity).value_or(Step());
      } else {
        first_ = {};
      }
      if (!first_ && node.root && !put_off_) {
        first_ = node.planner->modest_first().value_or(Step());
        // Even the price of a huge one takes long, so the LP and the search for points go first.
        if (!first_) return Action{[this] { put_off_ = true; }, kHugeWork};
      }
      try {
        if (!first_) first_ = node.planner->first();
      } catch (const TooLargeError&) {
        if (!node.branches() && node.relaxations == 0) throw;
        too_large_ = true;  // a child may be smaller
        return {};
      }
    }
    Action action = action_for(first_, [this, &node] { solve_first(node); });
    // Before its cuts, one lean matrix takes about the iterations of a lucky run.
    if (first_.sparsity() == Sparsity::kLean && !is_scattered(*first_.relaxation)) {
      action.work = action.least_work;
    }
    return action;
  }

  void solve_first(FocusNode& node) {
    Step step = std::exchange(first_, {});
    usual_ = node.children_method = std::make_shared<const MethodChoice>(choice_of(step));
    solved_own_ = true;
    if (!node.thorough || node.moments.step) {
      too_large_ = !solver_.solve(node, *usual_, kInfinity, false, step.relaxation.get());
      return;
    }
    // A point inside a wide box is a better origin for a dear relaxation than the box's corner.
    if (step.seconds > node.settings().dear_work && !node.lacked_ranges &&
        node.context.num_searches() > 0 &&
        std::holds_alternative<LasserreOptions>(usual_->method)) {
      step = around_best_point(node, step, kInfinity, kNearlyAll).value_or(step);
    }
    // Where branching is a way on, a solver that stalls must not hold it up.
    const bool can_branch = node.branches() && !node.lacked_ranges;
    solve_thoroughly(node, step, can_branch ? std::optional(budget_for(node, step)) : std::nullopt);
    node.moments.step = std::move(step);
  }

  std::optional<Action> plan_again(FocusNode& node, double most_work) {
    const std::optional<Step> step = node.planner->again(node.moments.step, most_work);
    if (!step && (most_work == kInfinity || node.branches())) declined_ = node.form;
    if (!step) return {};
    return action_for(*step, [this, &node, step] {
      solved_own_ = true;
      solve_thoroughly(node, *step, budget_for(node, *step));
      node.moments.step = *step;
    });
  }

  NodeSolver solver_;
  std::shared_ptr<const MethodChoice> usual_;  // the last that a planner chose
  // Of the node in hand.
  Step first_;
  std::shared_ptr<const StandardForm> declined_;  // on which the last step was too dear
  bool again_ = false;                            // the last forecast was for that step
  bool solved_own_ = false;                       // a relaxation in the node's own coordinates
  bool too_large_ = false;
  bool put_off_ = false;  // the root has waited for the other plugins
};

}  // namespace

std::unique_ptr<BoundingPlugin> moments() { return std::make_unique<Moments>(); }

}  // namespace conepop::plugins

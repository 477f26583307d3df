// A denser relaxation, or the next order. Children inherit it if it gains more than branching
// would.
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

constexpr double kAfterTightening = 0.02;  // a gain that lets bound tightening go first

class Stronger final : public Relaxator {
 public:
  void begin_node() override {
    shelved_ = {};
    denser_pays_ = may_shelve_ = true;
  }

  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    const MomentState& moments = node.moments;
    if (!moments.step || !node.presolved() || (!node.thorough && record.calls > 0)) return {};
    if (node.sparse && node.sparse->pending) return {};
    // Below the root, cuts bring the products that a lean relaxation needs.
    if (!node.root && moments.step.sparsity() == Sparsity::kLean) return {};
    if (shelved_)
      return {Urgency::kOptional, "the weaker one has done all it can", kAfterTightening};
    // A relaxation that was too hard would be harder still, and a smaller box is easier.
    const bool hard = moments.thorough && moments.latest->fell_short();
    return {Urgency::kOptional, "a gap remains",
            hard ? kAfterTightening : node.settings().stronger_gain};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (shelved_) return plan_return(node, most_work);
    // Where two levels have given no proof at all, a third is not likely to.
    const int top = node.bound > -kInfinity ? kMaxLevel : 1;
    const std::optional<Step> step =
        node.planner->after(node.moments.step, most_work, top, denser_pays_);
    if (!step) return {};
    return action_for(*step, [this, &node, step] { try_out(node, *step); });
  }

 private:
  void try_out(FocusNode& node, const Step& step) {
    const MomentState before = node.moments;
    const double bound = node.bound;
    const double started = node.context.meter.seconds();
    if (node.thorough) {
      solve_thoroughly(node, step, budget_for(node, step));
    } else {
      node.moments.cuts = {};
      solver_.solve(node, choice_of(step), node.credit, false, step.relaxation.get());
    }
    const double work = node.context.meter.seconds() - started;
    const double gain = node.gain_since(bound);
    const bool paid = node.branches() && node.beats_branching(before.step.level, gain, work);
    if (paid) node.children_method = std::make_shared<const MethodChoice>(choice_of(step));
    if (paid || (node.thorough && keeps(node, before.step, step, gain, work))) {
      node.moments.step = step;
      ++node.epoch;
    } else if (node.thorough) {
      node.moments.step = before.step;
    } else {
      node.moments = before;
    }
  }

  // A dear relaxation that does not raise the bound is tried again only after bound tightening.
  bool keeps(const FocusNode& node, const Step& last, const Step& step, double gain, double work) {
    const Settings& settings = node.settings();
    const bool dear = work > std::max(settings.round_work, kWorthwhileSaving * last.seconds);
    if (!dear || gain > settings.useful_gain || !may_shelve_) return true;
    if (step.level == last.level && gain < settings.least_gain &&
        node.planner->has_small_cliques()) {
      denser_pays_ = false;
    } else {
      shelved_ = step;
      shelved_on_ = node.box_version;
    }
    return false;
  }

  std::optional<Action> plan_return(FocusNode& node, double most_work) {
    const bool shrunk = node.box_version != shelved_on_;
    const std::optional<Step> step = shrunk ? node.planner->again(shelved_, most_work) : shelved_;
    if (!step || step->seconds > most_work) return {};
    return Action{[this, &node, step, shrunk] {
                    shelved_ = {};
                    may_shelve_ = shrunk;
                    if (shrunk) solve_thoroughly(node, *step, budget_for(node, *step));
                    node.moments.step = *step;
                    ++node.epoch;
                  },
                  step->seconds};
  }

  NodeSolver solver_;
  // Of the node in hand.
  Step shelved_;
  int shelved_on_ = 0;  // the version of the box
  bool denser_pays_ = true;
  bool may_shelve_ = true;
};

}  // namespace

std::unique_ptr<BoundingPlugin> stronger() { return std::make_unique<Stronger>(); }

}  // namespace conepop::plugins

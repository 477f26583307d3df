// Brings the node to its standard form, which shrinks ranges and removes fixed variables.
#include "bound/linear_ranges.hpp"
#include "search/focus_node.hpp"
#include "structure/spins.hpp"

namespace conepop::plugins {
namespace {

// The LP tree needs only the root's ranges, and propagation gives a large model most of them.
bool lp_needs_ranges(const FocusNode& node) {
  constexpr std::size_t kQuickPresolve = 50;  // variables
  const Box& box = node.region.box;
  if (node.subproblem.depth > 0 || box.size() <= kQuickPresolve) return node.subproblem.depth == 0;
  return node.relaxations > 0 && node.bound == -kInfinity;
}

class Presolve final : public Propagator {
 public:
  Stage stage() const override { return Stage::kPresolve; }

  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (node.use == kLpTree && (record.calls > 0 || !lp_needs_ranges(node))) return {};
    if (record.calls == 0) return {Urgency::kAtOnce, "the node is new"};
    if (!node.presolved() || !node.wants_more()) return {};
    if (node.box_version != seen_version_) return {Urgency::kAtOnce, "the box has shrunk"};
    const bool due =
        node.root && node.cutoff_fell_from(node.planner->region().cutoff) && cutoff_matters(node);
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the cutoff has fallen"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] { run(node); }};
  }

 private:
  // Before the first relaxation, another form means another assembly.
  static bool cutoff_matters(const FocusNode& node) {
    if (node.sparse && node.sparse->pending) return false;
    if (node.moments.step) return node.thorough;
    return node.context.num_searches() > 0 && (node.branches() || node.lacked_ranges);
  }

  void run(FocusNode& node) {
    Context& context = node.context;
    const bool first = !node.form;
    node.tightened = !first && node.box_version != seen_version_;
    if (node.subproblem.path || !first) {
      node.epoch +=
          node.cutoff_fell_from(first ? kInfinity : node.planner->region().cutoff) ? 1 : 0;
      node.use_cutoff();
      node.region.centre = context.state.best_point();
    }
    Region region = node.region;
    std::shared_ptr<const StandardForm> form =
        conepop::presolve(context.model, region, node.resources);
    if (!node.subproblem.path && first && node.branches() && node.relaxations == 0) {
      context.shared.root_ranges.get([&] { return RootRanges(*form); });
    }
    // Without constraints, spins pay only through cuts, which `solve` then does not add.
    const bool spins =
        node.use == kMomentTree || (node.use == kDefaultMethod && !form->conditions.empty());
    node.form = spins ? in_spins(std::move(form)) : std::move(form);
    node.narrow(region.box);
    node.planner = std::make_unique<Planner>(std::move(region), node.form, node.solver_choice(),
                                             first ? context.request.like : nullptr);
    if (node.form->infeasible) return node.raise(kInfinity);
    node.narrow(node.form->proven_box());
    seen_version_ = node.box_version;
    node.moments.cuts.restrict_to(*node.form, context.model, node.region.box);
    if (node.root && first) {
      node.lacked_ranges = !has_ranges(*node.form);
      node.sparse = SparseRoot::of(node);
    }
  }

  int seen_version_ = 0;
};

}  // namespace

std::unique_ptr<BoundingPlugin> presolve() { return std::make_unique<Presolve>(); }

}  // namespace conepop::plugins

// A start for least squares, from the problem of making every square vanish.
//
// That problem has half the degree, so its relaxation is much smaller, and its moments escape the
// local minima of the sum. Only a point is taken from it.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

Model vanishing_squares(const Model& model) {
  Model equations = model;
  equations.objective = {};
  // More equations than variables agree only up to rounding. Within bounds, propagation would close
  // in on a point and magnify that.
  for (Variable& variable : equations.variables) {
    if (variable.kind == Kind::kContinuous) variable.bounds = {};
  }
  for (Square& square : std::exchange(equations.unexpanded, {}).squares) {
    Constraint& vanishes = equations.constraints.emplace_back();
    vanishes.body = std::move(square.base);
    vanishes.relation = Relation::kEqual;
  }
  return equations;
}

std::optional<Bound> relax_equations(const FocusNode& node, double most_work) {
  const Resources& resources = node.context.resources;
  const Model equations = vanishing_squares(node.context.model);
  BoundOptions options;
  options.choice = node.solver_choice();
  options.max_iterations = node.context.request.max_iterations;
  options.budget = most_work;
  const Planner planner(equations, {}, resources, options.choice);
  if (planner.form().infeasible || 2 * planner.lowest_order() >= node.form->degree()) return {};
  LasserreOptions method = planner.sparse(0);
  method.products = method.doubly_nonnegative = false;
  const std::optional<Step> step = planner.step(method, 0, most_work);
  if (!step) return {};
  // The equations leave the relaxation no interior, where ADMM finds the moments only roughly.
  if (options.choice.wanted == Solver::kAuto &&
      step->relaxation->as_solved().costs().affordable_clarabel_seconds() <= most_work) {
    options.choice.wanted = Solver::kClarabel;
  }
  return bound(step->relaxation, options, resources);
}

class CommonRoot final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const bool due = occasion.kind == When::kBeforeAction && !ran_ && node.sparse &&
                     node.sparse->pending && occasion.required_work > node.settings().dear_work &&
                     !node.form->unexpanded.squares.empty() && node.context.model.polynomial();
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& occasion) override {
    ran_ = true;
    Context& context = node.context;
    const std::optional<Bound> found = relax_equations(
        node, std::min(occasion.required_work / kWorthwhileSaving, node.credit / 2));
    if (!found) return;
    context.meter.spend_seconds(found->work);
    node.credit -= found->work;
    if (!found->has_moments()) return;
    const Relaxation& from = *found->relaxation;
    PointRequest request = request_from(node, &*found, Depth::kBrief);
    request.first = mean_point(from.form(), *from.as_solved().program(), found->solution.moments);
    request.least_work = 1e9 * found->work;
    context.state.offer(context.search_points(std::move(request), false));
  }

 private:
  bool ran_ = false;
};

}  // namespace

std::unique_ptr<Heuristic> common_root() { return std::make_unique<CommonRoot>(); }

}  // namespace conepop::plugins

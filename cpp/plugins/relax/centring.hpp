// A relaxation with the best point as its origin. A wide box costs the solvers digits otherwise.
#pragma once

#include "search/focus_node.hpp"

namespace conepop::plugins {

// A step like that one, if the point lies inside the range of that share of the variables.
inline std::optional<Step> around_best_point(const FocusNode& node, const Step& like,
                                             double most_work, double share) {
  std::optional<FeasiblePoint> best = node.state().point();
  if (!best) return {};
  Region region = node.planner->region();
  region.centre = std::move(best->x);
  region.centred = true;
  const Planner around(node.context.model, std::move(region), node.resources, node.solver_choice());
  const auto straddling = [](const StandardForm& form) {
    return static_cast<double>(std::count_if(form.domains.begin(), form.domains.end(),
                                             [](const Domain& d) { return d.range.lower < 0; }));
  };
  const double moved = straddling(around.form()) - straddling(*node.form);
  const auto variables = static_cast<double>(around.form().domains.size());
  if (around.form().infeasible || moved < std::max(1.0, share * variables)) return {};
  return around.again(like, most_work);
}

}  // namespace conepop::plugins

// Splits the variable whose products the LP gets most wrong, weighted by its pseudocosts.
#include "linear/program.hpp"
#include "plugins/branch/splits.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

// Parts of a variable's score, beside 1 for the most that its products cost the bound.
constexpr double kErrorScore = 0.3;  // for the largest error in its products, at any price
constexpr double kWidthScore = 0.5;  // for its whole range
constexpr double kIdleShare = 0.2;   // of that, if its products are right

// By link: the sum of its planes' multipliers.
std::vector<double> link_prices(LinearProgram& program) {
  std::vector<double> prices(program.relaxation().links().size(), 0.0);
  for (const auto& [r, multiplier] : program.solution().multipliers) {
    const Index link = program.pool().note(r).link;
    if (link != kAbsent) prices[link] += std::abs(multiplier);
  }
  return prices;
}

// By variable; negative where a split would be of no use, as for one that is only convex.
std::vector<double> lp_scores(const FocusNode& node, LinearProgram& program) {
  const Box& box = node.region.box;
  const Model& model = node.context.model;
  const Box& root = program.scope()->box;
  const LpRelaxation& relaxation = program.relaxation();
  const std::vector<double>& z = program.solution().x;
  std::vector<double> widths(box.size());
  for (Var v = 0; v < box.size(); ++v) {
    const bool splits = can_split(model.variables[v], box[v]);
    widths[v] = splits ? relative_width(box[v], root[v]) : 0;
  }
  const std::vector<double> prices = link_prices(program);
  std::vector<double> costs(box.size(), 0.0);
  std::vector<double> errors(box.size(), 0.0);
  for (std::size_t p = 0; p < prices.size(); ++p) {
    const LpRelaxation::Link& link = relaxation.links()[p];
    const double error = program.estimators().nonconvex_error(link, z);
    const double size = 2 * std::abs(z[link.column]) + error;
    if (!(error > 1e-10 * size && error < kInfinity)) continue;
    const Index made_of =
        link.type == LpRelaxation::Link::Type::kFunction ? link.left : link.column;
    double total = kTiny;
    relaxation.for_each_variable(made_of, [&](Var v) { total += widths[v]; });
    relaxation.for_each_variable(made_of, [&](Var v) {
      costs[v] += widths[v] / total * error * prices[p];
      errors[v] += widths[v] / total * error / size;
    });
  }
  const double most_cost = *std::max_element(costs.begin(), costs.end()) + kTiny;
  const double most_error = *std::max_element(errors.begin(), errors.end()) + kTiny;
  std::vector<double> scores(box.size(), -1.0);
  for (const Var v : relaxation.discrete()) scores[v] = widths[v] > 0 ? 1e-3 * widths[v] : -1;
  for (const Var v : relaxation.nonconvex()) {
    const double score = costs[v] / most_cost + kErrorScore * errors[v] / most_error +
                         kWidthScore * widths[v] * (errors[v] > 0 ? 1 : kIdleShare);
    if (widths[v] > 0) scores[v] = std::isfinite(score) ? score : 0;
  }
  return scores;
}

class LpViolation final : public Brancher {
 public:
  std::optional<Branching> branch(const FocusNode& node) override {
    if (!node.latest_is_lp || node.region.box.empty()) return {};
    LinearProgram& program = node.context.linear_program(node);
    const std::vector<double> score = lp_scores(node, program);
    std::vector<double> weighted = node.tree.pseudocosts().factors();
    for (Var v = 0; v < score.size(); ++v) weighted[v] *= score[v];
    const auto v =
        static_cast<Var>(std::max_element(weighted.begin(), weighted.end()) - weighted.begin());
    Branching branching;
    if (score[v] < 0) return branching;
    branching.children =
        split_range(node.context.shared.restricted, v, node.region.box[v], program.solution().x[v]);
    for (Child& child : branching.children) child.record.score = static_cast<float>(score[v]);
    return branching;
  }
};

}  // namespace

std::unique_ptr<Brancher> lp_violation() { return std::make_unique<LpViolation>(); }

}  // namespace conepop::plugins

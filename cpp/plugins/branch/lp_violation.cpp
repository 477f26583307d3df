// Splits the variable whose products the LP gets most wrong, weighted by its pseudocosts.
#include "plugins/branch/splits.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

// Parts of a variable's score, beside 1 for the most that its products cost the bound.
constexpr double kErrorScore = 0.3;   // for the largest error in its products, at any price
constexpr double kFractionScore = 1;  // for an integer halfway between two values
constexpr double kWidthScore = 0.5;   // for its whole range

// By variable; negative where a split would be of no use.
std::vector<double> lp_scores(const FocusNode& node, const LinearProgram& program) {
  const Box& box = node.region.box;
  const Model& model = node.context.model;
  const Box& root = node.context.root_ranges().box;
  const LpRelaxation& relaxation = *node.context.lp_relaxation();
  const std::vector<double>& z = program.point();
  std::vector<double> widths(box.size());
  for (Var v = 0; v < box.size(); ++v) {
    const bool splits = can_split(model.variables[v], box[v]);
    widths[v] = splits ? relative_width(box[v], root[v]) : 0;
  }
  std::vector<double> costs(box.size(), 0.0);
  std::vector<double> errors(box.size(), 0.0);
  for (std::size_t p = 0; p < relaxation.products().size(); ++p) {
    const auto [left, right, e] = relaxation.products()[p];
    const double stated = z[relaxation.column_of(p)];
    const double actual = right == kAbsent ? std::pow(z[left], e) : z[left] * z[right];
    const double error = std::abs(stated - actual);
    if (!(error > 1e-10 * std::abs(actual) && error < kInfinity)) continue;
    double total = kTiny;
    for (Var v : relaxation.monomial_of(p)) total += widths[v];
    for (Var v : relaxation.monomial_of(p)) {
      costs[v] += widths[v] / total * error * program.prices()[p];
      errors[v] += widths[v] / total * error / (std::abs(stated) + std::abs(actual));
    }
  }
  const double most_cost = *std::max_element(costs.begin(), costs.end()) + kTiny;
  const double most_error = *std::max_element(errors.begin(), errors.end()) + kTiny;
  std::vector<double> scores(box.size(), -1.0);
  for (Var v = 0; v < box.size(); ++v) {
    const Kind kind = model.variables[v].kind;
    const bool linear =
        !std::binary_search(relaxation.nonlinear().begin(), relaxation.nonlinear().end(), v);
    if (widths[v] == 0 || (linear && kind == Kind::kContinuous)) continue;
    const double at = std::clamp(z[v], box[v].lower, box[v].upper);
    const double part = kind == Kind::kSpin ? (at + 1) / 2 : at - std::floor(at);
    const double score = costs[v] / most_cost + kErrorScore * errors[v] / most_error +
                         (kind == Kind::kContinuous ? 0 : kFractionScore * 4 * part * (1 - part)) +
                         kWidthScore * widths[v];
    scores[v] = std::isfinite(score) ? score : 0;
  }
  return scores;
}

class LpViolation final : public Brancher {
 public:
  std::optional<Branching> branch(const FocusNode& node) override {
    if (!node.latest_is_lp || node.region.box.empty()) return {};
    const LinearProgram& program = node.context.linear_program(node);
    const std::vector<double> score = lp_scores(node, program);
    std::vector<double> weighted = node.tree.pseudocosts().factors();
    for (Var v = 0; v < score.size(); ++v) weighted[v] *= score[v];
    const auto v =
        static_cast<Var>(std::max_element(weighted.begin(), weighted.end()) - weighted.begin());
    Branching branching;
    if (score[v] < 0) return branching;
    branching.children =
        split_range(node.context.shared.restricted, v, node.region.box[v], program.point()[v]);
    for (Child& child : branching.children) child.record.score = static_cast<float>(score[v]);
    return branching;
  }
};

}  // namespace

std::unique_ptr<Brancher> lp_violation() { return std::make_unique<LpViolation>(); }

}  // namespace conepop::plugins

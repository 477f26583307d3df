#include "search/lp_turns.hpp"

namespace conepop {
namespace {

constexpr double kSecondsPerTerm = 1e-5;
constexpr double kSecondsToLoad = 0.05;  // of the sparse solver
// The share is 1 at this many nonlinear terms for each variable and row, and a fifth of that for a
// large model without discrete variables.
constexpr double kEvenDensity = 0.5;
constexpr double kContinuousShare = 0.2;
constexpr std::size_t kRowsPerVariable = 3;  // more do not make the products any sparser
constexpr double kSmallLp = 400;             // columns; such an LP tree is always worth a try

// Pricing the moment relaxations takes long on a large model, so the LP's first turn comes before.
constexpr double kSmallModel = 150;  // variables and rows
constexpr double kLargeModel = 1000;
constexpr double kSecondsPerSize = 3e-4;
constexpr double kLeastLargeShare = 0.5;

}  // namespace

LpOutlook::LpOutlook(const Model& model, const Settings& settings)
    : size(static_cast<double>(
          model.variables.size() +
          std::min(model.constraints.size(), kRowsPerVariable * model.variables.size()))) {
  double terms = 0;
  double nonlinear = 0;
  const auto count = [&](const Polynomial& p) {
    terms += static_cast<double>(p.size());
    for (std::size_t t = 0; t < p.size(); ++t) {
      const auto degree = static_cast<double>(p.monomials[t].size());
      nonlinear += degree > 1 ? degree / 2 : 0;
    }
  };
  Model::for_each_stated(model, count);
  for (const Definition& definition : model.definitions)
    std::for_each(definition.arguments.begin(), definition.arguments.end(), count);
  const auto is_discrete = [](const Variable& v) { return v.kind != Kind::kContinuous; };
  mixed = !model.constraints.empty() &&
          std::any_of(model.variables.begin(), model.variables.end(), is_discrete);
  small = static_cast<double>(model.variables.size()) + nonlinear <= kSmallLp;
  const double sparsity = kEvenDensity * size / (1 + nonlinear);
  share = std::clamp(sparsity * sparsity * (mixed || small ? 1 : kContinuousShare),
                     settings.lp_least_share, settings.lp_most_share);
  const bool dense =
      static_cast<double>(model.variables.size()) + nonlinear / 2 <= settings.dense_lp_columns;
  first_work = kSecondsPerTerm * terms + (dense ? 0 : kSecondsToLoad);
}

double lp_share(SharedContext& shared, double moment_bound) {
  const Settings& settings = shared.request.settings;
  const LpOutlook& outlook = shared.lp_outlook();
  const double own = shared.lp_tree.status().bound;
  const double best = shared.state.best();
  // A root that has not ended yet says little of its tree.
  const bool begun = shared.lp_tree.status().nodes == 0 && !shared.stated.constraints.empty() &&
                     outlook.share > settings.lp_least_share;
  const double least = outlook.small || begun ? settings.lp_shortest_turn
                                              : std::min(outlook.share, settings.lp_shortest_turn);
  if (own == -kInfinity) return least;
  // Without a point, the better bound decides alone.
  const double ratio = best < kInfinity     ? (best - moment_bound) / (best - own)
                       : own > moment_bound ? 2
                                            : 1;
  const double turn = ratio * std::max(ratio, 1.0) * std::max(outlook.share, 1.0);
  return turn > least ? std::min(turn, settings.lp_longest_turn) : least;
}

// A tiny box QP, or a tiny problem without bounds, first gets a moment relaxation and its point, as
// LPs are weak there.
double lp_head_start(const FocusNode& root, double upcoming) {
  const Settings& settings = root.settings();
  const Model& model = root.context.model;
  SharedContext& shared = root.context.shared;
  const bool tiny = root.tiny();
  const bool box_qp =
      model.constraints.empty() && model.polynomial() && model.objective.degree() <= 2;
  if (tiny && (!root.branches() || (root.searched_at < 0 && (box_qp || has_no_bounds(model)))))
    return 0;
  const LpOutlook& outlook = shared.lp_outlook();
  const bool large = outlook.size > kLargeModel && !model.constraints.empty();
  double first =
      std::max(outlook.share, large ? kLeastLargeShare : 0) * kSecondsPerSize * outlook.size;
  if (outlook.size <= kSmallModel) first = 0;
  if (!root.branches())
    return first + (upcoming > settings.dear_work ? outlook.share * upcoming : 0);
  const double least = tiny ? settings.lp_tiny_head_start : settings.lp_head_start;
  if (outlook.small) first += least;
  if (outlook.mixed && outlook.size > kSmallModel)
    first += settings.lp_mixed_head_start * outlook.share * outlook.share;
  const bool has_bound = shared.lp_tree.status().bound > -kInfinity;
  // Estimates are several times a relaxation's usual work. The bound of intervals says too little.
  const double share =
      root.relaxations > 0 ? settings.lp_advance * lp_share(shared, root.bound) : outlook.share;
  const double ahead =
      std::max(share, has_bound && outlook.small ? settings.lp_shortest_turn : 0) * upcoming;
  return first + std::max(ahead, root.lacked_ranges && has_bound ? settings.lp_unbounded_work : 0);
}

}  // namespace conepop

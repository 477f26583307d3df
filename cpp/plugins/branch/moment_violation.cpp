// Splits the variable whose moments stray most from a point's, weighted by its pseudocosts.
#include "plugins/branch/orbits.hpp"
#include "plugins/branch/splits.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr double kFractionWeight =
    2;  // of an integer's distance from a whole value, beside violation
constexpr double kWidthPower = 0.3;       // a range that has shrunk far counts for less
constexpr double kLeastViolation = 1e-2;  // of the largest: so every wide range is split in the end
constexpr double kLinearShare = 1e-4;  // of that, for a continuous variable without any violation
constexpr double kStagnant = 0.999;    // of its parent's gap, which a node has left
constexpr double kNoViolation = 1e-7;  // less is the solver's noise

// From 0 at a value that the variable can take, to 1 halfway between two.
double fraction_of(Var t, const SplitSite& site) {
  const Var v = site.form.coordinates[t].source;
  const double mean = site.summary.mean[t];
  if (site.form.domains[t].kind == Kind::kSpin) return 1 - mean * mean;
  if (site.form.domains[t].kind == Kind::kBinary) return 4 * mean * (1 - mean);
  if (site.restricted.model.variables[v].kind == Kind::kContinuous) return 0;
  const double part = site.summary.point[v] - std::floor(site.summary.point[v]);
  return 4 * part * (1 - part);
}

double score_of(Var t, const SplitSite& site, double most_violation, const Box& root) {
  const Var v = site.form.coordinates[t].source;
  const double violation = site.summary.violation[t];
  const bool discrete = site.restricted.model.variables[v].kind != Kind::kContinuous ||
                        site.form.domains[t].kind != Kind::kContinuous;
  const double share = violation / most_violation;
  if (discrete)
    return share + kFractionWeight * fraction_of(t, site) + kLeastViolation * kLeastViolation;
  const double width = relative_width(site.box[v], root[v]);
  return share * std::pow(width, kWidthPower) +
         kLeastViolation * width * (violation > 0 ? 1 : kLinearShare);
}

// Of the variables without a range, the one that has moved out the least, or else kAbsent.
Index least_explored(const SplitSite& site, Index& blocker) {
  Index best = kAbsent;
  std::pair<bool, double> best_key{false, -kInfinity};
  for (Var t = 0; t < site.form.coordinates.size(); ++t) {
    const Var v = site.form.coordinates[t].source;
    const Interval range = site.box[v];
    if (range.bounded()) continue;
    if (!can_split(site.restricted.model.variables[v], range)) {
      if (blocker == kAbsent) blocker = static_cast<Index>(v);
      continue;
    }
    const std::pair key{site.summary.violation[t] > 0, -std::max(range.lower, -range.upper)};
    if (key > best_key) std::tie(best, best_key) = std::pair(static_cast<Index>(t), key);
  }
  return best;
}

// Unless the bound is `rising`, variables that lack a range come first. `root` is the root's box.
Branching choose_branching(const SplitSite& site, bool rising, const Box& root,
                           const Pseudocosts& pseudocosts) {
  Branching branching;
  const Index unbounded = least_explored(site, branching.blocker);
  if (branching.blocker != kAbsent) return branching;
  if (!rising && unbounded != kAbsent) return {split_on(unbounded, site)};

  const std::vector<double> factors = pseudocosts.factors();
  double most_violation = kNoViolation;
  for (double violation : site.summary.violation)
    most_violation = std::max(most_violation, violation);
  Index best = kAbsent;
  double best_score = 0;
  double best_product = -1;
  for (Var t = 0; t < site.form.coordinates.size(); ++t) {
    const Var v = site.form.coordinates[t].source;
    if (!can_split(site.restricted.model.variables[v], site.box[v])) continue;
    const double found = score_of(t, site, most_violation, root);
    const double score = std::isfinite(found) ? std::max(found, 0.0) : 0;
    if (score * factors[v] <= best_product) continue;
    std::tie(best, best_score, best_product) = std::tuple(t, score, score * factors[v]);
  }
  if (best == kAbsent) return branching;
  branching.children = split_on(best, site);
  for (Child& child : branching.children) child.record.score = static_cast<float>(best_score);
  return branching;
}

class MomentViolation final : public Brancher {
 public:
  std::optional<Branching> branch(const FocusNode& node) override {
    if (!node.presolved()) return {};
    Context& context = node.context;
    const Bound* found = node.moments.form == node.form ? node.moments.latest.get() : nullptr;
    const MomentSummary summary = summarize(context.model, *node.form, found);
    const bool rising =
        node.bound > -kInfinity && (node.root || context.state.best() == kInfinity ||
                                    1 - node.gain_since(node.subproblem.bound) < kStagnant);
    orbits_.begin(node);
    const SplitSite site{
        context.shared.restricted, *node.form,
        node.region.box,           summary,
        orbits_.colours(),         found && found->has_moments() ? found : nullptr};
    Branching branching =
        choose_branching(site, rising, context.root_ranges().box, node.tree.pseudocosts());
    orbits_.reduce(node, branching.children);
    return branching;
  }

 private:
  Orbits orbits_;
};

}  // namespace

std::unique_ptr<Brancher> moment_violation() { return std::make_unique<MomentViolation>(); }

}  // namespace conepop::plugins

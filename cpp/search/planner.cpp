#include "search/planner.hpp"

#include "bound/linear_ranges.hpp"
#include "core/errors.hpp"
#include "structure/cliques.hpp"

namespace conepop {
namespace {

constexpr double kMaxDenseOrder = 3000;
constexpr double kDearSeconds = 1;  // a dearer order is tried with term sparsity first
constexpr double kSecondsPerPair = 5e-6;
constexpr double kSecondsPerEntry = 2e-5;  // no solve costs less, so more need not be assembled

Sparsity sparsity_of(const Method& method) {
  const auto* lasserre = std::get_if<LasserreOptions>(&method);
  if (lasserre && lasserre->term_sparsity) return Sparsity::kTerms;
  return lasserre && lasserre->correlative_sparsity ? Sparsity::kCliques : Sparsity::kDense;
}

}  // namespace

Sparsity Step::sparsity() const {
  const bool one_clique = relaxation->structure().layout->complete;
  return one_clique ? Sparsity::kDense : sparsity_of(relaxation->node().method);
}

Planner::Planner(Region region, std::shared_ptr<const StandardForm> form, SolverChoice choice,
                 const Relaxation* like)
    : region_(std::move(region)), form_(std::move(form)), choice_(choice), like_(like) {}

Planner::Planner(const Model& model, Region region, const Resources& resources, SolverChoice choice,
                 const Relaxation* like)
    : region_(std::move(region)),
      form_(presolve(model, region_, resources)),
      choice_(choice),
      like_(like) {}

bool Planner::has_small_cliques() const {
  const auto n = static_cast<double>(form_->domains.size());
  if (static_cast<double>(form_->objective.size()) > n * n / 8) return false;
  const auto cost = [order = lowest_order()](double variables) {
    return std::pow(binomial(variables + order, order), 3);
  };
  Structure structure = bare_structure(*form_, 2 * lowest_order());
  structure.identities = Identities(*form_);
  double total = 0;
  try {
    for (const VariableClique& clique : choose_cliques(structure, sparse(0))) {
      total += cost(static_cast<double>(clique.variables.size()));
    }
  } catch (const TooLargeError&) {
    return false;
  }
  return kWorthwhileSaving * total < cost(n);
}

LasserreOptions Planner::sparse(int level) const {
  LasserreOptions method;
  method.order = lowest_order() + level;
  method.correlative_sparsity = method.products = method.compact = true;
  return method;
}

// From strong to cheap.
std::vector<Method> Planner::methods(int level) const {
  const int degree = form_->degree();
  const int order = lowest_order() + level;
  const auto lasserre = [order](bool correlative, bool term, bool products) {
    return LasserreOptions{order, correlative, term, products, true};
  };
  std::vector<Method> methods;
  if (binomial(static_cast<double>(form_->domains.size()) + order, order) <= kMaxDenseOrder) {
    // With its slacks, (33) holds every product of linear constraints as the sign of a moment,
    // which is the form that the first-order solver is fastest on.
    if (level == 0 && (degree <= 2 || find_normalization(*form_) != kAbsent)) {
      MomentConeOptions cone;
      cone.full_basis = degree % 2 == 0;
      methods.emplace_back(std::move(cone));
    } else {
      methods.emplace_back(lasserre(false, false, true));
    }
  }
  methods.emplace_back(sparse(level));
  methods.emplace_back(lasserre(true, true, true));
  if (level == 0) methods.emplace_back(lasserre(false, true, false));
  return methods;
}

std::optional<Step> Planner::build(const Method& method, int level, double seconds) const {
  for (const auto& [known, step] : priced_) {
    if (!same_method(known, method)) continue;
    if (step.seconds > seconds) return {};
    if (step.relaxation) return Step{step.relaxation, step.seconds, step.least_seconds, level};
  }
  auto relaxation = std::make_shared<const Relaxation>(Node{region_, method, {}}, form_, like_);
  if (relaxation->structure().layout->num_entries() * kSecondsPerEntry > seconds) return {};
  const Costs& costs = relaxation->as_solved().costs();
  Step step{std::move(relaxation), choice_.seconds(costs), choice_.least_seconds(costs), level};
  priced_.emplace_back(method, step);
  if (step.seconds > kDearSeconds) priced_.back().second.relaxation = nullptr;
  if (step.seconds > seconds) return {};
  return step;
}

std::optional<Step> Planner::step(const Method& method, int level, double seconds) const {
  try {
    return build(method, level, seconds);
  } catch (const TooLargeError&) {
    return {};
  }
}

Step Planner::first() const {
  std::optional<Step> best;
  std::string refusal;
  for (const Method& method : methods(0)) {
    try {
      if (auto found = build(method, 0, best ? best->seconds / kWorthwhileSaving : kInfinity)) {
        best = std::move(found);
      }
    } catch (const TooLargeError& error) {
      refusal = error.what();
    }
    if (!best) continue;
    // Coupling rows make the first-order solver's time on the moment cone a gamble.
    const bool cone = std::holds_alternative<MomentConeOptions>(method);
    const auto gamble = [&] {
      return !best->relaxation->as_solved().costs().plain && has_small_cliques();
    };
    if (best->seconds <= kQuickSeconds) break;
    if (best->seconds <= kAffordableSeconds &&
        (cone ? !gamble() : sparsity_of(method) != Sparsity::kDense))
      break;
  }
  if (!best) throw TooLargeError(refusal);
  return std::move(*best);
}

std::optional<Step> Planner::strongest(int level, double seconds, Sparsity from,
                                       Sparsity to) const {
  for (const Method& method : methods(level)) {
    if (sparsity_of(method) < from || sparsity_of(method) > to) continue;
    if (auto found = step(method, level, seconds)) return found;
  }
  return {};
}

std::optional<Step> Planner::again(const Step& last, double seconds) const {
  const bool lowest = last.level == 0;
  return strongest(last.level, seconds, last.sparsity(),
                   lowest ? Sparsity::kTerms : std::max(last.sparsity(), Sparsity::kCliques));
}

std::optional<Step> Planner::after(const Step& last, double seconds, int top, bool denser) const {
  if (last.sparsity() == Sparsity::kTerms) {
    return strongest(last.level, seconds, Sparsity::kCliques, Sparsity::kCliques);
  }
  std::optional<Step> higher;
  if (last.level < top) {
    higher = strongest(last.level + 1, seconds, last.sparsity(), Sparsity::kCliques);
  }
  const double cap = higher ? higher->seconds : seconds;
  if (denser && !last.dense()) {
    if (auto dense = strongest(last.level, cap, Sparsity::kDense, Sparsity::kDense)) return dense;
  }
  if (last.level >= top || (higher && cap <= kDearSeconds)) return higher;
  // On one clique, finding the term pattern multiplies all pairs of the whole basis.
  const int order = lowest_order() + last.level + 1;
  const double basis = binomial(static_cast<double>(form_->domains.size()) + order, order);
  if (last.dense() && basis * basis * kSecondsPerPair > seconds) return higher;
  auto terms =
      strongest(last.level + 1, cap / kWorthwhileSaving, Sparsity::kTerms, Sparsity::kTerms);
  return terms ? terms : higher;
}

}  // namespace conepop

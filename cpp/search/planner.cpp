#include "search/planner.hpp"

#include "bound/linear_ranges.hpp"
#include "core/errors.hpp"
#include "search/lean_choice.hpp"
#include "structure/cliques.hpp"

namespace conepop {
namespace {

constexpr double kMaxDenseOrder = 3000;
constexpr double kDearSeconds = 1;  // a dearer order is tried with term sparsity first
constexpr double kSecondsPerPair = 5e-6;
constexpr double kSecondsPerEntry = 2e-5;  // no solve costs less, so more need not be assembled
constexpr double kSecondsPerTest = 1e-7;   // of a pair of monomials, for a term pattern
constexpr double kTestsPerEntry = 5;       // that cost as much as its assembly
// A first relaxation beyond both sizes takes gigabytes, so it is assembled only as a last resort.
constexpr double kModestSize = 1.5e6;
constexpr double kModestSizePerTerm = 50;

Sparsity sparsity_of(const Method& method) {
  if (is_lean(method)) return Sparsity::kLean;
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

// Over the method's cliques, of that power of the basis's size. Infinite if they are too large.
double Planner::sum_over_cliques(const LasserreOptions& method, int power) const {
  Structure structure = bare_structure(*form_, 2 * method.order);
  structure.identities = Identities(*form_);
  double total = 0;
  try {
    for (const auto& [variables, order] : choose_cliques(structure, method)) {
      total += std::pow(binomial(static_cast<double>(variables.size()) + order, order), power);
    }
  } catch (const TooLargeError&) {
    return kInfinity;
  }
  return total;
}

bool Planner::has_small_cliques() const {
  const auto n = static_cast<double>(form_->domains.size());
  if (static_cast<double>(form_->objective.size()) > n * n / 8) return false;
  const double whole = binomial(n + lowest_order(), lowest_order());
  return kWorthwhileSaving * sum_over_cliques(sparse(0), 3) < std::pow(whole, 3);
}

LasserreOptions Planner::sparse(int level) const {
  LasserreOptions method;
  method.order = lowest_order() + level;
  method.correlative_sparsity = method.products = method.compact = true;
  return method;
}

const std::optional<Method>& Planner::lean() const {
  if (!lean_) lean_ = choose_lean(*form_, sparse(0));
  return *lean_;
}

double Planner::modest_size() const {
  double terms = 0;
  System::for_each_essential(*form_, [&terms](const BallPolynomial& p) { terms += p.size(); });
  return std::max(kModestSize, kModestSizePerTerm * terms);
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

std::optional<Step> Planner::build(const Method& method, int level, double seconds,
                                   double most_size) const {
  for (const auto& [known, step] : priced_) {
    if (!same_method(known, method)) continue;
    if (step.seconds > seconds) return {};
    if (step.relaxation) return Step{step.relaxation, step.seconds, step.least_seconds, level};
  }
  const auto too_dear = [&](double least) {
    if (least > seconds) priced_.emplace_back(method, Step{nullptr, least});
    return least > seconds;
  };
  const auto* lasserre = std::get_if<LasserreOptions>(&method);
  if (lasserre && lasserre->term_sparsity) {
    const double most_pairs = std::min(seconds / kSecondsPerTest, kTestsPerEntry * most_size);
    const double basis = binomial(form_->domains.size() + 1.0 * lasserre->order, lasserre->order);
    if (basis * basis / 2 > most_pairs) {
      const double pairs = sum_over_cliques(*lasserre, 2) / 2;
      if (too_dear(pairs * kSecondsPerTest) || pairs > most_pairs) return {};
    }
  }
  auto relaxation = std::make_shared<const Relaxation>(Node{region_, method, {}}, form_, like_);
  const double size = size_of(relaxation->structure());
  if (too_dear(size * kSecondsPerEntry) || size > most_size) return {};
  const Costs& costs = relaxation->as_solved().costs();
  Step step{std::move(relaxation), choice_.seconds(costs), choice_.least_seconds(costs), level};
  priced_.emplace_back(method, step);
  if (step.seconds > kDearSeconds) priced_.back().second.relaxation = nullptr;
  if (step.seconds > seconds) return {};
  return step;
}

std::optional<Step> Planner::step(const Method& method, int level, double seconds,
                                  double most_size) const {
  try {
    return build(method, level, seconds, most_size);
  } catch (const TooLargeError&) {
    priced_.emplace_back(method, Step{nullptr, kLargest});
    return {};
  }
}

std::optional<Step> Planner::modest_first() const {
  if (const auto& method = lean()) {
    if (auto found = step(*method, 0, kInfinity)) return found;
  }
  std::string refusal;
  return first_within(modest_size(), refusal);
}

Step Planner::first() const {
  std::string refusal;
  std::optional<Step> best = modest_first();
  if (!best) best = first_within(kInfinity, refusal);
  if (!best) throw TooLargeError(refusal);
  return std::move(*best);
}

std::optional<Step> Planner::first_within(double most_size, std::string& refusal) const {
  std::optional<Step> best;
  for (const Method& method : methods(0)) {
    try {
      const double seconds = best ? best->seconds / kWorthwhileSaving : kInfinity;
      if (auto found = build(method, 0, seconds, most_size)) best = std::move(found);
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
  return best;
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
  if (last.sparsity() == Sparsity::kLean) return step(last.relaxation->node().method, 0, seconds);
  const bool lowest = last.level == 0;
  return strongest(last.level, seconds, last.sparsity(),
                   lowest ? Sparsity::kTerms : std::max(last.sparsity(), Sparsity::kCliques));
}

std::optional<Step> Planner::after(const Step& last, double seconds, int top, bool denser) const {
  if (last.sparsity() == Sparsity::kLean) {
    auto cliques = strongest(0, seconds, Sparsity::kCliques, Sparsity::kCliques);
    auto whole = dense(cliques ? kWorthwhileSaving * cliques->seconds : seconds);
    return whole && whole->seconds <= seconds ? whole : cliques;
  }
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

#include "structure/bounds.hpp"

#include "core/deadline.hpp"
#include "structure/multiplied.hpp"

namespace conepop {
namespace {

// Whether the multiples of the condition can keep the highest power of a variable in check, given
// its term coefficient * x^degree of the condition's own degree.
bool holds_down(const Condition& condition, double coefficient, const LasserreOptions& options) {
  const bool reaches_top =
      condition.body.degree() % 2 == 0 || (options.products && options.doubly_nonnegative);
  return condition.equality() || (coefficient < 0 && reaches_top);
}

// The variables whose linear bounds alone could leave the relaxation unbounded. Such a bound
// reaches no moment of the highest degree, and a condition that is too wide reaches only its own.
std::vector<char> loose_variables(const Structure& structure, const LasserreOptions& options) {
  const System& system = structure.system;
  std::vector<char> loose(system.domains.size(), 0);
  std::vector<char> held(system.domains.size(), 0);
  for (const Condition& condition : system.conditions) {
    const BallPolynomial& g = condition.body;
    keep_deadline(200.0 + 30.0 * g.size());
    if (condition.plain || g.degree() == 0) continue;
    if (options.correlative_sparsity || options.term_sparsity) {
      const std::vector<Var> variables = variables_of(g);
      const int order = structure.degree / 2;
      if (spread_of(structure, condition, variables, options.products, order) == Spread::kTooWide) {
        for (Var v : variables) loose[v] = 1;
      }
    }
    for (std::size_t t = 0; t < g.size(); ++t) {
      const Monomial m = g.monomials[t];
      if (static_cast<int>(m.size()) == g.degree() && m[0] == m.back() &&
          holds_down(condition, g.coefficients[t].mid, options)) {
        held[m[0]] = 1;
      }
    }
  }
  // The variables of a matrix or a definition need their ranges, whatever the objective's degree.
  for (const MatrixCondition& matrix : system.matrices) {
    for (Var v : matrix.variables()) loose[v] = 1;
  }
  if (!system.defined.empty()) loose.assign(loose.size(), 1);
  for (std::size_t t = 0; t < system.objective.size(); ++t) {
    const Monomial m = system.objective.monomials[t];
    if (static_cast<int>(m.size()) < structure.degree) continue;
    for (Var v : m) {
      const Domain& domain = system.domains[v];
      if (!held[v] || (domain.nonnegative() && domain.stated.upper < kInfinity)) loose[v] = 1;
    }
  }
  return loose;
}

}  // namespace

std::vector<BoxConditions> state_bounds(Structure& structure, const StandardForm& form,
                                        const LasserreOptions& options) {
  const std::vector<char> loose = loose_variables(structure, options);
  System& system = structure.system;
  const auto state = [&system](BallPolynomial body, const Origin& origin) {
    system.conditions.push_back({std::move(body), origin});
    return static_cast<Index>(system.conditions.size()) - 1;
  };
  std::vector<BoxConditions> boxes;
  for (Var v = 0; v < system.domains.size(); ++v) {
    const Domain& domain = system.domains[v];
    // The moment matrix already confines binaries and spins, so their bounds serve only in
    // products.
    keep_deadline(500);
    const bool folded = structure.identities.folds(v);
    if (folded && !(options.products && domain.nonnegative())) continue;
    const auto x = BallPolynomial::variable(v);
    const auto below = [&x](double end) { return BallPolynomial::constant(end) - x; };
    const auto [lower, upper] = domain.range;
    const Origin product(Source::kBoundProduct, form.coordinates[v].source);
    BoxConditions box;
    if (domain.nonnegative()) box.lower = state(x, form.lower_bound_of(v));
    if (domain.nonnegative() && domain.stated.upper < kInfinity) {
      box.upper = state(below(1), form.upper_bound_of(v));
      if (folded || !(options.products || loose[v])) continue;
      box.product = state(x * below(1), product);
      boxes.push_back(box);
    } else if (!folded && loose[v] && std::isfinite(upper - lower)) {
      state((domain.nonnegative() ? x : x - BallPolynomial::constant(lower)) * below(upper),
            product);
    }
  }
  return boxes;
}

}  // namespace conepop

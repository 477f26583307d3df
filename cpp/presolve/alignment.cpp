#include "presolve/alignment.hpp"

#include <numeric>

#include "core/deadline.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMostFreeVariables = 12;
constexpr std::size_t kMostAlignedTerms = 2000;
constexpr int kMostAlignedDegree = 10;
constexpr int kLargestSlope = 16;  // its numerator and denominator
constexpr int kMostChanges = 40;

using Change = std::vector<Substitution>;  // an invertible affine map; singly, the last comes first

int exponent_of(Monomial m, Var v) { return static_cast<int>(std::count(m.begin(), m.end(), v)); }

// The coefficients, by the power of x, of the terms in x and y alone that have the highest rank.
template <class Rank>
std::vector<double> leading_terms(const BallPolynomial& p, Var x, Var y, Rank&& rank) {
  std::vector<double> coefficients;
  int highest = -1;
  for (std::size_t t = 0; t < p.size(); ++t) {
    const int i = exponent_of(p.monomials[t], x);
    const int j = exponent_of(p.monomials[t], y);
    if (i + j < static_cast<int>(p.monomials[t].size()) || rank(i, j) < highest) continue;
    if (std::exchange(highest, rank(i, j)) < highest) coefficients.clear();
    coefficients.resize(std::max<std::size_t>(coefficients.size(), i + 1));
    coefficients[i] = p.coefficients[t].mid;
  }
  return coefficients;
}

bool has_double_root(const std::vector<double>& coefficients, double at) {
  double value = 0, slope = 0, size = 0;
  for (std::size_t i = coefficients.size(); i-- > 0;) {
    slope = slope * at + value;
    value = value * at + coefficients[i];
    size = size * std::abs(at) + std::abs(coefficients[i]);
  }
  return std::abs(value) + std::abs(slope * at) < 1e-12 * size;
}

// Shears that make a double root of the leading form the axis of y, and a shift of x to the root of
// what multiplies the highest power of y.
void propose_changes(const BallPolynomial& p, Var x, Var y, std::vector<Change>& changes) {
  keep_deadline(1e4 + 50.0 * p.size());
  const auto multiple = [y](int factor) { return BallPolynomial::term({&y, 1}, factor); };
  const std::vector<double> form = leading_terms(p, x, y, [](int i, int j) { return i + j; });
  for (int q = 1; q <= kLargestSlope && form.size() > 2; ++q) {
    for (int r = -kLargestSlope; r <= kLargestSlope; ++r) {
      if (r == 0 || std::gcd(r, q) != 1 || !has_double_root(form, 1.0 * r / q)) continue;
      changes.push_back({{x, BallPolynomial::variable(x) + multiple(r)}, {y, multiple(q)}});
    }
  }
  const std::vector<double> factor = leading_terms(p, x, y, [](int, int j) { return j; });
  if (factor.size() <= 2) return;
  const double root =
      -factor[factor.size() - 2] / factor.back() / static_cast<double>(factor.size() - 1);
  if (has_double_root(factor, root)) {
    changes.push_back({{x, BallPolynomial::variable(x) + BallPolynomial::constant(root)}});
  }
}

// Infinite if a coefficient was rounded.
double exact_terms(System& system) {
  double terms = 0;
  system.for_each_polynomial([&terms](const BallPolynomial& p) {
    for (const Ball& c : p.coefficients) terms += c.radius == 0 ? 1 : kInfinity;
  });
  return terms;
}

// Makes the change that leaves the fewest terms. False if none leaves fewer than there are.
bool simplify_once(System& system, const std::vector<Var>& free, Change& made) {
  std::vector<Change> changes;
  system.for_each_polynomial([&](const BallPolynomial& p) {
    for (Var x : free) {
      for (Var y : free) {
        if (x != y && p.degree() > 1) propose_changes(p, x, y, changes);
      }
    }
  });
  const Change* best = nullptr;
  double fewest = exact_terms(system);
  for (const Change& change : changes) {
    System changed = system;
    substitute(changed, change);
    if (const double terms = exact_terms(changed); terms < fewest) {
      fewest = terms;
      best = &change;
    }
  }
  if (!best) return false;
  substitute(system, *best);
  made.insert(made.end(), best->rbegin(), best->rend());
  return true;
}

// How far the sizes of the coefficients lie apart within each polynomial, as squares of logarithms.
double imbalance(System& system) {
  double total = 0;
  system.for_each_polynomial([&total](const BallPolynomial& p) {
    double sum = 0;
    for (const Ball& c : p.coefficients) {
      const double size = std::log(std::abs(c.mid));
      sum += size;
      total += size * size;
    }
    if (!p.empty()) total -= sum * sum / static_cast<double>(p.size());
  });
  return total;
}

// A shear stretches its axes, which would cost the solvers digits. False if no variable is better
// for being doubled or halved.
bool rescale_once(System& system, const std::vector<Var>& free, Change& made) {
  for (Var v : free) {
    for (double factor : {0.5, 2.0}) {
      System changed = system;
      const Substitution step{v, BallPolynomial::term({&v, 1}, factor)};
      substitute(changed, {step});
      if (exact_terms(changed) < kInfinity && imbalance(changed) < imbalance(system) - 1) {
        system = std::move(changed);
        made.push_back(step);
        return true;
      }
    }
  }
  return false;
}

}  // namespace

std::optional<AlignedModel> align_with_axes(const Model& model) {
  std::vector<Var> free;
  for (Var v = 0; v < model.variables.size(); ++v) {
    const auto& [kind, bounds] = model.variables[v];
    if (kind == Kind::kContinuous && bounds.lower == -kInfinity && bounds.upper == kInfinity) {
      free.push_back(v);
    }
  }
  std::size_t terms = 0;
  int degree = 0;
  Model::for_each_stated(model, [&](const Polynomial& p) {
    terms += p.size();
    degree = std::max(degree, p.degree());
  });
  if (free.size() > kMostFreeVariables || terms > kMostAlignedTerms ||
      degree > kMostAlignedDegree || !model.polynomial() || !model.unexpanded.squares.empty()) {
    return {};
  }
  System system{std::vector<Domain>(model.variables.size()), enclose(model.objective), {}, {}};
  for (const Constraint& constraint : model.constraints) {
    system.conditions.push_back({enclose(constraint.body)});
  }
  int changes = 0;
  Change made;
  while (changes < kMostChanges && simplify_once(system, free, made)) ++changes;
  if (changes == 0) return {};
  while (changes < kMostChanges && rescale_once(system, free, made)) ++changes;
  Model aligned = model;
  aligned.objective = midpoints(system.objective);
  for (std::size_t k = 0; k < aligned.constraints.size(); ++k) {
    aligned.constraints[k].body = midpoints(system.conditions[k].body);
  }
  return AlignedModel{std::move(aligned), std::move(made)};
}

}  // namespace conepop

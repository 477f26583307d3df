#include "presolve/row_cones.hpp"

#include <optional>

#include "core/deadline.hpp"

namespace conepop {
namespace {

// An inexact result is lowered by this share, which balls can tell from rounding.
constexpr double kCaution = 1 - 0x1p-46;

// 1, -1, or 0 if the range has both signs.
double sign_of(const Domain& domain) {
  return domain.range.lower >= 0 ? 1 : domain.range.upper <= 0 ? -1 : 0;
}

// The only term of g that is positive, if it is of degree 2 and the others are negative squares or
// a negative constant.
std::optional<std::size_t> positive_term(const BallPolynomial& g,
                                         const std::vector<Domain>& domains) {
  std::optional<std::size_t> found;
  std::size_t squares = 0;
  for (std::size_t t = 0; t < g.size(); ++t) {
    const Monomial m = g.monomials[t];
    const Ball c = g.coefficients[t];
    if (c.radius != 0 || (!m.empty() && m.size() != 2)) return {};
    if (c.mid < 0 && (m.empty() || m[0] == m[1])) {
      squares += m.size() / 2;
    } else if (!found && !m.empty() &&
               c.mid * sign_of(domains[m[0]]) * sign_of(domains[m[1]]) > 0) {
      found = t;
    } else {
      return {};
    }
  }
  return squares > 0 ? found : std::nullopt;
}

// A power of two that makes y * balance and z / balance alike in size.
double balance_of(Interval y, Interval z) {
  const double ratio = z.magnitude() / y.magnitude();
  return ratio > kTiny && ratio < kLargest ? power_of_two_near(std::sqrt(ratio)) : 1;
}

// The entries (v, t), with the weight that makes t^2 - v'v at least that multiple of the row. This
// uses y z = ((y + z) / 2)^2 - ((y - z) / 2)^2. Nothing if the numbers are extreme.
std::optional<Deduction> cone_of(const Condition& row, std::size_t top,
                                 const std::vector<Domain>& domains) {
  const BallPolynomial& g = row.body;
  const double size = std::abs(g.coefficients[top].mid);
  if (!(size > kTiny && size < 1 / kTiny)) return {};
  const double weight = (size == power_of_two_near(size) ? 1 : kCaution) / size;
  Deduction cone{Reason::kRowCone, Origin(Source::kRowCone, row.origin.index), {weight}};
  for (std::size_t t = 0; t < g.size(); ++t) {
    if (t == top) continue;
    const Ball square = Ball(weight) * -g.coefficients[t];
    if (!(square.mid > kTiny && square.mid < 1 / kTiny)) return {};
    const double root = std::sqrt(square.mid);
    const bool exact = square.radius == 0 && Ball(root) * Ball(root) == square;
    const Monomial half{g.monomials[t].begin(), g.monomials[t].size() / 2};
    cone.polynomials.push_back(Polynomial::term(half, root * (exact ? 1 : kCaution)));
  }
  const Var y = g.monomials[top][0];
  const Var z = g.monomials[top][1];
  const double balance = balance_of(domains[y].range, domains[z].range);
  const auto first = Polynomial::term({&y, 1}, sign_of(domains[y]) * balance / 2);
  const auto second = Polynomial::term({&z, 1}, sign_of(domains[z]) / balance / 2);
  if (y != z) cone.polynomials.push_back(first - second);
  cone.polynomials.push_back(first + second);
  return cone;
}

// By variable: how often it is a factor of a term or in an exclusive pair.
std::vector<int> count_factors(System& system) {
  std::vector<int> counts(system.domains.size(), 0);
  system.for_each_polynomial([&counts](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      for (Var v : p.monomials[t]) ++counts[v];
    }
  });
  for (const auto& [a, b] : system.exclusive) ++counts[a], ++counts[b];
  return counts;
}

// For t = |y|: twice its least value plus 1 + v'v, which is more than that value and than |v|.
Substitution value_above(const Deduction& cone, Var y, const Domain& domain) {
  TermSum<Ball> value;
  value.add(Monomial(), 2 * std::max(domain.range.lower, -domain.range.upper) + 1);
  for (std::size_t i = 0; i + 1 < cone.polynomials.size(); ++i) {
    value.add(enclose(cone.polynomials[i] * cone.polynomials[i]), 1.0);
  }
  return {y, scaled(value.finish(), Ball(sign_of(domain))), true};
}

}  // namespace

std::vector<Substitution> add_row_cones(System& system) {
  std::vector<Substitution> idle;
  if (system.degree() > 2) return idle;
  std::vector<int> factors;
  for (Condition& row : system.conditions) {
    keep_deadline(20.0 * row.body.size());
    if (row.equality() || row.origin.source != Source::kConstraint) continue;
    const auto top = positive_term(row.body, system.domains);
    std::optional<Deduction> cone = top ? cone_of(row, *top, system.domains) : std::nullopt;
    if (!cone) continue;
    if (factors.empty()) factors = count_factors(system);
    const Var y = row.body.monomials[*top][0];
    const Domain& domain = system.domains[y];
    if (y == row.body.monomials[*top][1] && factors[y] == 2 && domain.kind == Kind::kContinuous &&
        !domain.range.bounded()) {
      idle.push_back(value_above(*cone, y, domain));
      row.body = {};
      continue;
    }
    const auto order = static_cast<Index>(cone->polynomials.size());
    MatrixCondition matrix{{}, order, cone->origin, &kSecondOrderCone};
    for (const Polynomial& entry : cone->polynomials) matrix.entries.push_back(enclose(entry));
    system.matrices.push_back(std::move(matrix));
    system.deductions.push_back(std::move(*cone));
  }
  return idle;
}

}  // namespace conepop

#include "proof/extra_rows.hpp"

#include <map>

namespace conepop::proof {
namespace {

// A negative term -d n m, where the fact c - (the sum of a m) >= 0 has the monomial m.
struct Debt {
  double ratio;  // d / a, the multiple of n times the fact that pays for it
  double share;  // the most that a m can be, over c
};

// The multiple for the debts of one fact and one n. This is the dual of a knapsack problem.
double multiple_for(std::vector<Debt>& debts, bool eager) {
  std::sort(debts.begin(), debts.end(), [](Debt a, Debt b) { return a.ratio > b.ratio; });
  double filled = 0;
  for (const Debt& debt : debts) {
    filled += debt.share;
    if (filled >= 1 - 1e-9) return debt.ratio;
  }
  return eager ? debts[0].ratio : 0;
}

}  // namespace

bool is_packing(const BallPolynomial& p, bool equality, const std::vector<Domain>& domains) {
  const double c = p.constant_term().mid;
  if (p.size() < 3 || !(c > 0 || (c < 0 && equality))) return false;
  for (std::size_t t = 1; t < p.size(); ++t) {
    const bool opposite = p.coefficients[t].mid * c < 1e-12 * c * c;  // up to rounding
    if (!opposite || !(range_of(p.monomials[t], domains).lower >= 0)) return false;
  }
  return true;
}

std::vector<Row> packing_rows(const BallPolynomial& rest, const std::vector<Index>& facts,
                              Case& open, bool eager) {
  std::multimap<Var, std::pair<Index, std::size_t>> terms;  // of the facts, by first variable
  for (Index k : facts) {
    const BallPolynomial& p = open.reduced(k);
    for (std::size_t t = 1; t < p.size(); ++t) terms.insert({p.monomials[t][0], {k, t}});
  }
  std::vector<std::map<Factors, double>> owed(rest.degree() + 1);  // by degree
  for (std::size_t t = 0; t < rest.size(); ++t) {
    const Monomial m = rest.monomials[t];
    owed[m.size()][Factors(m.begin(), m.end())] = -rest.coefficients[t].interval().lower;
  }
  std::vector<Row> rows;
  Factors n;
  for (int degree = rest.degree(); degree > 0; --degree) {
    std::map<std::pair<Index, Factors>, std::vector<Debt>> groups;
    const auto assign = [&](const Factors& m, double debt) {
      for (auto v = m.rbegin(); v != m.rend(); ++v) {
        for (auto [at, end] = terms.equal_range(*v); at != end; ++at) {
          const auto [k, t] = at->second;
          const BallPolynomial& p = open.reduced(k);
          const double a = -p.coefficients[t].mid / p.coefficients[0].mid;
          if (!(a > 0) || !divide(m, p.monomials[t], n)) continue;
          if (!(range_of(n, open.domains()).lower >= 0)) continue;
          const double share = a * range_of(p.monomials[t], open.domains()).upper;
          return groups[{k, n}].push_back({debt / a, share});
        }
      }
    };
    for (const auto& [m, debt] : owed[degree]) {
      if (debt > 0) assign(m, debt);
    }
    for (auto& [group, debts] : groups) {
      const auto& [k, factor] = group;
      const double multiple = multiple_for(debts, eager);
      const double weight = multiple / open.reduced(k).coefficients[0].mid;
      if (weight == 0 || !std::isfinite(weight)) continue;
      rows.push_back({Polynomial::term(factor, weight), {k}});
      owed[factor.size()][factor] += multiple;
    }
  }
  return rows;
}

std::vector<Row> slack_rows(const BallPolynomial& rest, Case& open) {
  std::map<Var, Index> equations;  // by their newest variable
  for (Index k = open.statement().objective_fact + 1; k < open.num_facts(); ++k) {
    if (!is_equality(open.fact(k)) || open.reduced(k).degree() == 0) continue;
    const Var s = variables_of(open.reduced(k)).back();
    if (coefficient_of(open.reduced(k), {&s, 1}) == -1) equations[s] = k;
  }
  std::vector<Row> rows;
  for (std::size_t t = rest.has_constant() ? 1 : 0; t < rest.size(); ++t) {
    const Monomial m = rest.monomials[t];
    const Interval term = rest.coefficients[t].interval() * range_of(m, open.domains());
    const auto equation = equations.find(m.back());
    const double weight = 2 * rest.coefficients[t].magnitude();
    if (term.lower > -kInfinity || equation == equations.end() || !(weight < kInfinity)) continue;
    rows.push_back({Polynomial::term({m.begin(), m.size() - 1}, weight), {equation->second}});
  }
  return rows;
}

}  // namespace conepop::proof

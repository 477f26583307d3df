#include "core/calculus.hpp"

#include <cmath>

#include "core/errors.hpp"
#include "core/term_count.hpp"

namespace conepop {
namespace {

void require_declared(Monomial monomial, std::size_t declared) {
  if (monomial.empty() || monomial.back() < declared) return;
  throw ModelError(
      "only a polynomial can be differentiated or substituted into, and this has a ratio, root, "
      "norm or other function; do so with its parts");
}

Polynomial composed(const Polynomial& p, const std::vector<Polynomial>& images) {
  TermSum<double> sum;
  Factors factors;
  std::vector<Polynomial> sums;
  for (std::size_t t = 0; t < p.size(); ++t) {
    require_declared(p.monomials[t], images.size());
    double coefficient = p.coefficients[t];
    factors.clear();
    sums.clear();
    for_each_power(p.monomials[t], [&](Var v, int exponent) {
      const Polynomial& image = images[v];
      if (image.size() != 1) return sums.push_back(power(image, exponent));
      require_degree(static_cast<double>(factors.size()) + 1.0 * exponent * image.degree());
      for (int k = 0; k < exponent; ++k) {
        coefficient *= image.coefficients[0];
        factors.insert(factors.end(), image.monomials[0].begin(), image.monomials[0].end());
      }
    });
    std::sort(factors.begin(), factors.end());
    if (sums.empty()) {
      sum.add(factors, coefficient);
      continue;
    }
    Polynomial product = Polynomial::term(factors, coefficient);
    for (const Polynomial& factor : sums) product = product * factor;
    sum.add(product, 1.0);
  }
  return sum.finish();
}

}  // namespace

PolynomialVector compose(const PolynomialVector& vector, const PolynomialVector& images) {
  PolynomialVector result;
  for (const Polynomial& p : vector.items) {
    require_finite(result.items.emplace_back(composed(p, images.items)));
  }
  return result;
}

std::pair<PolynomialVector, PolynomialVector> coefficients(const Polynomial& p,
                                                           Span<std::int64_t> variables,
                                                           std::size_t declared) {
  std::vector<Index> position(declared, kAbsent);
  for (std::size_t j = 0; j < variables.size(); ++j)
    position.at(variables[j]) = static_cast<Index>(j);
  MonomialTable table;
  std::vector<Polynomial> sums;
  Factors own;
  Factors rest;
  for (std::size_t t = 0; t < p.size(); ++t) {
    require_declared(p.monomials[t], declared);
    own.clear();
    rest.clear();
    for (const Var v : p.monomials[t])
      position[v] == kAbsent ? rest.push_back(v) : own.push_back(position[v]);
    std::sort(own.begin(), own.end());
    const Index at = table.insert(own);
    sums.resize(table.size());
    sums[at].append(rest, p.coefficients[t]);
  }
  std::pair<PolynomialVector, PolynomialVector> result;
  for (const Index at : table.list().sorted_order()) {
    result.first.items.push_back(Polynomial::term(table[at], 1));
    result.second.items.push_back(std::move(sums[at]));
  }
  return result;
}

PolynomialVector derivatives(const PolynomialVector& vector, Span<std::int64_t> variables,
                             std::size_t declared) {
  require_memory(200.0 * vector.items.size() * variables.size(), "an array of derivatives",
                 "differentiate by fewer variables");
  std::vector<Index> column(declared, kAbsent);
  for (std::size_t j = 0; j < variables.size(); ++j)
    column.at(variables[j]) = static_cast<Index>(j);
  PolynomialVector result;
  result.items.resize(vector.items.size() * variables.size());
  Factors quotient;
  for (std::size_t i = 0; i < vector.items.size(); ++i) {
    const Polynomial& p = vector.items[i];
    for (std::size_t t = 0; t < p.size(); ++t) {
      require_declared(p.monomials[t], declared);
      // Dividing by one variable keeps the terms in order.
      for_each_power(p.monomials[t], [&](Var v, int exponent) {
        if (column[v] == kAbsent) return;
        divide(p.monomials[t], {&v, 1}, quotient);
        result.items[i * variables.size() + column[v]].append(quotient,
                                                              exponent * p.coefficients[t]);
      });
    }
  }
  for (const Polynomial& p : result.items) require_finite(p);
  return result;
}

}  // namespace conepop

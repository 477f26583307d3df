// The sums and products that polynomial.hpp declares, for any ring of coefficients. Include it only
// to instantiate them.
#pragma once

#include "core/errors.hpp"
#include "core/pacing.hpp"
#include "core/polynomial.hpp"
#include "core/term_count.hpp"

namespace conepop {

template <class C>
BasicPolynomial<C> TermSum<C>::finish() const {
  BasicPolynomial<C> result;
  result.monomials.reserve(size(), table_.list().num_factors());
  result.coefficients.reserve(size());
  for (Index t : table_.list().sorted_order()) {
    keep_deadline_at(result.size(), 100);
    result.append(table_[t], sums_[t]);
  }
  return result;
}

template <class C>
BasicPolynomial<C> operator+(const BasicPolynomial<C>& a, const BasicPolynomial<C>& b) {
  BasicPolynomial<C> sum;
  sum.monomials.reserve(a.size() + b.size(), a.monomials.num_factors() + b.monomials.num_factors());
  sum.coefficients.reserve(a.size() + b.size());
  for (std::size_t i = 0, j = 0; i < a.size() || j < b.size();) {
    keep_deadline_at(std::max(i, j), 50);
    if (j == b.size() || (i < a.size() && precedes(a.monomials[i], b.monomials[j]))) {
      sum.append(a.monomials[i], a.coefficients[i]);
      ++i;
    } else if (i == a.size() || precedes(b.monomials[j], a.monomials[i])) {
      sum.append(b.monomials[j], b.coefficients[j]);
      ++j;
    } else {
      sum.append(a.monomials[i], collect(a.coefficients[i], b.coefficients[j]));
      ++i;
      ++j;
    }
  }
  return sum;
}

template <class C>
BasicPolynomial<C> scaled(const BasicPolynomial<C>& p, C factor) {
  BasicPolynomial<C> result;
  std::vector<C>& products = result.coefficients;
  products.reserve(p.size());
  for_each_in_time(p.coefficients, 30, [&](const C& c) { products.push_back(c * factor); });
  if (std::find(products.begin(), products.end(), C()) == products.end()) {
    result.monomials = p.monomials;
    return result;
  }
  const std::vector<C> all = std::exchange(products, {});
  for (std::size_t t = 0; t < p.size(); ++t) {
    keep_deadline_at(t, 30);
    result.append(p.monomials[t], all[t]);
  }
  return result;
}

template <class C>
ExpansionSize product_size(const BasicPolynomial<C>& a, const BasicPolynomial<C>& b) {
  const double products = static_cast<double>(a.size()) * static_cast<double>(b.size());
  const double degree = a.degree() + b.degree();
  double terms = products;
  if (products > 1e6) {
    const double n = variables_of(a + b).size();
    terms = std::min(terms, binomial(n + degree, degree));
  }
  return {terms, products, degree};
}

template <class C>
BasicPolynomial<C> operator*(const BasicPolynomial<C>& a, const BasicPolynomial<C>& b) {
  require_room(product_size(a, b));
  BasicPolynomial<C> in_order;  // a single term keeps the other factor's order
  TermSum<C> sum;
  const bool single = a.size() == 1 || b.size() == 1;
  constexpr std::size_t kMostReserved = 1 << 17;  // many products may fall on one term
  if (!single) sum.reserve(std::min(a.size() * b.size() * 2 / 3, kMostReserved));
  Factors product;
  for (std::size_t i = 0; i < a.size(); ++i) {
    keep_deadline(100.0 * std::min(b.size(), kStepsBetweenChecks));
    for (std::size_t j = 0; j < b.size(); ++j) {
      keep_deadline_at(j, 100);
      multiply(a.monomials[i], b.monomials[j], product);
      if (single) {
        in_order.append(product, a.coefficients[i] * b.coefficients[j]);
      } else {
        sum.add(product, a.coefficients[i] * b.coefficients[j]);
      }
    }
  }
  return single ? std::move(in_order) : sum.finish();
}

template <class C>
std::vector<Var> variables_of(const BasicPolynomial<C>& p) {
  std::vector<Var> found;
  found.reserve(p.monomials.num_factors());
  Var largest = 0;
  for (std::size_t t = 0; t < p.size(); ++t) {
    for (Var v : p.monomials[t]) {
      found.push_back(v);
      largest = std::max(largest, v);
    }
  }
  if (largest < 4 * found.size()) {
    std::vector<char> present(largest + 1, 0);
    for (Var v : found) present[v] = 1;
    found.clear();
    for (Var v = 0; v <= largest; ++v) {
      if (present[v]) found.push_back(v);
    }
    return found;
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace conepop

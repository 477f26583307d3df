// Sparse polynomials, with plain coefficients for modelling and with balls from presolve on.
#pragma once

#include <algorithm>
#include <vector>

#include "core/monomials.hpp"
#include "core/rounding.hpp"

namespace conepop {

// Terms are distinct, not zero, and sorted by `precedes`.
template <class Coefficient>
struct BasicPolynomial {
  MonomialList monomials;
  std::vector<Coefficient> coefficients;

  static BasicPolynomial term(Monomial monomial, Coefficient coefficient) {
    BasicPolynomial result;
    result.append(monomial, coefficient);
    return result;
  }
  static BasicPolynomial constant(Coefficient value) { return term({}, value); }
  static BasicPolynomial variable(Var v) { return term({&v, 1}, 1.0); }

  std::size_t size() const { return coefficients.size(); }
  bool empty() const { return coefficients.empty(); }
  int degree() const { return empty() ? 0 : static_cast<int>(monomials[size() - 1].size()); }
  bool has_constant() const { return !empty() && monomials[0].empty(); }
  Coefficient constant_term() const { return has_constant() ? coefficients[0] : Coefficient(); }

  // The monomial must follow all present ones.
  void append(Monomial monomial, Coefficient coefficient) {
    if (coefficient == Coefficient()) return;
    monomials.push_back(monomial);
    coefficients.push_back(coefficient);
  }

  bool operator==(const BasicPolynomial& other) const {
    return coefficients == other.coefficients && monomials == other.monomials;
  }
};

using Polynomial = BasicPolynomial<double>;
using BallPolynomial = BasicPolynomial<Ball>;

// The sum of two coefficients of one monomial.
template <class Coefficient>
Coefficient collect(const Coefficient& a, const Coefficient& b) {
  return a + b;
}

// In a model, decimals that cancel leave no term. Whole numbers are exact, and never give noise.
inline double collect(double a, double b) {
  const double sum = a + b;
  return std::abs(sum) < 1 && is_noise(sum, std::abs(a) + std::abs(b)) ? 0 : sum;
}

// Collects terms in any order, adding those with equal monomials in order of arrival.
template <class Coefficient>
class TermSum {
 public:
  // Returns the monomial's position, in order of arrival.
  std::size_t add(Monomial monomial, Coefficient coefficient) {
    const std::size_t at = table_.insert(monomial);
    if (at < sums_.size()) {
      sums_[at] = collect(sums_[at], coefficient);
    } else {
      sums_.push_back(coefficient);
    }
    return at;
  }
  Coefficient& operator[](std::size_t position) { return sums_[position]; }
  void add(const BasicPolynomial<Coefficient>& p, Coefficient weight) {
    for (std::size_t t = 0; t < p.size(); ++t) add(p.monomials[t], p.coefficients[t] * weight);
  }
  void reserve(std::size_t terms) {
    table_.reserve(terms);
    sums_.reserve(terms);
  }
  std::size_t size() const { return sums_.size(); }
  BasicPolynomial<Coefficient> finish() const;

 private:
  MonomialTable table_;
  std::vector<Coefficient> sums_;
};

template <class C>
BasicPolynomial<C> operator+(const BasicPolynomial<C>& a, const BasicPolynomial<C>& b);
template <class C>
BasicPolynomial<C> scaled(const BasicPolynomial<C>& p, C factor);
template <class C>
BasicPolynomial<C> operator-(const BasicPolynomial<C>& a, const BasicPolynomial<C>& b) {
  return a + scaled(b, C(-1));
}

// Both throw TooLargeError, before any work, past kMaxDegree or the memory.
template <class C>
BasicPolynomial<C> operator*(const BasicPolynomial<C>& a, const BasicPolynomial<C>& b);
template <class C>
BasicPolynomial<C> power(const BasicPolynomial<C>& base, std::size_t exponent);

// An upper bound on the number of terms of base^exponent.
template <class C>
double power_size(const BasicPolynomial<C>& base, std::size_t exponent);

// With number[v] in the place of each variable v.
template <class C>
BasicPolynomial<C> renamed(const BasicPolynomial<C>& p, const std::vector<Var>& number) {
  TermSum<C> sum;
  Factors factors;
  for (std::size_t t = 0; t < p.size(); ++t) {
    factors.clear();
    for (Var v : p.monomials[t]) factors.push_back(number[v]);
    std::sort(factors.begin(), factors.end());
    sum.add(factors, p.coefficients[t]);
  }
  return sum.finish();
}

// The distinct variables, ascending.
template <class C>
std::vector<Var> variables_of(const BasicPolynomial<C>& p);

// The true value to within one unit in the last place, however the terms cancel. Balls count as
// their midpoints.
template <class C>
double evaluate(const BasicPolynomial<C>& p, const double* point);

// The sum of the terms' magnitudes.
double term_sizes(const Polynomial& p, const double* point);

// Throws ModelError if a coefficient is NaN or infinite.
template <class C>
void require_finite(const BasicPolynomial<C>& p);

BallPolynomial enclose(const Polynomial& p);

}  // namespace conepop

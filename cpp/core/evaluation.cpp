// A polynomial's true value at a point: a quick pass in doubled precision that knows its own error,
// and exact arithmetic where that error is too large.
#include <array>
#include <optional>

#include "core/dispatch.hpp"
#include "core/dyadic.hpp"
#include "core/environment.hpp"
#include "core/squares.hpp"

namespace conepop {
namespace {

// The number high + low, with an error of at most 2^-53 slack, to first order. Only the arithmetic
// on `low` is inexact, so `slack` adds up the sizes of its results.
struct Compensated {
  double high = 0;
  double low = 0;
  double slack = 0;

  void multiply(double x) {
    const double product = high * x;
    const double carried = low * x;
    const bool may_underflow = x != 0 && (slack != 0 || (high != 0 && std::abs(product) < kTiny));
    low = carried + std::fma(high, x, -product);
    high = product;
    slack = slack * std::abs(x) + std::abs(carried) + std::abs(low) + (may_underflow ? kTiny : 0);
  }

  void add(const Compensated& term) {
    const double sum = high + term.high;
    const double lost = sum_error(high, term.high, sum) + term.low;
    high = sum;
    low += lost;
    slack += term.slack + std::abs(lost) + std::abs(low);
  }
};

template <class C>
Compensated compensated_sum(const BasicPolynomial<C>& p, const double* point) {
  Compensated sum;
  for (std::size_t t = 0; t < p.size(); ++t) {
    Compensated term{midpoint(p.coefficients[t])};
    for (Var v : p.monomials[t]) term.multiply(point[v]);
    sum.add(term);
  }
  return sum;
}

// Compiled once more for processors that have an instruction for `fma`.
CONEPOP_DISPATCH Compensated quick_value(const Polynomial& p, const double* point) {
  return compensated_sum(p, point);
}
Compensated quick_value(const BallPolynomial& p, const double* point) {
  return compensated_sum(p, point);
}

// The sum of the terms that hold an infinity or a NaN, if there are any. Finite factors count by
// their signs alone, so that none can overflow or underflow.
template <class C>
std::optional<double> infinite_part(const BasicPolynomial<C>& p, const double* point) {
  const auto sign = [](double x) { return std::isfinite(x) && x != 0 ? std::copysign(1.0, x) : x; };
  std::optional<double> sum;
  for (std::size_t t = 0; t < p.size(); ++t) {
    double term = sign(midpoint(p.coefficients[t]));
    for (Var v : p.monomials[t]) term *= sign(point[v]);
    if (!std::isfinite(term)) sum = sum.value_or(0) + term;
  }
  return sum;
}

template <class C>
Dyadic exact_value(const BasicPolynomial<C>& p, const double* point) {
  // products[k] is the product of the last monomial's first k factors, which the next often shares.
  std::vector<Dyadic> products(p.degree() + 1);
  products[0].assign(1);
  Monomial last;
  std::array<Dyadic, 2> sums;  // one for each sign, so that no borrow runs through a long number
  Dyadic factor;
  Dyadic term;
  for (std::size_t t = 0; t < p.size(); ++t) {
    const Monomial monomial = p.monomials[t];
    std::size_t k = 0;
    while (k < last.size() && k < monomial.size() && last[k] == monomial[k]) ++k;
    for (; k < monomial.size(); ++k) {
      factor.assign(point[monomial[k]]);
      products[k + 1].assign_product(products[k], factor);
    }
    last = monomial;
    factor.assign(midpoint(p.coefficients[t]));
    term.assign_product(products[monomial.size()], factor);
    sums[term.sign() < 0 ? 1 : 0] += term;
  }
  return std::move(sums[0] += sums[1]);
}

}  // namespace

template <class C>
double evaluate(const BasicPolynomial<C>& p, const double* point) {
  const ExactArithmetic exact;
  const Compensated sum = quick_value(p, point);
  const double value = ExactArithmetic::settled(sum.high + sum.low);
  // This leaves an error of a quarter of the last place, besides the rounding of `value`.
  if (std::isfinite(value) && 4 * sum.slack <= std::abs(value)) return value;
  if (const auto infinite = infinite_part(p, point)) return *infinite;
  return ExactArithmetic::settled(exact_value(p, point).rounded());
}

template double evaluate(const Polynomial&, const double*);
template double evaluate(const BallPolynomial&, const double*);

double evaluate(const SumOfSquares& sum, const double* point) {
  constexpr double kMostCancellation = 64;
  double value = evaluate(sum.rest, point);
  double size = std::abs(value);
  double lost = 0;
  for (const auto& [weight, exponent, base] : sum.squares) {
    const double term = weight * std::pow(evaluate(base, point), exponent);
    lost += sum_error(value, term, value + term);
    value += term;
    size += std::abs(term);
  }
  if (!std::isfinite(size)) return value;
  if (size <= kMostCancellation * std::abs(value)) return value + lost;
  Dyadic exact = exact_value(sum.rest, point);
  for (const auto& [weight, exponent, base] : sum.squares) {
    const Dyadic factor = exact_value(base, point);
    Dyadic term(weight);
    for (int k = 0; k < exponent; ++k) term = term * factor;
    exact += term;
  }
  return exact.rounded();
}

double term_sizes(const Polynomial& p, const double* point) {
  double sum = 0;
  for (std::size_t t = 0; t < p.size(); ++t) {
    // Exponents are added apart, since a partial product can leave the range that the term is in.
    int exponent = 0;
    double term = p.coefficients[t];
    for (Var v : p.monomials[t]) term *= point[v];
    if (!std::isnormal(term)) {
      term = std::frexp(p.coefficients[t], &exponent);
      for (Var v : p.monomials[t]) {
        int more = 0;
        term *= std::frexp(point[v], &more);
        exponent += std::isfinite(term) ? more : 0;
      }
      term = std::ldexp(term, exponent);
    }
    sum += std::abs(term);
  }
  return sum;
}

}  // namespace conepop

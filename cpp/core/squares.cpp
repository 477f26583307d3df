#include "core/squares.hpp"

namespace conepop {

SumOfSquares as_square(const Polynomial& base, std::size_t exponent) {
  if (base.size() < 2 || exponent == 0 || exponent % 2 == 1) return {};
  return {{{1, static_cast<int>(exponent), base}}, {}};
}

SumOfSquares scaled(const SumOfSquares& sum, double factor, double divisor) {
  SumOfSquares result;
  for (const auto& [weight, exponent, base] : sum.squares) {
    const double product = weight * factor / divisor;
    if (product == 0 || !std::isfinite(product)) return {};
    result.squares.push_back({product, exponent, base});
  }
  for (std::size_t t = 0; t < sum.rest.size(); ++t) {
    result.rest.append(sum.rest.monomials[t], sum.rest.coefficients[t] * factor / divisor);
  }
  return result;
}

BallPolynomial expand(const BasicSumOfSquares<Ball>& sum) {
  TermSum<Ball> terms;
  terms.add(sum.rest, 1.0);
  for (const auto& [weight, exponent, base] : sum.squares) terms.add(power(base, exponent), weight);
  return terms.finish();
}

}  // namespace conepop

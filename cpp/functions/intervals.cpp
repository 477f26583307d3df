#include "functions/intervals.hpp"

#include "functions/elementary.hpp"

namespace conepop {
namespace {

double root_down(double x, int degree) {
  if (x < kTiny) return 0;
  x = std::min(x, 1 / kTiny);
  const double root = root_up(x, degree);
  const bool exact = power({root, root}, degree).upper == x;
  return exact ? root : div_down(1, root_up(div_up(1, x), degree));
}

}  // namespace

Interval fractional_power(Interval x, int numerator, int denominator) {
  // Exact roots keep exact ends, but those of a high order are dear.
  if (std::max(numerator, denominator) > 16 && x.lower > 1e-10 && x.upper < 1e10 &&
      x.lower <= x.upper && numerator < 20 * denominator)
    return real_power(x, (Ball(numerator) / Ball(denominator)).interval());
  const Interval root{root_down(x.lower, denominator),
                      root_up(std::max(x.upper, 0.0), denominator)};
  return power(root, numerator);
}

Interval quotient(Interval a, Interval b) {
  if (a.contains(0) || (b.lower != 0) == (b.upper != 0)) return a / b;
  if (b.upper == 0) return quotient(-a, -b);
  return a.lower > 0 ? Interval{div_down(a.lower, b.upper), kInfinity}
                     : Interval{-kInfinity, div_up(a.upper, b.upper)};
}

std::size_t position_of(Monomial monomial, const MonomialList& sorted) {
  std::size_t low = 0;
  for (std::size_t high = sorted.size(); low < high;) {
    const std::size_t middle = (low + high) / 2;
    precedes(sorted[middle], monomial) ? low = middle + 1 : high = middle;
  }
  return low < sorted.size() && same(sorted[low], monomial) ? low : sorted.size();
}

}  // namespace conepop

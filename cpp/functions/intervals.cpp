#include "functions/intervals.hpp"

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

}  // namespace conepop

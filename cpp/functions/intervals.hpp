// What enclosures need besides plain interval arithmetic.
#pragma once

#include "core/monomials.hpp"
#include "core/rounding.hpp"

namespace conepop {

// Encloses x^(numerator / denominator) over the x of the interval that are not negative.
Interval fractional_power(Interval x, int numerator, int denominator);

// Encloses the x with x b = a. Unlike a / b, a divisor with one end at zero still bounds one side.
Interval quotient(Interval a, Interval b);

// In a sorted list. Its size, if the monomial is not in it.
std::size_t position_of(Monomial monomial, const MonomialList& sorted);

inline Ball ball_around(Interval x) {
  const double mid = x.lower / 2 + x.upper / 2;
  return {mid, std::max(add_up(x.upper, -mid), add_up(mid, -x.lower))};
}

}  // namespace conepop

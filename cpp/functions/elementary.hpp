// Enclosures of exp, log and sin, from series with proven errors. They use no function of libm that
// rounds. docs/certificates.md has the error bounds.
#pragma once

#include "core/rounding.hpp"

namespace conepop {

Interval exponential(Interval x);
// Over the x that are not negative. The logarithm of 0 is minus infinity.
Interval logarithm(Interval x);
// sin(x + quarters * pi / 2)
Interval sine(Interval x, int quarters);

inline Interval real_power(Interval x, Interval exponent) {
  return exponential(exponent * logarithm(x));
}

}  // namespace conepop

// The values that one variable may take.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/rounding.hpp"

namespace conepop::primal {

// No search follows an unbounded direction beyond this.
constexpr double kFarthest = 1e15;

// An interval (step 0), its two ends (step = their distance), or the integers in it (step 1).
struct ValueSet {
  double lower = -kInfinity;
  double upper = kInfinity;
  double step = 0;

  bool fixed() const { return lower >= upper; }
  bool discrete() const { return step > 0; }
  bool two_valued() const { return upper - lower <= step; }
  bool binary() const { return lower == 0 && upper == 1 && step == 1; }
  Interval hull() const { return {lower, upper}; }
  double clip(double x) const { return std::min(std::max(x, lower), upper); }

  double nearest(double x) const {
    if (!discrete()) return clip(x);
    if (two_valued()) return x - lower <= upper - x ? lower : upper;
    return clip(std::round(x));
  }

  // The next discrete value above or below x, and x itself at an end.
  double next(double x, bool up) const {
    if (two_valued()) return up ? upper : lower;
    return clip(up ? x + 1 : x - 1);
  }

  // Keeps the values in [least, most], forgiving rounding. False, and no change, if there are none.
  bool narrow(double least, double most) {
    const double low = least - 1e-9 * (1 + std::abs(least));
    const double high = most + 1e-9 * (1 + std::abs(most));
    if (!(low <= upper && high >= lower)) return false;
    if (!discrete()) {
      least = clip(least);
      most = clip(most);
    } else if (two_valued()) {
      least = low <= lower ? lower : upper;
      most = high >= upper ? upper : lower;
    } else {
      least = clip(std::max(std::ceil(low), std::floor(least)));
      most = clip(std::min(std::floor(high), std::ceil(most)));
    }
    if (least > most) return false;
    lower = least;
    upper = most;
    return true;
  }

  // Keeps the x for which factor * x lies in `range`.
  bool narrow_multiple(double factor, Interval range) {
    const double a = range.lower / factor;
    const double b = range.upper / factor;
    return narrow(std::min(a, b), std::max(a, b));
  }
};

// The distance from a value to an interval.
inline double miss(Interval range, double value) {
  return std::max(std::max(range.lower - value, value - range.upper), 0.0);
}

}  // namespace conepop::primal

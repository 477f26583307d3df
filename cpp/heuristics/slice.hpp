// A polynomial along one coordinate.
#pragma once

#include <vector>

#include "solvers/nlp/value_set.hpp"

namespace conepop::primal {

// Up to this degree, all turning points are isolated exactly. Beyond it they are bracketed on a
// grid.
constexpr int kIsolatedDegree = 16;

// c[0] t + c[1] t^2 + ... + c[degree - 1] t^degree.
struct Slice {
  const double* c = nullptr;
  int degree = 0;

  double operator()(double t) const {
    double value = 0;
    for (int k = degree; k-- > 0;) value = (value + c[k]) * t;
    return value;
  }
  double change(double from, double to) const {
    return degree == 1 ? c[0] * (to - from) : (*this)(to) - (*this)(from);
  }
  // The sum of the terms' absolute values.
  double size(double t) const {
    double value = 0;
    for (int k = degree; k-- > 0;) value = (value + std::abs(c[k])) * std::abs(t);
    return value;
  }

  // The points between the two finite ends where the slope changes sign, ascending.
  std::vector<double> turning_points(double lower, double upper) const;
  // The best value of the set, and `now` if none is better. An infinite side is followed only
  // to a large multiple of `now`.
  double minimizer(const ValueSet& set, double now) const;
  // The work of that.
  double cost(const ValueSet& set) const {
    return set.two_valued() || degree <= 2 ? 12.0 + degree
                                           : 25.0 * degree * std::min(degree, 2 * kIsolatedDegree);
  }
};

}  // namespace conepop::primal

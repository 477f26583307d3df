// Arithmetic that encloses the exact result, under IEEE 754 rounding to nearest.
//
// Each operation recovers its own rounding error, so an exact operation widens nothing. That keeps
// integer data exact through presolve, and true zeros recognizable.
#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

namespace conepop {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLargest = std::numeric_limits<double>::max();
// Below this size, the rounding error of a product may itself underflow.
constexpr double kTiny = 1e-280;

// A number above x by at least one unit in the last place.
inline double above(double x) {
  return x == -kInfinity ? -kLargest : x + (std::abs(x) * 0x1p-52 + kTiny);
}

// The exact value of a + b - sum, where sum is the rounded a + b (Knuth's two-sum).
inline double sum_error(double a, double b, double sum) {
  const double b_part = sum - a;
  return (a - (sum - b_part)) + (b - b_part);
}

inline double add_up(double a, double b) {
  const double sum = a + b;
  if (std::isinf(a) || std::isinf(b)) return std::isnan(sum) ? kInfinity : sum;
  return sum_error(a, b, sum) <= 0 ? sum : above(sum);
}

// Zero times infinity is zero: an infinite end stands for finite values without a bound.
inline double mul_up(double a, double b) {
  if (a == 0 || b == 0) return 0;
  const double product = a * b;
  if (std::isinf(a) || std::isinf(b)) return product;
  if (std::abs(product) < kTiny) return (a < 0) == (b < 0) ? above(product) : 0;
  return std::fma(a, b, -product) <= 0 ? product : above(product);
}

// b is not zero, and at most one of a and b is infinite.
inline double div_up(double a, double b) {
  const double quotient = a / b;
  if (a == 0 || std::isinf(a) || std::isinf(b)) return quotient;
  if (std::abs(a) < kTiny || std::abs(quotient) < kTiny) return above(quotient);
  const double excess = std::fma(quotient, b, -a);
  return (b > 0 ? excess >= 0 : excess <= 0) ? quotient : above(quotient);
}

inline double add_down(double a, double b) { return -add_up(-a, -b); }
inline double mul_down(double a, double b) { return -mul_up(-a, b); }
inline double div_down(double a, double b) { return -div_up(-a, b); }

struct Interval {
  double lower = -kInfinity;
  double upper = kInfinity;

  double magnitude() const { return std::max(-lower, upper); }
  bool bounded() const { return lower > -kInfinity && upper < kInfinity; }
  bool contains(double x) const { return lower <= x && x <= upper; }
};

inline Interval operator-(Interval a) { return {-a.upper, -a.lower}; }

inline Interval operator+(Interval a, Interval b) {
  return {add_down(a.lower, b.lower), add_up(a.upper, b.upper)};
}

inline Interval operator*(Interval a, Interval b) {
  if (a.lower >= 0 && b.lower >= 0) return {mul_down(a.lower, b.lower), mul_up(a.upper, b.upper)};
  if (a.upper < 0 && b.lower >= 0) return {mul_down(a.lower, b.upper), mul_up(a.upper, b.lower)};
  return {std::min({mul_down(a.lower, b.lower), mul_down(a.lower, b.upper),
                    mul_down(a.upper, b.lower), mul_down(a.upper, b.upper)}),
          std::max({mul_up(a.lower, b.lower), mul_up(a.lower, b.upper), mul_up(a.upper, b.lower),
                    mul_up(a.upper, b.upper)})};
}

// The whole line if b holds zero.
inline Interval operator/(Interval a, Interval b) {
  if (b.contains(0)) return {};
  if (b.upper < 0) {
    a = -a;
    b = -b;
  }
  return {div_down(a.lower, a.lower >= 0 ? b.upper : b.lower),
          div_up(a.upper, a.upper <= 0 ? b.upper : b.lower)};
}

inline Interval intersect(Interval a, Interval b) {
  return {std::max(a.lower, b.lower), std::min(a.upper, b.upper)};
}

inline Interval power(Interval x, int exponent) {
  if (exponent == 1) return x;
  const auto raised = [exponent](double base) {
    Interval result{1, 1};
    for (int i = 0; i < exponent; ++i) {
      result = {mul_down(result.lower, std::abs(base)), mul_up(result.upper, std::abs(base))};
    }
    return base < 0 && exponent % 2 == 1 ? -result : result;
  };
  if (exponent % 2 == 1 || x.lower >= 0) return {raised(x.lower).lower, raised(x.upper).upper};
  return {x.upper < 0 ? raised(x.upper).lower : 0, raised(x.magnitude()).upper};
}

// A number r with r^degree >= x, close to the least such. Even roots need x >= 0.
inline double root_up(double x, int degree) {
  if (degree == 1 || x == 0 || std::isinf(x)) return x;
  double root = std::copysign(std::pow(std::abs(x), 1.0 / degree), x);
  for (double step = std::abs(root) * 0x1p-52 + kTiny; power({root, root}, degree).lower < x;) {
    root += step;
    step *= 2;
  }
  return root;
}

// Whether a sum is no more than what typing its terms as decimals can leave, as in 0.1 + 0.2 - 0.3.
// `size` is the sum of their magnitudes.
inline bool is_noise(double sum, double size) { return std::abs(sum) <= 0x1p-51 * size; }

// An unknown real number within `radius` of `mid`. A radius is never negative; it may be NaN.
struct Ball {
  double mid = 0;
  double radius = 0;

  Ball() = default;
  Ball(double mid_value, double radius_value = 0) : mid(mid_value), radius(radius_value) {
    assert(!(radius < 0));
  }

  // The whole line, once an operation has overflowed.
  Interval interval() const {
    if (!(std::abs(mid) + radius < kInfinity)) return {};
    if (radius == 0) return {mid, mid};
    return {add_down(mid, -radius), add_up(mid, radius)};
  }
  double magnitude() const { return interval().magnitude(); }
  bool may_be_zero() const { return !(std::abs(mid) > radius); }
};

// Covers the rounding of up to six operations on nonnegative numbers.
constexpr double kRadiusGrowth = 1 + 0x1p-49;

inline Ball operator-(Ball a) { return {-a.mid, a.radius}; }

inline Ball operator+(Ball a, Ball b) {
  const double sum = a.mid + b.mid;
  return {sum, (a.radius + b.radius + std::abs(sum_error(a.mid, b.mid, sum))) * kRadiusGrowth};
}

inline Ball operator-(Ball a, Ball b) { return a + -b; }
inline Ball& operator+=(Ball& a, Ball b) { return a = a + b; }
inline bool operator==(Ball a, Ball b) { return a.mid == b.mid && a.radius == b.radius; }

inline Ball operator*(Ball a, Ball b) {
  if (a == Ball() || b == Ball()) return {};
  const double product = a.mid * b.mid;
  double radius = std::abs(std::fma(a.mid, b.mid, -product));
  if (a.radius != 0) radius += a.radius * (std::abs(b.mid) + b.radius) + kTiny;
  if (b.radius != 0 && a.mid != 0) radius += std::abs(a.mid) * b.radius + kTiny;
  if (std::abs(product) < kTiny) radius += kTiny;
  return {product, radius * kRadiusGrowth};
}

// The error of the quotient q is (a - q b) / b. The radius is infinite if b may be zero.
inline Ball operator/(Ball a, Ball b) {
  if (b.may_be_zero()) return {0, kInfinity};
  const double quotient = a.mid / b.mid;
  const double remainder = (a - Ball(quotient) * b).magnitude();
  return {quotient, div_up(remainder, add_down(std::abs(b.mid), -b.radius))};
}

inline double midpoint(double x) { return x; }
inline double midpoint(Ball x) { return x.mid; }

// The power of two nearest to x > 0 by ratio. Scaling by it is exact.
inline double power_of_two_near(double x) {
  return std::ldexp(1.0, static_cast<int>(std::clamp(std::round(std::log2(x)), -900.0, 900.0)));
}

}  // namespace conepop

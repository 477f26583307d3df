#include "functions/elementary.hpp"

#include <cstdint>

namespace conepop {
namespace {

// Each constant is the sum of two doubles, to 2^-107 of its size.
constexpr double kLog2 = 0x1.62e42fefa39efp-1;
constexpr double kLog2Rest = 0x1.abc9e3b39803fp-56;
constexpr double kHalfPi = 0x1.921fb54442d18p+0;
constexpr double kHalfPiRest = 0x1.1a62633145c07p-54;
constexpr Interval kQuartersPerRadian{0x1.45f306dc9c882p-1, 0x1.45f306dc9c883p-1};
constexpr double kRelativeError = 0x1p-48;
constexpr double kLargestAngle = 1e12;

Interval widened(double value, double more = 0) {
  return Ball(value, kRelativeError * std::abs(value) + more).interval();
}

// x - k c, for a whole k and the constant c = high + low.
double reduced(double x, double k, double high, double low) {
  return std::fma(-k, low, std::fma(-k, high, x));
}

Interval exponential_at(double x) {
  if (x == 0 || x == -kInfinity) return x == 0 ? Interval{1, 1} : Interval{0, 0};
  if (!(x > -600)) return {0, std::isnan(x) ? kInfinity : 1e-260};
  if (x > 700) return {1e304, kInfinity};
  const double k = std::round(x / kLog2);
  const double r = reduced(x, k, kLog2, kLog2Rest);  // below 0.35 in size
  double sum = 1;
  for (int i = 14; i > 0; --i) sum = 1 + r / i * sum;
  return widened(std::ldexp(sum, static_cast<int>(k)));
}

// log m = 2 artanh z, with z = (m - 1) / (m + 1).
Interval logarithm_at(double x) {
  if (!(x > 0)) return {-kInfinity, std::isnan(x) ? kInfinity : -kInfinity};
  if (x == 1 || x == kInfinity) return x == 1 ? Interval{0, 0} : Interval{700, kInfinity};
  int k = 0;
  double m = std::frexp(x, &k);
  if (m < 0.7071) {
    m *= 2;
    --k;
  }
  const double z = (m - 1) / (m + 1);  // below 0.172 in size
  double sum = 0;
  for (int i = 23; i > 0; i -= 2) sum = 1.0 / i + z * z * sum;
  return widened(std::fma(k, kLog2, 2 * z * sum));
}

Interval sine_at(double x, int quarters) {
  const double k = std::round(x / kHalfPi);
  const double r = reduced(x, k, kHalfPi, kHalfPiRest);  // below 0.79 in size
  const auto turn = (static_cast<std::int64_t>(k) + quarters) & 3;
  const bool odd = turn % 2 == 0;
  double sum = 1;
  for (int i = odd ? 19 : 18; i > 1; i -= 2) sum = 1 - r * r / (i * (i - 1)) * sum;
  const double value = (turn < 2 ? 1 : -1) * (odd ? r * sum : sum);
  return x == 0 ? Interval{value, value} : widened(value, 0x1p-100 * (1 + std::abs(k)));
}

template <class At>
Interval rising(Interval x, At&& at) {
  const Interval first = at(x.lower);
  return {first.lower, x.lower == x.upper ? first.upper : at(x.upper).upper};
}

}  // namespace

Interval exponential(Interval x) { return rising(x, exponential_at); }
Interval logarithm(Interval x) { return rising(x, logarithm_at); }

Interval sine(Interval x, int quarters) {
  if (!(std::abs(x.lower) < kLargestAngle && std::abs(x.upper) < kLargestAngle &&
        x.upper - x.lower < 7))
    return {-1, 1};
  const Interval first = sine_at(x.lower, quarters);
  const Interval last = x.lower == x.upper ? first : sine_at(x.upper, quarters);
  Interval values{std::min(first.lower, last.lower), std::max(first.upper, last.upper)};
  const auto [from, to] = x * kQuartersPerRadian;
  for (auto j = static_cast<std::int64_t>(std::ceil(from));
       x.lower < x.upper && static_cast<double>(j) <= to; ++j) {
    if (((j + quarters) & 3) == 1) values.upper = 1;
    if (((j + quarters) & 3) == 3) values.lower = -1;
  }
  return intersect(values, {-1, 1});
}

}  // namespace conepop

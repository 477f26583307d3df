#include "functions/estimators.hpp"

namespace conepop {

void add_estimators(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                    Interval range, FunctionRows& rows) {
  constexpr double kNarrowest = 1e-6;  // of a range, relative to its ends
  const auto sound = [](Ball c) { return c.magnitude() < 1e100; };
  const auto state = [&](bool below, const BallPolynomial& q, bool optional) {
    FunctionRow& row = rows.emplace_back();
    if (q.empty() || !std::all_of(q.coefficients.begin(), q.coefficients.end(), sound)) return;
    row = {{scaled(s - q, Ball(below ? 1 : -1))}, &kNonnegativeCone, optional};
  };
  const auto from = [&](double x) { return p - BallPolynomial::constant(x); };
  const auto slope = [&](double a, double b) {
    return (curve.value(b) - curve.value(a)) / (Ball(b) - Ball(a));
  };
  const auto line = [&](double x, Ball rise) {
    return BallPolynomial::constant(curve.value(x)) + scaled(from(x), rise);
  };
  const auto tangent = [&](double x) { return line(x, curve.derivative(x)); };
  // The curve less this has the sign of the third derivative times (p - through).
  const auto parabola = [&](double touch, double through) {
    const Ball bend =
        (slope(touch, through) - curve.derivative(touch)) / (Ball(through) - Ball(touch));
    return tangent(touch) + scaled(from(touch) * from(touch), bend);
  };

  const auto [low, high] = range;
  if (high == kInfinity && low > -kInfinity) {
    for (double step : {0.1, 1.0, 10.0}) {
      state(curve.convex, tangent(low + step * std::max(low, 1.0)), false);
    }
  }
  if (!(range.bounded() && high - low > kNarrowest * range.magnitude())) return;
  state(!curve.convex, line(low, slope(low, high)), false);
  for (double share : {0.0, 0.1, 0.5, 1.0}) {
    state(curve.convex, tangent(std::min(low + share * (high - low), high)), false);
  }
  if (p.degree() > 2) return;
  for (double share : {0.15, 0.5, 0.85}) {
    const double touch = low + share * (high - low);
    state(curve.third_positive, parabola(touch, low), true);
    state(!curve.third_positive, parabola(touch, high), true);
  }
}

}  // namespace conepop

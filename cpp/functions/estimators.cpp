#include "functions/estimators.hpp"

namespace conepop {

FunctionRow interpolate(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                        const std::vector<double>& points) {
  const double x = points[0];
  const auto slope_to = [&](double y) {
    return y == x ? curve.derivative(x) : (curve.value(y) - curve.value(x)) / (Ball(y) - Ball(x));
  };
  const BallPolynomial step = p - BallPolynomial::constant(x);
  BallPolynomial q = BallPolynomial::constant(curve.value(x)) + scaled(step, slope_to(points[1]));
  bool below = curve.convex == (points[1] == x);
  if (points.size() == 3) {  // the error has the sign of the third derivative times (p - points[2])
    q = q + scaled(step * step, (slope_to(points[2]) - slope_to(x)) / (Ball(points[2]) - Ball(x)));
    below = curve.third_positive == (points[2] < x);
  }
  const auto sound = [](Ball c) { return c.magnitude() < 1e100; };
  if (q.empty() || !std::all_of(q.coefficients.begin(), q.coefficients.end(), sound)) return {};
  return {{scaled(s - q, Ball(below ? 1 : -1))}, &kNonnegativeCone, points.size() == 3, points};
}

void add_estimators(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                    Interval range, FunctionRows& rows) {
  constexpr double kNarrowest = 1e-6;  // of a range, relative to its ends
  const auto add = [&](const std::vector<double>& points) {
    rows.push_back(interpolate(s, p, curve, points));
  };
  const auto [low, high] = range;
  if (high == kInfinity && low > -kInfinity) {
    for (double step : {0.1, 1.0, 10.0}) add(std::vector(2, low + step * std::max(low, 1.0)));
  }
  if (!(range.bounded() && high - low > kNarrowest * range.magnitude())) return;
  add({low, high});
  for (double share : {0.0, 0.1, 0.5, 1.0}) {
    add(std::vector(2, std::min(low + share * (high - low), high)));
  }
  if (p.degree() > 2) return;
  for (double share : {0.15, 0.5, 0.85}) {
    const double touch = low + share * (high - low);
    add({touch, touch, low});
    add({touch, touch, high});
  }
}

}  // namespace conepop

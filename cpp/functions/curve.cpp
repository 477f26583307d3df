#include "functions/curve.hpp"

#include "core/deadline.hpp"
#include "functions/elementary.hpp"
#include "functions/intervals.hpp"
#include "functions/restatement.hpp"

namespace conepop {
namespace {

constexpr double kNarrowest = 1e-6;    // of a range with estimators, relative to its ends
constexpr double kPoleMargin = 1e-14;  // keeps a local solve where the function is defined

// Encloses f - q, which is the next derivative somewhere, times a product of distances.
Interval interpolation_error(const Curve& curve, const std::vector<double>& points,
                             Interval range) {
  const auto from = [&range](double x) { return range + Interval{-x, -x}; };
  Interval product = power(from(points[0]), 2);
  if (points[0] != points[1]) {
    const double width = std::max(add_up(points[1], -points[0]), add_up(points[0], -points[1]));
    product = intersect(from(points[0]) * from(points[1]),
                        {-mul_up(mul_up(width, width), 0.25), kInfinity});
  }
  if (points.size() == 3) product = product * from(points[2]) / Interval{3, 3};
  const auto [first, last] = std::minmax_element(points.begin(), points.end());
  const Interval hull{std::min(range.lower, *first), std::max(range.upper, *last)};
  return curve.derivative(hull, static_cast<int>(points.size())) * product * Interval{0.5, 0.5};
}

}  // namespace

Ball Curve::at(double x, int order) const {
  const Interval values = derivative({x, x}, order);
  return values.bounded() && x >= least ? ball_around(values) : Ball(0, kInfinity);
}

double Curve::bend(Interval range) const {
  const Interval second =
      derivative({std::max(range.lower, least), std::max(range.upper, least)}, 2);
  return second.lower >= 0 ? 1 : second.upper <= 0 ? -1 : 0;
}

Interval power_derivative(Interval x, Interval exponent, int order) {
  Interval factor{1, 1};
  for (; order > 0; --order) {
    factor = factor * exponent;
    exponent = exponent + Interval{-1, -1};
  }
  return factor * real_power(x, exponent);
}

FunctionRow interpolate(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                        std::vector<double> points, double side, Interval range) {
  const double x = points[0];
  if (x == points[1] && !(x > curve.least)) return {};
  range = {std::max(range.lower, curve.least), std::max(range.upper, curve.least)};
  const Ball value = curve.at(x);
  const auto slope_to = [&](double y) {
    return y == x ? curve.at(x, 1) : (curve.at(y) - value) / (Ball(y) - Ball(x));
  };
  const BallPolynomial step = p - BallPolynomial::constant(x);
  BallPolynomial q = BallPolynomial::constant(value) + scaled(step, slope_to(points[1]));
  if (points.size() == 3)
    q = q + scaled(step * step, (slope_to(points[2]) - slope_to(x)) / (Ball(points[2]) - Ball(x)));
  const Interval error = interpolation_error(curve, points, range);
  const double slack = std::max(0.0, side > 0 ? -error.lower : error.upper);
  const auto sound = [](Ball c) { return c.magnitude() < 1e100; };
  if (!(slack < 2) || !std::all_of(q.coefficients.begin(), q.coefficients.end(), sound)) return {};
  const bool optional = points.size() == 3;
  points.insert(points.end(), {side, slack});
  return {{scaled(s - q, Ball(side)) + BallPolynomial::constant(slack)},
          &kNonnegativeCone,
          optional,
          std::move(points)};
}

std::vector<double> CurveFunction::gradient(Span<double> x, Fraction exponent) const {
  std::vector<double> slopes(x.size(), 0.0);
  const Ball slope = curve(exponent, x.back()).at(x[0], 1);
  slopes[0] = slope.radius < kInfinity ? slope.mid : NAN;
  return slopes;
}

Interval CurveFunction::image(Span<Interval> x, Fraction exponent) const {
  const Curve own = curve(exponent, x.back().lower);
  const Interval values =
      own.derivative({std::max(x[0].lower, own.least), std::max(x[0].upper, own.least)}, 0);
  return {values.lower, std::max(values.upper, -1e300)};
}

FunctionRows CurveFunction::proof_facts(const BallPolynomial& /*s*/, const Call& call) const {
  return curve_of(call).least == 0 ? FunctionRows{{{call.arguments[0]}}} : FunctionRows();
}

FunctionRows CurveFunction::estimators(const BallPolynomial& s, const Call& call,
                                       const Enclosure& enclosure) const {
  const BallPolynomial& p = call.arguments[0];
  keep_deadline(1e4 * static_cast<double>(p.size()));
  const Curve own = curve_of(call);
  std::vector<Interval> ranges(call.arguments.size());
  std::transform(call.arguments.begin(), call.arguments.end(), ranges.begin(), enclosure);
  preimage(ranges, exponent_of(call), intersect(enclosure(s), image(ranges, exponent_of(call))));
  const Interval range{std::max(ranges[0].lower, own.least), ranges[0].upper};
  const auto [low, high] = range;
  FunctionRows rows;
  const auto add = [&](const std::vector<double>& points, bool below) {
    rows.push_back(interpolate(s, p, own, points, below ? 1 : -1, range));
  };
  const double bend = low <= high ? own.bend(range) : 0;
  if (std::isinf(low) != std::isinf(high) && bend != 0) {
    const double end = std::isinf(high) ? low : high;
    const double unit = own.least == 0 ? std::max(low, 1.0) : std::isinf(high) ? 1 : -1;
    for (const double step : {0.1, 1.0, 10.0}) add(std::vector(2, end + step * unit), bend > 0);
  }
  if (!(range.bounded() && high - low > kNarrowest * range.magnitude())) return rows;
  add({low, high}, bend < 0);
  for (const double share : {0.0, 0.1, 0.5, 1.0}) {
    const double touch = std::min(low + share * (high - low), high);
    add({touch, touch}, (bend != 0 ? bend : own.at(touch, 2).mid) > 0);
  }
  if (p.degree() <= 2) {
    for (const double share : {0.15, 0.5, 0.85}) {
      const double touch = low + share * (high - low);
      const bool rising = own.at(touch, 3).mid > 0;
      add({touch, touch, low}, rising);
      add({touch, touch, high}, !rising);
    }
  }
  if (bend == 0) add({low, high}, true);
  return rows;
}

void CurveFunction::restate(const Polynomial& s, const Definition& definition,
                            bool /*pressed_down*/, Restatement& smooth) const {
  const Polynomial& p = definition.arguments[0];
  const bool plain = p.size() == 1 && p.degree() == 1 && p.coefficients[0] == 1;
  const Polynomial argument = plain ? p : smooth.add_quotient(p, Polynomial::constant(1));
  Curve own = curve_of(definition);
  if (own.least == 0) {
    const bool pole = signature.pole || !(own.at(0).radius < kInfinity);
    smooth.state(argument - Polynomial::constant(pole ? kPoleMargin : 0), Relation::kAtLeast);
  }
  smooth.ties.push_back({s.monomials[0][0], argument.monomials[0][0], std::move(own)});
}

}  // namespace conepop

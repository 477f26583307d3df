// Lines and parabolas on either side of a power, and the cone of a root of a convex quadratic.
#include "cones/semidefinite.hpp"
#include "core/deadline.hpp"
#include "presolve/images.hpp"
#include "presolve/lifting.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr std::int64_t kFirstEnvelope = 100;  // as a fact's number, after those of the lifting
constexpr double kNarrowest = 1e-6;           // of a range, relative to its end
constexpr std::size_t kMostUnderARoot = 100;  // variables

Ball ball_around(Interval x) {
  const double mid = x.lower / 2 + x.upper / 2;
  return {mid, std::max(add_up(x.upper, -mid), add_up(mid, -x.lower))};
}

// For s = f(p), where f is a power and p lies in a range. The second and third derivatives of f
// keep their signs, and so does the error of each interpolation.
class PowerEnvelopes {
 public:
  PowerEnvelopes(const Defined& defined, System& system)
      : defined_(defined),
        system_(system),
        exponent_(Ball(defined.definition.numerator) / Ball(defined.definition.denominator)),
        second_(exponent_.mid > 1 ? 1 : -1),
        third_(exponent_.mid > 2 || exponent_.mid < 1 ? 1 : -1) {}

  void add(Interval range) {
    const double low = std::max(range.lower, 0.0);
    const double high = range.upper;
    if (high == kInfinity) {
      for (double step : {0.1, 1.0, 10.0}) tangent(low + step * std::max(low, 1.0));
    }
    if (!(high < kInfinity && high - low > kNarrowest * high)) return;
    state(-second_, line(low, slope(low, high)), false);
    for (double share : {0.0, 0.1, 0.5, 1.0}) tangent(low + share * (high - low));
    if (defined_.definition.arguments[0].degree() > 2) return;
    for (double share : {0.15, 0.5, 0.85}) {
      const double touch = low + share * (high - low);
      state(third_, parabola(touch, low), true);
      state(-third_, parabola(touch, high), true);
    }
  }

 private:
  Ball f(double x) const {
    const BasicDefinition<Ball>& d = defined_.definition;
    return ball_around(fractional_power({x, x}, d.numerator, d.denominator));
  }
  Ball derivative(double x) const { return exponent_ * f(x) / Ball(x); }
  Ball slope(double a, double b) const { return (f(b) - f(a)) / (Ball(b) - Ball(a)); }
  BallPolynomial from(double x) const {
    return defined_.definition.arguments[0] - BallPolynomial::constant(x);
  }
  BallPolynomial line(double x, Ball rise) const {
    return BallPolynomial::constant(f(x)) + scaled(from(x), rise);
  }
  // f less this has the sign of the third derivative times (p - through).
  BallPolynomial parabola(double touch, double through) const {
    const Ball bend = (slope(touch, through) - derivative(touch)) / (Ball(through) - Ball(touch));
    return line(touch, derivative(touch)) + scaled(from(touch) * from(touch), bend);
  }

  void tangent(double x) {
    state(second_, x > 0 ? line(x, derivative(x)) : BallPolynomial(), false);
  }

  // sign * (s - curve) >= 0.
  void state(double sign, const BallPolynomial& curve, bool optional) {
    const Origin origin(Source::kDefinition, defined_.source, number_++);
    const auto sound = [](Ball c) { return c.magnitude() < 1e100; };
    if (curve.empty() ||
        !std::all_of(curve.coefficients.begin(), curve.coefficients.end(), sound)) {
      return;
    }
    system_.conditions.push_back(
        {scaled(defined_.value - curve, Ball(sign)), origin, &kNonnegativeCone, true, optional});
  }

  const Defined& defined_;
  System& system_;
  Ball exponent_;
  double second_, third_;  // the signs of those derivatives
  std::int64_t number_ = kFirstEnvelope;
};

// Linear v with v'v near the quadratic p, by completing squares. Nothing in it is believed.
std::vector<BallPolynomial> complete_squares(const BallPolynomial& p) {
  const std::vector<Var> variables = variables_of(p);
  const std::size_t n = variables.size();
  if (n > kMostUnderARoot) return {};
  std::vector<double> gram(triangle_size(n + 1), 0.0);  // the constant comes last
  for (std::size_t t = 0; t < p.size(); ++t) {
    const auto place = [&](std::size_t k) -> std::size_t {
      if (k >= p.monomials[t].size()) return n;
      return std::lower_bound(variables.begin(), variables.end(), p.monomials[t][k]) -
             variables.begin();
    };
    gram[triangle(place(0), place(1))] = p.coefficients[t].mid * (place(0) == place(1) ? 1 : 0.5);
  }
  const std::vector<double> first = gram;
  std::vector<BallPolynomial> v;
  for (std::size_t k = 0; k <= n; ++k) {
    if (!(gram[triangle(k, k)] > 1e-12 * std::abs(first[triangle(k, k)]))) continue;
    const double root = std::sqrt(gram[triangle(k, k)]);
    const auto factor = [&](std::size_t j) { return gram[triangle(k, j)] / root; };
    BallPolynomial& entry = v.emplace_back(BallPolynomial::constant(factor(n)));
    for (std::size_t j = k; j < n; ++j) entry.append({&variables[j], 1}, factor(j));
    for (std::size_t j = k + 1; j <= n; ++j) {
      for (std::size_t i = k + 1; i <= j; ++i) gram[triangle(i, j)] -= factor(i) * factor(j);
    }
  }
  return v;
}

// If v'v <= p + e, then |v| <= sqrt(p) + sqrt(e).
void add_root_cone(const Defined& defined, System& system, const Enclosure& enclosure) {
  const BallPolynomial& p = defined.definition.arguments[0];
  std::vector<BallPolynomial> v = complete_squares(p);
  BallPolynomial excess = scaled(p, Ball(-1));
  for (const BallPolynomial& entry : v) excess = excess + entry * entry;
  const double slack = root_up(std::max(enclosure(excess).upper, 0.0), 2);
  if (v.empty() || !(slack < 1e-4 * std::sqrt(enclosure(p).magnitude()))) return;
  v.push_back(defined.value + BallPolynomial::constant(slack));
  const auto order = static_cast<Index>(v.size());
  const Origin origin(Source::kDefinition, defined.source, kFirstEnvelope - 1);
  system.matrices.push_back({std::move(v), order, origin, &kSecondOrderCone});
}

}  // namespace

void add_envelopes(System& system) {
  if (system.defined.empty()) return;
  const Enclosure enclosure = enclosure_within(system.domains);
  for (const Defined& defined : system.defined) {
    const BasicDefinition<Ball>& definition = defined.definition;
    if (definition.operation != Operation::kPower) continue;
    const BallPolynomial& p = definition.arguments[0];
    keep_deadline(1e4 * static_cast<double>(p.size()));
    std::vector<Interval> range{enclosure(p)};
    Interval value = enclosure(defined.value);
    reconcile(definition, range, value);
    PowerEnvelopes(defined, system).add(range[0]);
    if (definition.numerator == 1 && definition.denominator == 2 && p.degree() == 2) {
      add_root_cone(defined, system, enclosure);
    }
  }
}

}  // namespace conepop

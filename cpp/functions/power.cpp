// s = p^(a/b) for a positive fraction a/b, which is undefined where p is negative.
#include "cones/semidefinite.hpp"
#include "functions/curve.hpp"
#include "functions/intervals.hpp"
#include "functions/restatement.hpp"

namespace conepop {
namespace {

constexpr int kHighestIdentity = 8;           // a higher degree would fit no relaxation
constexpr std::size_t kMostUnderARoot = 100;  // variables, for the root to get a cone
constexpr double kRootMargin = 1e-14;         // keeps a local solve's base above its rounding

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

// For s = sqrt(p): if v'v <= p + e, then |v| <= s + sqrt(e).
FunctionRow root_cone(const BallPolynomial& s, const BallPolynomial& p,
                      const Enclosure& enclosure) {
  std::vector<BallPolynomial> v = complete_squares(p);
  BallPolynomial excess = scaled(p, Ball(-1));
  for (const BallPolynomial& entry : v) excess = excess + entry * entry;
  const double slack = root_up(std::max(enclosure(excess).upper, 0.0), 2);
  if (v.empty() || !(slack < 1e-4 * std::sqrt(enclosure(p).magnitude()))) return {};
  v.push_back(s + BallPolynomial::constant(slack));
  return {std::move(v), &kSecondOrderCone, false, {slack}};
}

class Power final : public CurveFunction {
 public:
  Power()
      : CurveFunction(
            {"power", 1, {0, kInfinity}, {}, /*singular_at_zero=*/true, /*has_exponent=*/true}) {}

  Curve curve(Fraction e, double) const override {
    const Interval exponent = (Ball(e.numerator) / Ball(e.denominator)).interval();
    const auto derivative = [e, exponent](Interval x, int order) {
      return order == 0 ? fractional_power(x, e.numerator, e.denominator)
                        : power_derivative(x, exponent, order);
    };
    return {derivative, 0};
  }

  double value(Span<double> x, Fraction e) const override {
    return x[0] < 0 ? NAN : std::pow(x[0], static_cast<double>(e.numerator) / e.denominator);
  }

  void preimage(std::vector<Interval>& x, Fraction e, Interval s) const override {
    x[0] = intersect(x[0], fractional_power(s, e.denominator, e.numerator));
  }

  // p >= 0 and s^b = p^a.
  FunctionRows proof_facts(const BallPolynomial& s, const Call& call) const override {
    const BallPolynomial& p = call.arguments[0];
    return {{{p}}, {{power(s, call.denominator) - power(p, call.numerator)}, &kZeroCone, true}};
  }

  FunctionRows defining_rows(const BallPolynomial& s, const Call& call) const override {
    const BallPolynomial& p = call.arguments[0];
    const bool fits = std::max(call.numerator * p.degree(), call.denominator) <= kHighestIdentity &&
                      power_size(p, call.numerator) <= kLongestIdentity;
    return fits ? proof_facts(s, call) : FunctionRows{{{p}}};
  }

  FunctionRows estimators(const BallPolynomial& s, const Call& call,
                          const Enclosure& enclosure) const override {
    const BallPolynomial& p = call.arguments[0];
    const Fraction e = exponent_of(call);
    const bool root_of_quadratic = e.numerator == 1 && e.denominator == 2 && p.degree() == 2;
    FunctionRows rows = CurveFunction::estimators(s, call, enclosure);
    rows.insert(rows.begin(), root_of_quadratic ? root_cone(s, p, enclosure) : FunctionRow{});
    return rows;
  }

  // r^a = s and r^b = p, which have lower degrees than s^b = p^a.
  void restate(const Polynomial& s, const Definition& definition, bool pressed_down,
               Restatement& smooth) const override {
    if (std::max(definition.numerator, definition.denominator) > kHighestIdentity)
      return CurveFunction::restate(s, definition, pressed_down, smooth);
    Polynomial p = definition.arguments[0];
    if (p.degree() == 1 && variables_of(p).size() == 1) {
      smooth.state(p, Relation::kAtLeast);  // it becomes a bound, which is met exactly
    } else if (p.size() > 1) {
      const double constant = p.constant_term();
      p = p - Polynomial::constant(constant) +
          Polynomial::constant(constant - kRootMargin * std::max(std::abs(constant), 1.0));
    }
    Polynomial r = s;
    if (definition.numerator > 1) {
      r = smooth.add_helper({definition.operation, {s}, 1, definition.numerator});
      smooth.state(power(r, definition.numerator) - s, Relation::kEqual);
    }
    smooth.state(power(r, definition.denominator) - p, Relation::kEqual);
  }
};

}  // namespace

const Function& power_function() {
  static const Power function;
  return function;
}

}  // namespace conepop

// s = p / q, which is undefined where q is zero.
#include "functions/intervals.hpp"
#include "functions/restatement.hpp"

namespace conepop {
namespace {

constexpr std::size_t kLongestDivisor = 16;  // in terms, for `joint_image`, as in the checker

BallPolynomial without(const BallPolynomial& p, std::size_t term) {
  BallPolynomial rest;
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (t != term) rest.append(p.monomials[t], p.coefficients[t]);
  }
  return rest;
}

class Ratio final : public Function {
 public:
  Ratio() : Function({"ratio", 2, {}, /*pole=*/1}) {}

  double value(Span<double> x, Fraction) const override { return x[1] == 0 ? NAN : x[0] / x[1]; }

  std::vector<double> gradient(Span<double> x, Fraction) const override {
    return {1 / x[1], -(x[0] / x[1]) / x[1]};
  }

  Interval image(Span<Interval> x, Fraction) const override {
    const Interval p = x[0];
    const Interval q = x[1];
    // The divisor is not zero, so if it keeps to one side, the ratio has a sign whenever p has.
    const bool one_sided = (q.lower == 0) != (q.upper == 0);
    if (!one_sided || (p.lower < 0 && p.upper > 0)) return quotient(p, q);
    const bool positive = (p.lower >= 0) == (q.upper > 0);
    return intersect(quotient(p, q), positive ? Interval{0, kInfinity} : Interval{-kInfinity, 0});
  }

  // If both are unbounded, their ranges give only a sign. But p / q = c + (p - c q) / q, and c can
  // cancel a term that they share.
  Interval joint_image(const Call& call, Span<Interval> x,
                       const Enclosure& enclosure) const override {
    const BallPolynomial& p = call.arguments[0];
    const BallPolynomial& q = call.arguments[1];
    Interval s;
    if (x[0].bounded() || x[1].bounded() || q.size() > kLongestDivisor) return s;
    for (std::size_t t = q.has_constant() ? 1 : 0; t < q.size(); ++t) {
      const std::size_t shared = position_of(q.monomials[t], p.monomials);
      if (shared == p.size() || q.coefficients[t].may_be_zero()) continue;
      const Ball c = p.coefficients[shared] / q.coefficients[t];
      const BallPolynomial rest = without(p, shared) - scaled(without(q, t), c);
      s = intersect(s, c.interval() + image(std::vector{enclosure(rest), x[1]}, {}));
    }
    return s;
  }

  void preimage(std::vector<Interval>& x, Fraction, Interval s) const override {
    if (s.lower > s.upper) return;
    x[0] = intersect(x[0], s * x[1]);
    if (x[0].lower <= x[0].upper) x[1] = intersect(x[1], quotient(x[0], s));
  }

  FunctionRows proof_facts(const BallPolynomial& s, const Call& call) const override {
    return {{{s * call.arguments[1] - call.arguments[0]}, &kZeroCone}};
  }

  // A discrete divisor would often be exactly zero, where s q = p can hold. Its inverse rules that
  // out.
  void restate(const Polynomial& s, const Definition& definition, bool,
               Restatement& smooth) const override {
    const Polynomial& q = definition.arguments[1];
    smooth.state(s * q - definition.arguments[0], Relation::kEqual);
    const std::vector<Var> variables = variables_of(q);
    const auto discrete = [&](Var v) {
      return smooth.model.variables[v].kind != Kind::kContinuous;
    };
    if (std::any_of(variables.begin(), variables.end(), discrete)) {
      smooth.add_quotient(Polynomial::constant(1), q);
    }
  }
};

}  // namespace

const Function& ratio_function() {
  static const Ratio function;
  return function;
}

}  // namespace conepop

// s = p / q, which is undefined where q is zero.
#include "functions/intervals.hpp"
#include "functions/restatement.hpp"

namespace conepop {
namespace {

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

// Smooth functions of one argument, and the lines and parabolas on either side of them.
#pragma once

#include "functions/function.hpp"

namespace conepop {

struct Curve {
  // Encloses the derivative of an order from 0 to 3, over the part of a range that is in the
  // domain.
  std::function<Interval(Interval, int)> derivative;
  double least = -kInfinity;  // the domain's lower end

  // With an infinite radius where there is none.
  Ball at(double x, int order = 0) const;
  // 1 if it is convex on the range, -1 if it is concave, and otherwise 0.
  double bend(Interval range) const;
};

// The row side * (s - q(p)) + slack >= 0, where p lies in the range. q is the line through two
// points of the curve, or the parabola through three. It touches at the first if that is repeated.
// The row's numbers are the points, the side and the slack.
FunctionRow interpolate(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                        std::vector<double> points, double side, Interval range);

// A function that is a curve in its first argument. Any second one is a constant.
class CurveFunction : public Function {
 public:
  using Function::Function;

  virtual Curve curve(Fraction exponent, double constant) const = 0;
  const CurveFunction* as_curve() const final { return this; }

  std::vector<double> gradient(Span<double> x, Fraction exponent) const override;
  Interval image(Span<Interval> x, Fraction exponent) const override;
  // That the argument is in the domain.
  FunctionRows proof_facts(const BallPolynomial& s, const Call& call) const override;
  // A secant, tangents, and parabolas if the argument is at most quadratic.
  FunctionRows estimators(const BallPolynomial& s, const Call& call,
                          const Enclosure& enclosure) const override;
  void restate(const Polynomial& s, const Definition& definition, bool pressed_down,
               Restatement& smooth) const override;
};

// The definition's function must be one.
template <class C>
Curve curve_of(const BasicDefinition<C>& definition) {
  const double constant =
      definition.arguments.size() > 1 ? midpoint(definition.arguments[1].constant_term()) : 0;
  return function_of(definition.operation).as_curve()->curve(exponent_of(definition), constant);
}

// The derivative of x^exponent.
Interval power_derivative(Interval x, Interval exponent, int order);

}  // namespace conepop

// Lines and parabolas on either side of a function of one argument.
#pragma once

#include "functions/function.hpp"

namespace conepop {

// A function whose second and third derivatives keep their signs over the range in question. So
// does the error of each interpolation.
struct Curve {
  std::function<Ball(double)> value;
  std::function<Ball(double)> derivative;  // with an infinite radius where there is none
  bool convex;
  bool third_positive;
};

// The row for the line through two points of the curve, or the parabola that touches at the first
// two and passes through the third. That holds on the side of the third where the first lies.
FunctionRow interpolate(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                        const std::vector<double>& points);

// Appends rows for s = curve(p), where p lies in the range: a secant, tangents, and parabolas if p
// is at most quadratic.
void add_estimators(const BallPolynomial& s, const BallPolynomial& p, const Curve& curve,
                    Interval range, FunctionRows& rows);

}  // namespace conepop

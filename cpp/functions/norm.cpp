// s = |v|, the Euclidean norm. With one argument it is the absolute value.
#include "functions/intervals.hpp"
#include "functions/restatement.hpp"

namespace conepop {
namespace {

// t^2 - v'v
template <class C>
BasicPolynomial<C> squares_difference(const BasicPolynomial<C>& t,
                                      const std::vector<BasicPolynomial<C>>& v) {
  TermSum<C> difference;
  difference.add(t * t, 1.0);
  for (const BasicPolynomial<C>& entry : v) difference.add(entry * entry, -1.0);
  return difference.finish();
}

// Appends |v| <= t, as two rows or as a cone.
FunctionRows with_norm_bound(FunctionRows rows, std::vector<BallPolynomial> v,
                             const BallPolynomial& t) {
  if (v.size() == 1) {
    rows.push_back({{t - v[0]}});
    rows.push_back({{t + v[0]}});
  } else {
    v.push_back(t);
    rows.push_back({std::move(v), &kSecondOrderCone});
  }
  return rows;
}

// t^2 - v'v in the cone `squared` unless it is too long, and then |v| <= t.
FunctionRows relaxed_norm(std::vector<BallPolynomial> v, const BallPolynomial& t,
                          const Cone& squared) {
  FunctionRows rows;
  double terms = power_size(t, 2);
  for (const BallPolynomial& entry : v) terms += power_size(entry, 2);
  if (terms <= kLongestIdentity) rows.push_back({{squares_difference(t, v)}, &squared, true});
  if (v.size() > 1) rows.push_back({{t}});
  return with_norm_bound(std::move(rows), std::move(v), t);
}

Interval sum_of_squares(Span<Interval> x) {
  Interval squares{0, 0};
  for (Interval entry : x) squares = squares + power(entry, 2);
  return squares;
}

class Norm final : public Function {
 public:
  Norm()
      : Function(
            {"norm", 0, {0, kInfinity}, {}, /*singular_at_zero=*/true, false, /*of_length=*/true}) {
  }

  double value(Span<double> x, Fraction) const override {
    double length = 0;
    for (double entry : x) length = std::hypot(length, entry);
    return length;
  }

  std::vector<double> gradient(Span<double> x, Fraction) const override {
    std::vector<double> direction(x.begin(), x.end());
    const double length = value(x, {});
    for (double& entry : direction) entry /= length;
    return direction;
  }

  Interval image(Span<Interval> x, Fraction) const override {
    if (x.size() == 1) return {std::max({x[0].lower, -x[0].upper, 0.0}), x[0].magnitude()};
    return fractional_power(sum_of_squares(x), 1, 2);
  }

  void preimage(std::vector<Interval>& x, Fraction, Interval s) const override {
    const double room = add_up(mul_up(s.upper, s.upper), -sum_of_squares(x).lower);
    for (Interval& entry : x) {
      const double most = root_up(add_up(std::max(room, 0.0), power(entry, 2).lower), 2);
      entry = intersect(entry, {-most, most});
    }
    if (x.size() > 1) return;
    if (x[0].lower > -s.lower) x[0].lower = std::max(x[0].lower, s.lower);
    if (x[0].upper < s.lower) x[0].upper = std::min(x[0].upper, -s.lower);
  }

  FunctionRows proof_facts(const BallPolynomial& s, const Call& call) const override {
    const FunctionRow identity{{squares_difference(s, call.arguments)}, &kZeroCone};
    return with_norm_bound({identity}, call.arguments, s);
  }

  FunctionRows defining_rows(const BallPolynomial& s, const Call& call) const override {
    return relaxed_norm(call.arguments, s, kZeroCone);
  }

  FunctionRows epigraph(const Call& call, double weight, const BallPolynomial& t) const override {
    std::vector<BallPolynomial> v = call.arguments;
    for (BallPolynomial& entry : v) entry = scaled(entry, Ball(weight));
    return relaxed_norm(std::move(v), t, kNonnegativeCone);
  }

  void restate(const Polynomial& s, const Definition& definition, bool pressed_down,
               Restatement& smooth) const override {
    const std::vector<Polynomial>& v = definition.arguments;
    if (pressed_down && v.size() == 1) {
      smooth.state(s - v[0], Relation::kAtLeast);
      smooth.state(s + v[0], Relation::kAtLeast);
    } else {
      smooth.state(squares_difference(s, v), pressed_down ? Relation::kAtLeast : Relation::kEqual);
    }
  }
};

}  // namespace

const Function& norm_function() {
  static const Norm function;
  return function;
}

}  // namespace conepop

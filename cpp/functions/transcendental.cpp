// exp(p), log(p), p log(p), sin(p), cos(p), and p^r for a double r.
#include "functions/curve.hpp"
#include "functions/elementary.hpp"

namespace conepop {
namespace {

constexpr Interval kFromZero{0, kInfinity};
constexpr Interval kNothing{1, 0};

class Exponential final : public CurveFunction {
 public:
  Exponential() : CurveFunction({"exp", 1, kFromZero}) {}

  double value(Span<double> x, Fraction) const override { return std::exp(x[0]); }
  Curve curve(Fraction, double) const override {
    return {[](Interval x, int) { return exponential(x); }};
  }
  void preimage(std::vector<Interval>& x, Fraction, Interval s) const override {
    x[0] = s.upper > 0 ? intersect(x[0], logarithm(s)) : kNothing;
  }
};

class Logarithm final : public CurveFunction {
 public:
  Logarithm() : CurveFunction({"log", 1, {}, /*pole=*/0}) {}

  double value(Span<double> x, Fraction) const override { return x[0] > 0 ? std::log(x[0]) : NAN; }
  Curve curve(Fraction, double) const override {
    return {[](Interval x, int order) {
              return order == 0 ? logarithm(x) : power_derivative(x, {-1, -1}, order - 1);
            },
            0};
  }
  void preimage(std::vector<Interval>& x, Fraction, Interval s) const override {
    x[0] = intersect(x[0], exponential(s));
  }
};

// It is undefined at 0, as its factor is. Its curve has the limit there.
class TimesLogarithm final : public CurveFunction {
 public:
  TimesLogarithm() : CurveFunction({"xlogx", 1, {}, /*pole=*/0}) {}

  double value(Span<double> x, Fraction) const override {
    return x[0] > 0 ? x[0] * std::log(x[0]) : NAN;
  }
  Curve curve(Fraction, double) const override { return {derivative, 0}; }
  void preimage(std::vector<Interval>& x, Fraction, Interval) const override {
    x[0] = intersect(x[0], kFromZero);
  }

 private:
  static Interval derivative(Interval x, int order) {
    if (order > 0)
      return order == 1 ? logarithm(x) + Interval{1, 1} : power_derivative(x, {-1, -1}, order - 2);
    const auto at = [](double end) { return Interval{end, end} * logarithm({end, end}); };
    const Interval first = at(x.lower);
    const Interval last = at(x.upper);
    const Interval bottom = exponential({-1, -1});
    const bool turns = x.lower <= bottom.upper && x.upper >= bottom.lower;
    return {turns ? -bottom.upper : std::min(first.lower, last.lower),
            std::max(first.upper, last.upper)};
  }
};

class Wave final : public CurveFunction {
 public:
  Wave(std::string_view name, std::string_view partner, int quarters)
      : CurveFunction({name, 1, {-1, 1}, {}, false, false, false, partner}), quarters_(quarters) {}

  double value(Span<double> x, Fraction) const override {
    return quarters_ == 0 ? std::sin(x[0]) : std::cos(x[0]);
  }
  Curve curve(Fraction, double) const override {
    return {[quarters = quarters_](Interval x, int order) { return sine(x, quarters + order); }};
  }
  void preimage(std::vector<Interval>&, Fraction, Interval) const override {}

 private:
  int quarters_;
};

class RealPower final : public CurveFunction {
 public:
  RealPower() : CurveFunction({"pow", 2, kFromZero, {}, /*singular_at_zero=*/true}) {}

  double value(Span<double> x, Fraction) const override {
    return x[0] < 0 || (x[0] == 0 && x[1] < 0) ? NAN : std::pow(x[0], x[1]);
  }
  Curve curve(Fraction, double r) const override {
    return {[r](Interval x, int order) { return power_derivative(x, {r, r}, order); }, 0};
  }
  void preimage(std::vector<Interval>& x, Fraction, Interval s) const override {
    x[0] = intersect(x[0], real_power(s, Interval{1, 1} / x[1]));
  }
};

}  // namespace

const Function& exp_function() {
  static const Exponential function;
  return function;
}

const Function& log_function() {
  static const Logarithm function;
  return function;
}

const Function& xlogx_function() {
  static const TimesLogarithm function;
  return function;
}

const Function& sin_function() {
  static const Wave function("sin", "cos", 0);
  return function;
}

const Function& cos_function() {
  static const Wave function("cos", "sin", 1);
  return function;
}

const Function& pow_function() {
  static const RealPower function;
  return function;
}

}  // namespace conepop

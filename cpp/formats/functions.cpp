#include "formats/functions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/errors.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

using Arguments = const std::vector<double>&;

struct GamsFunction {
  std::string_view name;
  std::size_t fewest;  // arguments
  std::size_t most;
  double (*value)(Arguments);
};

constexpr std::size_t kAnyNumber = -1;

double factorial(double n) {
  if (n < 0 || n != std::floor(n)) return std::tgamma(n + 1);
  double product = 1;
  for (int k = 2; k <= n && std::isfinite(product); ++k) product *= k;
  return product;
}

double choose(Arguments x) {
  const double value = factorial(x[0]) / factorial(x[1]) / factorial(x[0] - x[1]);
  return x[0] == std::floor(x[0]) && x[1] == std::floor(x[1]) ? std::round(value) : value;
}

double to_decimals(Arguments x) {
  const double scale = std::pow(10.0, x.size() == 2 ? std::abs(x[1]) : 0);
  return x.back() < 0 ? std::round(x[0] / scale) * scale : std::round(x[0] * scale) / scale;
}

double length_of(Arguments x) {
  return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
}

double beta_of(Arguments x) {
  return std::tgamma(x[0]) * std::tgamma(x[1]) / std::tgamma(x[0] + x[1]);
}

const GamsFunction* find_function(std::string_view name) {
  static const std::vector<GamsFunction> functions{
      {"abs", 1, 1, [](Arguments x) { return std::abs(x[0]); }},
      {"arccos", 1, 1, [](Arguments x) { return std::acos(x[0]); }},
      {"arcsin", 1, 1, [](Arguments x) { return std::asin(x[0]); }},
      {"arctan", 1, 1, [](Arguments x) { return std::atan(x[0]); }},
      {"arctan2", 2, 2, [](Arguments x) { return std::atan2(x[0], x[1]); }},
      {"beta", 2, 2, beta_of},
      {"binomial", 2, 2, choose},
      {"ceil", 1, 1, [](Arguments x) { return std::ceil(x[0]); }},
      {"cos", 1, 1, [](Arguments x) { return std::cos(x[0]); }},
      {"cosh", 1, 1, [](Arguments x) { return std::cosh(x[0]); }},
      {"div", 2, 2, [](Arguments x) { return x[0] / x[1]; }},
      {"edist", 1, kAnyNumber, length_of},
      {"entropy", 1, 1, [](Arguments x) { return x[0] == 0 ? 0 : -x[0] * std::log(x[0]); }},
      // The distribution function of the standard normal.
      {"errorf", 1, 1, [](Arguments x) { return std::erfc(-x[0] / std::sqrt(2.0)) / 2; }},
      {"exp", 1, 1, [](Arguments x) { return std::exp(x[0]); }},
      {"fact", 1, 1, [](Arguments x) { return factorial(x[0]); }},
      {"floor", 1, 1, [](Arguments x) { return std::floor(x[0]); }},
      {"frac", 1, 1, [](Arguments x) { return x[0] - std::trunc(x[0]); }},
      {"gamma", 1, 1, [](Arguments x) { return factorial(x[0] - 1); }},
      {"log", 1, 1, [](Arguments x) { return std::log(x[0]); }},
      {"log10", 1, 1, [](Arguments x) { return std::log10(x[0]); }},
      {"log2", 1, 1, [](Arguments x) { return std::log2(x[0]); }},
      {"loggamma", 1, 1, [](Arguments x) { return std::log(std::tgamma(x[0])); }},
      {"logit", 1, 1, [](Arguments x) { return std::log(x[0] / (1 - x[0])); }},
      {"max", 1, kAnyNumber, [](Arguments x) { return *std::max_element(x.begin(), x.end()); }},
      {"min", 1, kAnyNumber, [](Arguments x) { return *std::min_element(x.begin(), x.end()); }},
      {"mod", 2, 2, [](Arguments x) { return std::fmod(x[0], x[1]); }},
      {"round", 1, 2, to_decimals},
      {"sigmoid", 1, 1, [](Arguments x) { return 1 / (1 + std::exp(-x[0])); }},
      {"sign", 1, 1, [](Arguments x) { return x[0] == 0 ? 0 : std::copysign(1.0, x[0]); }},
      {"signpower", 2, 2,
       [](Arguments x) { return std::copysign(std::pow(std::abs(x[0]), x[1]), x[0]); }},
      {"sin", 1, 1, [](Arguments x) { return std::sin(x[0]); }},
      {"sinh", 1, 1, [](Arguments x) { return std::sinh(x[0]); }},
      {"sqrt", 1, 1, [](Arguments x) { return std::sqrt(x[0]); }},
      {"tan", 1, 1, [](Arguments x) { return std::tan(x[0]); }},
      {"tanh", 1, 1, [](Arguments x) { return std::tanh(x[0]); }},
      {"trunc", 1, 1, [](Arguments x) { return std::trunc(x[0]); }},
  };
  for (const GamsFunction& function : functions) {
    if (is_one_of(name, function.name)) return &function;
  }
  return nullptr;
}

}  // namespace

bool is_function_name(std::string_view name) {
  return is_one_of(name,
                   "log ln log2 log10 exp sqrt sqr pow power abs sign min max floor ceil erf sin "
                   "cos tan sinh cosh tanh asin acos atan arcsin arccos arctan");
}

std::string no_polynomial(std::string_view function) {
  return "the function " + quoted(function) +
         " is not supported: only polynomials can be modelled, and in GAMS and NL files ratios, "
         "powers, abs, min, max, exp, log, sin, cos, tan and their hyperbolic forms";
}

bool is_gams_function(std::string_view name) { return find_function(name) != nullptr; }

std::optional<double> gams_function_value(std::string_view name, const std::vector<double>& x) {
  const GamsFunction* function = find_function(name);
  if (!function || x.size() < function->fewest || x.size() > function->most) return std::nullopt;
  return function->value(x);
}

bool can_be_defined(std::string_view name) {
  return is_one_of(name,
                   "abs sqrt edist div min max signpower exp log log2 log10 sin cos tan sinh cosh "
                   "tanh sigmoid logit");
}

Polynomial define_variable_power(Model& model, const Polynomial& base, const Polynomial& exponent) {
  if (base.degree() > 0)
    return define_curve(model, "exp", exponent * define_curve(model, "log", base));
  if (!(base.constant_term() > 0))
    throw ModelError("a number with a variable in its exponent must be positive");
  return base.constant_term() == 1
             ? base
             : define_curve(model, "exp", scaled(exponent, std::log(base.constant_term())));
}

Polynomial define_gams_function(Model& model, std::string_view name, std::vector<Polynomial> x) {
  const Polynomial one = Polynomial::constant(1);
  const auto of = [&](std::string_view curve, double factor = 1) {
    return define_curve(model, curve, scaled(x[0], factor));
  };
  for (const std::string_view curve : {"exp", "log", "sin", "cos"}) {
    if (is_one_of(name, curve)) return of(curve);
  }
  if (is_one_of(name, "log2 log10"))
    return scaled(of("log"), 1 / std::log(name.size() == 4 ? 2.0 : 10.0));
  if (is_one_of(name, "tanh"))
    return one - define_ratio(model, Polynomial::constant(2), one + of("exp", 2));
  if (is_one_of(name, "sigmoid")) return define_ratio(model, one, one + of("exp", -1));
  if (is_one_of(name, "tan sinh cosh logit")) {
    const Polynomial first = of(is_one_of(name, "tan")     ? "sin"
                                : is_one_of(name, "logit") ? "log"
                                                           : "exp");
    if (is_one_of(name, "tan")) return define_ratio(model, first, of("cos"));
    if (is_one_of(name, "logit")) return first - define_curve(model, "log", one - x[0]);
    return scaled(first + scaled(of("exp", -1), is_one_of(name, "cosh") ? 1.0 : -1.0), 0.5);
  }
  if (is_one_of(name, "sqrt")) return define_power(model, x[0], 0.5);
  if (is_one_of(name, "abs edist")) return define_norm(model, std::move(x));
  if (is_one_of(name, "div")) {
    if (x[1].degree() > 0) return define_ratio(model, x[0], x[1]);
    if (x[1].empty()) throw ModelError("division by zero");
    return scaled(x[0], 1 / x[1].constant_term());
  }
  if (is_one_of(name, "signpower")) {  // x |x|^(k - 1)
    if (x[1].degree() > 0 || !(x[1].constant_term() >= 1)) {
      throw ModelError("the exponent of 'signpower' must be a number of at least 1");
    }
    return x[0] * define_power(model, define_norm(model, {x[0]}), x[1].constant_term() - 1);
  }
  const double side = is_one_of(name, "max") ? 1 : -1;  // max(a, b) = (a + b + |a - b|) / 2
  Polynomial best = x[0];
  for (std::size_t i = 1; i < x.size(); ++i) {
    best = scaled(best + x[i] + scaled(define_norm(model, {best - x[i]}), side), 0.5);
  }
  return best;
}

}  // namespace conepop::formats

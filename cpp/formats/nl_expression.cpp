#include "formats/nl_expression.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/errors.hpp"
#include "formats/functions.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

enum NlCode : std::uint8_t {
  kNlPlus = 0,
  kNlMinus = 1,
  kNlTimes = 2,
  kNlOver = 3,
  kNlPower = 5,
  kNlLess = 6,
  kNlMin = 11,
  kNlMax = 12,
  kNlAbs = 15,
  kNlNegative = 16,
  kNlSqrt = 39,
  kNlSum = 54,
  kNlPiecewise = 64,
  kNlConstantExponent = 76,
  kNlSquare = 77,
  kNlConstantBase = 78
};

struct NlFunction {
  int code;
  const char* name;
  double (*value)(double);  // if it takes one number
};

constexpr std::array<NlFunction, 28> kNlFunctions{{
    {4, "mod", nullptr},
    {13, "floor", [](double x) { return std::floor(x); }},
    {14, "ceil", [](double x) { return std::ceil(x); }},
    {kNlAbs, "abs", [](double x) { return std::abs(x); }},
    {35, "if", nullptr},
    {37, "tanh", [](double x) { return std::tanh(x); }},
    {38, "tan", [](double x) { return std::tan(x); }},
    {kNlSqrt, "sqrt", [](double x) { return std::sqrt(x); }},
    {40, "sinh", [](double x) { return std::sinh(x); }},
    {41, "sin", [](double x) { return std::sin(x); }},
    {42, "log10", [](double x) { return std::log10(x); }},
    {43, "log", [](double x) { return std::log(x); }},
    {44, "exp", [](double x) { return std::exp(x); }},
    {45, "cosh", [](double x) { return std::cosh(x); }},
    {46, "cos", [](double x) { return std::cos(x); }},
    {47, "atanh", [](double x) { return std::atanh(x); }},
    {48, "atan2", nullptr},
    {49, "atan", [](double x) { return std::atan(x); }},
    {50, "asinh", [](double x) { return std::asinh(x); }},
    {51, "asin", [](double x) { return std::asin(x); }},
    {52, "acosh", [](double x) { return std::acosh(x); }},
    {53, "acos", [](double x) { return std::acos(x); }},
    {55, "div", nullptr},
    {56, "precision", nullptr},
    {57, "round", nullptr},
    {58, "trunc", nullptr},
    {59, "count", nullptr},
    {60, "numberof", nullptr},
}};

bool is_nl_sum(int code) {
  return code == kNlPlus || code == kNlMinus || code == kNlNegative || code == kNlSum;
}

Expansion finite_constant(double value, const char* what) {
  if (!std::isfinite(value)) throw ModelError(std::string(what) + " has no finite value");
  return Expansion(Polynomial::constant(value));
}

Expansion rescaled(const Expansion& a, double factor, double divisor) {
  Polynomial value;
  for (std::size_t t = 0; t < a.size(); ++t) {
    value.append(a.value().monomials[t], a.value().coefficients[t] * factor / divisor);
  }
  Expansion result(std::move(value));
  if (!a.written.squares.empty()) result.written = scaled(a.written, factor, divisor);
  return result;
}

}  // namespace

Expansion NlExpressions::read() {
  if (++depth_ > kMaxNesting) {
    cursor_.fail("operations are nested deeper than the limit of " + count_text(kMaxNesting));
  }
  const Node node = next_node();
  Expansion value = is_nl_sum(node.code) ? sum_from(node) : term_from(node);
  require_finite(value.value());
  --depth_;
  return value;
}

void NlExpressions::define(std::size_t variable, Expansion value) {
  if (variable < plain_ || defined_[variable - plain_]) {
    cursor_.fail("the variable v" + std::to_string(variable) + " is defined twice");
  }
  defined_[variable - plain_] = std::move(value);
}

std::size_t NlExpressions::take_variable_count() {
  std::sort(mentioned_.begin(), mentioned_.end());
  const auto count = std::unique(mentioned_.begin(), mentioned_.end()) - mentioned_.begin();
  mentioned_.clear();
  return count;
}

NlExpressions::Node NlExpressions::next_node() {
  const char letter = cursor_.letter("an expression");
  if (letter != 'o') return {letter, -1};
  const auto code = static_cast<int>(cursor_.index("an operator", UINT8_MAX));
  cursor_.end_line();
  return {letter, code};
}

// Sums within sums are one loop, so that a long chain of them takes neither depth nor copies.
Expansion NlExpressions::sum_from(Node node) {
  struct Awaited {
    double sign;
    std::size_t operands;
  };
  std::vector<Awaited> awaited{{1, 1}};
  TermList terms;
  for (;; node = next_node()) {
    const double sign = awaited.back().sign;
    if (--awaited.back().operands == 0) awaited.pop_back();
    if (node.code == kNlMinus || node.code == kNlNegative) awaited.push_back({-sign, 1});
    if (node.code == kNlMinus) awaited.push_back({sign, 1});
    if (node.code == kNlPlus) awaited.push_back({sign, 2});
    if (node.code == kNlSum) {
      const std::size_t operands = cursor_.count("operands", INT32_MAX);
      cursor_.end_line();
      if (operands > 0) awaited.push_back({sign, operands});
    }
    if (!is_nl_sum(node.code)) {
      const Expansion term = term_from(node);
      terms.add(term.value(), sign, 1, term.written);
    }
    if (awaited.empty()) return take_sum(terms);
  }
}

Expansion NlExpressions::term_from(Node node) {
  Expansion term = node.letter == 'o' ? operation(node.code) : leaf(node.letter);
  expander_.count_term(term.value().monomials.num_factors());  // it is about to be copied
  return term;
}

Expansion NlExpressions::leaf(char letter) {
  if (letter == 'f') cursor_.fail("imported functions are not supported");
  if (!is_among(letter, "vnsl")) cursor_.fail("expected an operator, a variable or a number");
  if (letter != 'v') {
    const double number = letter == 'n' ? cursor_.finite("a number")
                                        : cursor_.integer("a whole number", letter == 's' ? 2 : 4);
    cursor_.end_line();
    return Expansion(Polynomial::constant(number));
  }
  const std::size_t v = cursor_.index("a variable", plain_ + defined_.size());
  cursor_.end_line();
  if (v < plain_) {
    mentioned_.push_back(v);
    return Expansion(Polynomial::variable(v));
  }
  const std::optional<Expansion>& value = defined_[v - plain_];
  if (!value) cursor_.fail("the variable v" + std::to_string(v) + " is used before it is defined");
  return *value;
}

Expansion NlExpressions::operation(int code) {
  if (code == kNlMin || code == kNlMax) return extreme(code == kNlMin ? "min" : "max");
  if (code == kNlPiecewise) return piecewise();
  if (code == kNlSquare) return raised(read(), 2);
  if (code == kNlConstantExponent || code == kNlConstantBase) code = kNlPower;
  if (code != kNlTimes && code != kNlOver && code != kNlPower && code != kNlLess)
    return function(code);
  const Expansion a = read();
  const Expansion b = read();
  if (code == kNlLess) {  // max(a - b, 0)
    const Polynomial excess = a.value() - b.value();
    return Expansion(scaled(excess + magnitude(excess), 0.5));
  }
  const bool by_number = b.degree() == 0;
  const double number = b.value().constant_term();
  if (code == kNlPower) {
    return by_number ? raised(a, number)
                     : Expansion(define_variable_power(model_, a.value(), b.value()));
  }
  if (code == kNlOver) {
    if (b.empty()) cursor_.fail("division by zero");
    return by_number ? rescaled(a, 1, number)
                     : Expansion(define_ratio(model_, a.value(), b.value()));
  }
  if (by_number) return rescaled(a, number, 1);
  return a.degree() == 0 ? rescaled(b, a.value().constant_term(), 1) : expander_.product(a, b);
}

Expansion NlExpressions::raised(const Expansion& base, double exponent) {
  if (base.degree() == 0) {
    return finite_constant(std::pow(base.value().constant_term(), exponent), "a power of a number");
  }
  if (const auto power = as_fraction(exponent);
      power && power->denominator == 1 && power->numerator >= 0) {
    return power->numerator == 0 ? Expansion(Polynomial::constant(1))
                                 : expander_.raised(base, power->numerator);
  }
  return Expansion(define_power(model_, base.value(), exponent));
}

// Each operand is compared with all before it.
Expansion NlExpressions::extreme(std::string_view name) {
  std::size_t operands = cursor_.count("operands", INT32_MAX);
  cursor_.end_line();
  if (operands == 0) cursor_.fail(quoted(name) + " has no operands");
  Polynomial best = read().value();
  while (--operands > 0) {
    Polynomial next = read().value();
    if (best.degree() == 0 && next.degree() == 0) {
      if ((next.constant_term() > best.constant_term()) == (name == "max")) best = std::move(next);
    } else {
      expander_.count_term(best.monomials.num_factors());
      best = define_gams_function(model_, name, {std::move(best), std::move(next)});
    }
  }
  return Expansion(std::move(best));
}

// Slopes alternate with breakpoints, and the argument x comes last. The value is 0 at x = 0. Where
// the slope rises by d at b, the term d (|x - b| - |b|) / 2 makes the kink.
Expansion NlExpressions::piecewise() {
  const std::size_t slopes = cursor_.count("slopes", INT32_MAX);
  cursor_.end_line();
  if (slopes == 0) cursor_.fail("a piecewise linear term has no slopes");
  std::vector<double> numbers;
  while (numbers.size() < 2 * slopes - 1) {
    const Expansion number = read();
    if (number.degree() > 0) cursor_.fail("slopes and breakpoints must be numbers");
    numbers.push_back(number.value().constant_term());
  }
  const Polynomial x = read().value();
  TermList terms;
  terms.add(x, numbers.front() + numbers.back(), 2);
  for (std::size_t at = 1; at < numbers.size(); at += 2) {
    const double breakpoint = numbers[at];
    const double rise = numbers[at + 1] - numbers[at - 1];
    if (at > 1 && breakpoint < numbers[at - 2]) cursor_.fail("breakpoints must not decrease");
    expander_.count_term(x.monomials.num_factors());
    terms.add(magnitude(x - Polynomial::constant(breakpoint)), rise, 2);
    terms.add({}, -rise * std::abs(breakpoint) / 2);
  }
  return Expansion(terms.take());
}

Polynomial NlExpressions::magnitude(const Polynomial& p) {
  return p.degree() == 0 ? Polynomial::constant(std::abs(p.constant_term()))
                         : define_norm(model_, {p});
}

Expansion NlExpressions::function(int code) {
  for (const NlFunction& known : kNlFunctions) {
    if (known.code != code) continue;
    const NlCursor start = cursor_;
    if (!known.value) start.fail(no_polynomial(known.name));
    const Expansion x = read();
    if (x.degree() == 0) return finite_constant(known.value(x.value().constant_term()), known.name);
    if (!can_be_defined(known.name)) start.fail(no_polynomial(known.name));
    return Expansion(define_gams_function(model_, known.name, {x.value()}));
  }
  cursor_.fail("the operator o" + std::to_string(code) + " is not supported");
}

}  // namespace conepop::formats

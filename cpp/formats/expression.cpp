#include "formats/expression.hpp"

#include <iterator>
#include <utility>

#include "core/errors.hpp"
#include "formats/functions.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

char closer_of(char opener) { return opener == '(' ? ')' : opener == '[' ? ']' : '}'; }

std::string wrong_count(std::string_view function, std::size_t count) {
  return quoted(function) + " does not take " + count_text(count) + " arguments";
}

}  // namespace

ExpressionParser::Operand ExpressionParser::Operand::of(Expansion p) {
  if (p.degree() == 0) return of(p.value().constant_term());
  return {0, 0, 0, std::make_unique<Expansion>(std::move(p))};
}

Polynomial ExpressionParser::Operand::polynomial() const {
  if (expanded) return expanded->value();
  return Polynomial::term(Factors(exponent, variable), is_number() ? number : 1);
}

void ExpressionParser::add_sum(TermList& terms, double sign) {
  add_terms(terms, sign);
  for (Summand& part : put_off_) {
    terms.add(std::exchange(part.expansion, {}).value(), part.factor, part.divisor);
  }
  put_off_.clear();
}

void ExpressionParser::add_objective(TermList& terms) {
  in_objective_ = true;
  add_sum(terms, 1);
  in_objective_ = false;
}

double ExpressionParser::constant() {
  const Operand value = nested_sum();
  if (!value.is_number()) tokens_.fail("expected a number, found an expression with variables");
  return value.number;
}

void ExpressionParser::add_terms(TermList& terms, double sign) {
  do {
    add_term(terms, sign);
  } while (tokens_->is_sign());
}

void ExpressionParser::add_term(TermList& terms, double sign) {
  const std::size_t first = factors_.size();
  double coefficient = sign;
  double divisor = 1;
  Expansion expanded;  // the product of the factors that are sums
  for (bool divides = false, more = true; more;) {
    coefficient *= tokens_.take_signs();
    Operand factor = power();
    if (divides && !factor.is_number()) {
      if (!defining_) tokens_.fail("division by a variable does not give a polynomial");
      // All that came before is the dividend, so that x * y / z is one ratio.
      std::sort(factors_.begin() + first, factors_.end());
      Expansion dividend(Polynomial::term({factors_.data() + first, factors_.size() - first}, 1));
      if (!expanded.empty()) dividend = expander_.product(expanded, dividend);
      factors_.resize(first);
      expanded = Expansion(define_ratio(*defining_, dividend.value(), factor.polynomial()));
    } else if (divides) {
      if (factor.number == 0) tokens_.fail("division by zero");
      divisor *= factor.number;
    } else if (factor.is_number()) {
      coefficient *= factor.number;
    } else if (!factor.expanded) {
      std::fill_n(std::back_inserter(factors_), factor.exponent, factor.variable);
      require_degree(factors_.size() - first);
    } else if (expanded.empty()) {
      expanded = std::move(*factor.expanded);
    } else {
      expanded = expander_.product(expanded, *factor.expanded);
      if (expanded.empty()) coefficient = 0;  // every term has underflowed
    }
    if (tokens_.dialect() != Dialect::kGams && depth_ == 0) reject_foreign_comment();
    divides = tokens_.accept('/');
    more = divides || tokens_.accept('*') ||
           at_implied_factor(factors_.size() > first || !expanded.empty());
  }
  if (!std::isfinite(coefficient / divisor) || std::isinf(divisor)) {
    tokens_.fail("a coefficient is too large for floating point");
  }
  std::sort(factors_.begin() + first, factors_.end());
  const Monomial monomial(factors_.data() + first, factors_.size() - first);
  expander_.count_term(monomial.size());
  if (expanded.empty()) {
    terms.add(monomial, coefficient / divisor);
  } else {
    if (!monomial.empty()) {
      expanded = expander_.product(expanded, Expansion(Polynomial::term(monomial, 1)));
    }
    add_part(terms, {std::move(expanded), coefficient, divisor});
  }
  factors_.resize(first);
}

void ExpressionParser::add_part(TermList& terms, Summand part) {
  if (part.expansion.is_put_off()) return put_off_.push_back(std::move(part));
  terms.add(part.expansion.value(), part.factor, part.divisor, part.expansion.written);
}

ExpressionParser::Operand ExpressionParser::finish_sum(TermList& terms, std::size_t first_put_off) {
  Expansion small = take_sum(terms);
  if (put_off_.size() == first_put_off) return Operand::of(std::move(small));
  std::vector<Summand> parts{{std::move(small), 1, 1}};
  std::move(put_off_.begin() + first_put_off, put_off_.end(), std::back_inserter(parts));
  put_off_.resize(first_put_off);
  return Operand::of(expander_.sum(std::move(parts)));
}

// The comments of GAMS and of SQL would pass for a factor and a term.
void ExpressionParser::reject_foreign_comment() const {
  const bool is_star = tokens_->is('*') && tokens_->starts_line && tokens_.in_first_column();
  const bool is_dashes = tokens_->is('-') && tokens_.rest().substr(0, 3) == "-- ";
  if (!is_dashes && !(is_star && !tokens_.next().starts_line)) return;
  tokens_.fail(tokens_.current(), std::string(is_star ? "a '*' in the first column" : "'--'") +
                                      " may or may not begin a comment; begin comments with \\");
}

bool ExpressionParser::at_implied_factor(bool after_variable) {
  if (tokens_.dialect() == Dialect::kGams) return false;
  if (tokens_->is_name()) {
    if (vocabulary_.at_keyword(!after_variable)) return false;
  } else if (!tokens_->is('(')) {
    return false;
  }
  // CPLEX joins the names x y into one, and SCIP's PIP reader multiplies them.
  if (after_variable && tokens_.dialect() == Dialect::kLp && depth_ == 0) {
    tokens_.fail_expecting("a sign or a relation (in LP, products stand inside [ ])");
  }
  return true;
}

ExpressionParser::Operand ExpressionParser::power() {
  Operand base = primary();
  while (tokens_.accept('^')) {
    const double sign = tokens_.take_signs();
    Operand exponent = primary();
    exponent.number *= sign;
    if (sign < 0 && !exponent.is_number())
      exponent = Operand::of(Expansion(scaled(exponent.polynomial(), -1.0)));
    base = raised(std::move(base), exponent);
    if (tokens_->is('^') && (tokens_.dialect() != Dialect::kGams || tokens_->text == "^")) {
      tokens_.fail("a power of a power is ambiguous; add parentheses");
    }
  }
  return base;
}

ExpressionParser::Operand ExpressionParser::primary() {
  const bool gams = tokens_.dialect() == Dialect::kGams;
  const auto at_opener = [&] {
    return tokens_->is('(') || tokens_->is('[') || (gams && tokens_->is('{'));
  };
  if (tokens_->is_number()) return Operand::of(number_value(tokens_.take().text));
  if (at_opener()) return group();
  if (!tokens_->is_name()) tokens_.fail_expecting("a number or a variable");
  const Token name = tokens_.take();
  if (at_opener()) {
    if (gams) return call(name);
    if (is_function_name(name.text)) tokens_.fail(name, no_polynomial(name.text));
  }
  const Meaning meaning = vocabulary_.meaning(name);
  return meaning.value ? Operand::of(*meaning.value) : Operand{0, meaning.variable, 1, {}};
}

ExpressionParser::Operand ExpressionParser::nested_sum() {
  if (++depth_ > kMaxNesting) {
    tokens_.fail("parentheses are nested deeper than the limit of " + count_text(kMaxNesting));
  }
  TermList terms;
  const std::size_t first_put_off = put_off_.size();
  add_terms(terms, 1);
  --depth_;
  return finish_sum(terms, first_put_off);
}

ExpressionParser::Operand ExpressionParser::group() {
  const char opener = tokens_.take().symbol;
  const bool quadratic = opener == '[' && tokens_.dialect() != Dialect::kGams;
  Operand sum = quadratic && tokens_->is(']') ? Operand::of(0.0) : nested_sum();
  tokens_.expect(closer_of(opener));
  if (quadratic && in_objective_ && !tokens_->is('/')) {
    tokens_.fail_expecting("'/ 2' after the brackets of an objective");
  }
  return sum;
}

ExpressionParser::Operand ExpressionParser::call(const Token& function) {
  const bool has_exponent = function.is_word("power rpower vcpower cvpower");
  const bool is_square = function.is_word("sqr");
  const bool is_series = function.is_word("poly");
  if (!has_exponent && !is_square && !is_series && !is_gams_function(function.text)) {
    tokens_.fail(function, no_polynomial(function.text));
  }
  const char closer = closer_of(tokens_.take().symbol);
  std::vector<Operand> arguments;
  do {
    arguments.push_back(nested_sum());
  } while (arguments.size() != (is_square ? 1 : has_exponent ? 2 : 0) && tokens_.accept(','));
  if (has_exponent && arguments.size() == 1) tokens_.expect(',');
  tokens_.expect(closer);
  if (is_square) return raised(std::move(arguments[0]), Operand::of(2.0));
  if (has_exponent) return raised(std::move(arguments[0]), arguments[1]);
  if (is_series) return series(arguments);
  std::vector<double> numbers;
  for (const Operand& argument : arguments) {
    if (!argument.is_number()) return algebraic_call(function, arguments);
    numbers.push_back(argument.number);
  }
  const std::optional<double> value = gams_function_value(function.text, numbers);
  if (!value) tokens_.fail(wrong_count(function.text, numbers.size()));
  if (!std::isfinite(*value)) tokens_.fail(quoted(function.text) + " has no finite value here");
  return Operand::of(*value);
}

ExpressionParser::Operand ExpressionParser::algebraic_call(const Token& function,
                                                           const std::vector<Operand>& arguments) {
  if (!defining_ || !can_be_defined(function.text)) {
    tokens_.fail(function, no_polynomial(function.text));
  }
  if (!gams_function_value(function.text, std::vector<double>(arguments.size(), 1))) {
    tokens_.fail(wrong_count(function.text, arguments.size()));
  }
  std::vector<Polynomial> x;
  x.reserve(arguments.size());
  for (const Operand& argument : arguments) x.push_back(argument.polynomial());
  return Operand::of(Expansion(define_gams_function(*defining_, function.text, std::move(x))));
}

// poly(x, a0, a1, ...) is a0 + a1 x + ...
ExpressionParser::Operand ExpressionParser::series(const std::vector<Operand>& arguments) {
  TermList terms;
  const std::size_t first_put_off = put_off_.size();
  for (std::size_t k = 1; k < arguments.size(); ++k) {
    if (!arguments[k].is_number()) tokens_.fail("the coefficients of 'poly' must be numbers");
    const Operand x = raised(arguments[0].copy(), Operand::of(k - 1.0));
    add_part(terms, {x.expanded ? std::move(*x.expanded) : Expansion(x.polynomial()),
                     arguments[k].number, 1});
  }
  return finish_sum(terms, first_put_off);
}

ExpressionParser::Operand ExpressionParser::raised(Operand base, const Operand& exponent) {
  if (!exponent.is_number()) {
    if (!defining_) tokens_.fail("a variable in an exponent does not give a polynomial");
    return Operand::of(
        Expansion(define_variable_power(*defining_, base.polynomial(), exponent.polynomial())));
  }
  const double k = exponent.number;
  if (base.is_number()) {
    const double value = std::pow(base.number, k);
    if (!std::isfinite(value)) tokens_.fail("a power of a number has no finite value");
    return Operand::of(value);
  }
  if (k < 0 || k != std::floor(k)) {
    if (defining_) {
      if (const auto fraction = as_fraction(k);
          fraction && fraction->denominator == 1 && fraction->numerator >= 0) {
        return raised(std::move(base), Operand::of(fraction->numerator));
      }
      return Operand::of(Expansion(define_power(*defining_, base.polynomial(), k)));
    }
    std::string cause = k < 0 ? "the negative power " : "the fractional power ";
    append_number(cause, k);
    tokens_.fail(cause + " does not give a polynomial");
  }
  if (k == 0) return Operand::of(1.0);
  if (k == 1) return base;
  require_degree(k * (base.expanded ? base.expanded->degree() : base.exponent));
  const auto whole = static_cast<std::size_t>(k);
  if (!base.expanded) return {0, base.variable, base.exponent * whole, {}};
  return Operand::of(expander_.raised(*base.expanded, whole));
}

}  // namespace conepop::formats

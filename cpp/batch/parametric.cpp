#include "batch/parametric.hpp"

#include <numeric>

#include "core/errors.hpp"
#include "functions/definitions.hpp"
#include "presolve/system.hpp"

namespace conepop {
namespace {

constexpr double kLargestMonomial = 1e4;  // whose coefficient's error may go into a slack
constexpr double kLargestRowSlack = 1e-10;
constexpr double kNarrowBall = 1e-14;  // relative radius, at which presolve takes it for a constant

// Calls visit(polynomial, number) for all of a model's polynomials, in one order. The number is
// that of a constraint or a square. A rounded expansion is left out.
template <class Self, class Objective, class Square, class Row, class Other>
void for_each_part(Self& model, Objective&& objective, Square&& square, Row&& row, Other&& other) {
  auto& [squares, rest] = model.unexpanded;
  objective(squares.empty() ? model.objective : rest, 0);
  for (std::size_t k = 0; k < squares.size(); ++k) square(squares[k].base, k);
  for (std::size_t k = 0; k < model.constraints.size(); ++k) row(model.constraints[k].body, k);
  for (auto& matrix : model.matrices) {
    for (auto& entry : matrix.entries) other(entry, 0);
  }
  for (auto& definition : model.definitions) {
    for (auto& argument : definition.arguments) other(argument, 0);
  }
}

template <class Visit>
void for_each_part(Model& model, Visit&& visit) {
  for_each_part(model, visit, visit, visit, visit);
}

// `size` gets the sum of the terms' sizes.
Ball value_at(const BallPolynomial& p, const std::vector<Ball>& inputs, double& size) {
  Ball sum;
  size = 0;
  for (std::size_t t = 0; t < p.size(); ++t) {
    Ball term = p.coefficients[t];
    for (const Var v : p.monomials[t]) term = term * inputs[v];
    sum += term;
    size += std::abs(term.mid);
  }
  if (!sum.interval().bounded()) throw ModelError("a coefficient overflows at these values");
  return sum;
}

std::vector<double> middles_of(const std::vector<Ball>& balls) {
  std::vector<double> middles(balls.size());
  std::transform(balls.begin(), balls.end(), middles.begin(), [](Ball b) { return b.mid; });
  return middles;
}

double size_on(Monomial monomial, const std::vector<Interval>& ranges) {
  double size = 1;
  for (const Var v : monomial) size = mul_up(size, ranges[v].magnitude());
  return size;
}

void expand_squares(Model& model) {
  auto& [squares, rest] = model.unexpanded;
  if (squares.empty()) return;
  const auto vanishes = [](const Square& square) { return square.base.empty(); };
  squares.erase(std::remove_if(squares.begin(), squares.end(), vanishes), squares.end());
  TermSum<double> sum;
  sum.add(rest, 1);
  for (const auto& [weight, exponent, base] : squares) sum.add(power(base, exponent), weight);
  require_finite(model.objective = sum.finish());
  if (squares.empty()) rest = {};
}

void require_divisors(const Model& model) {
  for (const Definition& definition : model.definitions) {
    const auto pole = function_of(definition.operation).signature.pole;
    if (pole && definition.arguments[*pole].empty()) throw ModelError("division by zero");
  }
}

}  // namespace

Parametric::Parametric(const Model& model, std::size_t num_parameters)
    : model_(model), num_parameters_(num_parameters), blank_(model) {
  blank_.variables.clear();
  blank_.definitions.clear();
  const auto in_inputs = [this](const Polynomial& p) {
    const std::vector<Var> own = variables_of(p);
    return std::all_of(own.begin(), own.end(), [this](Var v) { return is_input_[v]; });
  };
  for (Var v = 0; v < model.variables.size(); ++v) {
    const Definition* d =
        v < model.num_plain() ? nullptr : &model.definitions[v - model.num_plain()];
    const bool input =
        d ? std::all_of(d->arguments.begin(), d->arguments.end(), in_inputs) : v >= num_variables();
    is_input_.push_back(static_cast<char>(input));
    numbers_.push_back(static_cast<Var>(input ? v - unknowns_.size() : unknowns_.size()));
    if (!input) {
      unknowns_.push_back(v);
      blank_.variables.push_back(model.variables[v]);
      if (d) blank_.definitions.push_back(*d);
    } else if (d) {
      input_definitions_.push_back({d->operation, {}, d->numerator, d->denominator});
      for (const Polynomial& p : d->arguments)
        input_definitions_.back().arguments.push_back(renamed(conepop::enclose(p), numbers_));
    }
  }
  for_each_part(blank_, [this](Polynomial& p, std::size_t /*number*/) {
    parts_.push_back(split(conepop::enclose(std::exchange(p, {}))));
  });
  blank_.objective = {};
}

int Parametric::degree() const {
  int degree = 0;
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    const MonomialList& monomials = parts_[k].monomials;
    const std::vector<Square>& squares = blank_.unexpanded.squares;
    const int times = k >= 1 && k <= squares.size() ? squares[k - 1].exponent : 1;
    if (!monomials.empty())
      degree = std::max(degree, times * static_cast<int>(monomials[monomials.size() - 1].size()));
  }
  return degree;
}

// Dividing by one monomial keeps the terms in order.
SplitPolynomial Parametric::split(const BallPolynomial& p) const {
  MonomialTable table;
  std::vector<BallPolynomial> coefficients;
  std::array<Factors, 2> parts;
  for (std::size_t t = 0; t < p.size(); ++t) {
    for (Factors& part : parts) part.clear();
    for (const Var v : p.monomials[t]) parts.at(is_input_[v]).push_back(numbers_[v]);
    const Index at = table.insert(parts[0]);
    coefficients.resize(table.size());
    coefficients[at].append(parts[1], p.coefficients[t]);
  }
  const std::vector<Index> order = table.list().sorted_order();
  SplitPolynomial result{table.list().select(order), {}};
  for (const Index at : order) result.coefficients.push_back(std::move(coefficients[at]));
  return result;
}

void Parametric::find_inputs(Span<double> values, std::vector<Ball>& inputs) const {
  inputs.assign(values.begin(), values.end());
  if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); }))
    throw ModelError("a parameter's value is NaN or infinite");
  for (const auto& call : input_definitions_) {
    std::vector<Interval> ranges;
    std::vector<double> middles;
    for (const BallPolynomial& p : call.arguments) {
      double size = 0;
      const Ball argument = value_at(p, inputs, size);
      ranges.push_back(argument.interval());
      middles.push_back(argument.mid);
    }
    const Function& function = function_of(call.operation);
    const double value = function.value(middles, exponent_of(call));
    const Interval image = function.image(ranges, exponent_of(call));
    if (!std::isfinite(value) || !image.bounded() || image.lower > image.upper) {
      throw ModelError("a " + std::string(function.signature.name) +
                       " of parameters is undefined at these values");
    }
    inputs.emplace_back(value, (image + Interval{-value, -value}).magnitude() + 0.0);
  }
}

template <class Convert>
Model Parametric::build(Convert&& convert) const {
  Model model = blank_;
  const SplitPolynomial* next = parts_.data();
  const auto as = [&](Use use) {
    return [&convert, &next, use](Polynomial& p, std::size_t k) { convert(*next++, use, p, k); };
  };
  const auto row = [&](Polynomial& p, std::size_t k) {
    as(model.constraints[k].relation == Relation::kEqual ? Use::kExact : Use::kInequality)(p, k);
  };
  for_each_part(model, as(Use::kObjective), as(Use::kSquare), row, as(Use::kExact));
  require_divisors(model);
  return model;
}

Model Parametric::bind(Span<double> values) const {
  std::vector<Ball> inputs;
  find_inputs(values, inputs);
  const std::vector<double> middles = middles_of(inputs);
  Model model = build([&](const SplitPolynomial& from, Use, Polynomial& to, std::size_t) {
    for (std::size_t t = 0; t < from.coefficients.size(); ++t) {
      double size = 0;
      const Ball c = value_at(from.coefficients[t], inputs, size);
      const double value = c.radius == 0 ? c.mid : evaluate(from.coefficients[t], middles.data());
      // As in any model, decimals that cancel leave no term.
      if (std::abs(value) >= 1 || !is_noise(value, size)) to.append(from.monomials[t], value);
    }
  });
  expand_squares(model);
  tidy_definitions(model);
  return model;
}

Enclosing Parametric::enclose(Span<double> values, const std::vector<Interval>& ranges) const {
  std::vector<Ball> inputs;
  find_inputs(values, inputs);
  const std::vector<double> middles = middles_of(inputs);
  // Where its terms cancel, a coefficient in the parameters alone is found exactly.
  const auto coefficient = [&](const BallPolynomial& p) {
    double size = 0;
    const Ball c = value_at(p, inputs, size);
    if (c.radius <= kNarrowBall * std::abs(c.mid) || variables_of(p).back() >= num_parameters_)
      return c;
    const double value = evaluate(p, middles.data());
    return Ball(value, 0x1p-51 * std::abs(value) + kTiny);
  };
  std::vector<Variable> extra;
  double total = 0;
  Model model = build([&](const SplitPolynomial& from, Use use, Polynomial& to, std::size_t k) {
    const auto modest = [&](std::size_t t) {
      return size_on(from.monomials[t], ranges) <= kLargestMonomial;
    };
    bool gives_way = use != Use::kExact;
    for (std::size_t t = 0; t < from.coefficients.size() && use == Use::kSquare; ++t)
      gives_way = gives_way && modest(t);
    TermSum<double> others;
    double slack = 0;
    double most = 0;  // of its size
    for (std::size_t t = 0; t < from.coefficients.size(); ++t) {
      const Monomial m = from.monomials[t];
      const Ball c = coefficient(from.coefficients[t]);
      const double loss = mul_up(c.radius, size_on(m, ranges));
      if (c.radius == 0 ||
          (gives_way && modest(t) && (use != Use::kInequality || loss <= kLargestRowSlack))) {
        to.append(m, c.mid);
        slack = add_up(slack, loss);
        most = add_up(most, mul_up(c.magnitude(), size_on(m, ranges)));
        continue;
      }
      Factors factors(m.begin(), m.end());
      factors.push_back(static_cast<Var>(unknowns_.size() + extra.size()));
      others.add(factors, 1);
      extra.push_back({Kind::kContinuous, c.interval()});
    }
    if (use == Use::kInequality && slack > 0) {
      const double constant = to.constant_term();
      const bool at_least = blank_.constraints[k].relation == Relation::kAtLeast;
      to = to - Polynomial::constant(constant) +
           Polynomial::constant(at_least ? add_up(constant, slack) : add_down(constant, -slack));
    } else if (use == Use::kSquare && slack > 0) {  // by the mean value theorem
      const auto& [weight, exponent, base] = blank_.unexpanded.squares[k];
      const double slope = mul_up(exponent, power({most, most}, exponent - 1).upper);
      total = add_up(total, mul_up(mul_up(std::abs(weight), slope), slack));
    } else {
      total = add_up(total, slack);
    }
    if (others.size() > 0) to = to + others.finish();
  });
  const auto plain = static_cast<std::ptrdiff_t>(num_variables());
  if (!extra.empty() && !model.definitions.empty()) {
    std::vector<Var> number(unknowns_.size() + extra.size());
    std::iota(number.begin(), number.end(), 0);
    std::rotate(number.begin() + plain,
                number.begin() + plain + static_cast<std::ptrdiff_t>(extra.size()), number.end());
    for_each_part(model, [&number](Polynomial& p, std::size_t) { p = renamed(p, number); });
  }
  model.variables.insert(model.variables.begin() + plain, extra.begin(), extra.end());
  expand_squares(model);
  tidy_definitions(model);
  return {std::move(model), total};
}

}  // namespace conepop

#include "heuristics/drift.hpp"

#include "functions/function.hpp"

namespace conepop::primal {
namespace {

// The size of a product, and by how much the errors of its factors can change it.
struct UncertainProduct {
  double size = 0;
  double error = 0;

  void multiply(double factor, double its_error) {
    error = error * (std::abs(factor) + its_error) + size * its_error;
    size *= std::abs(factor);
  }
};

}  // namespace

Drift::Drift(const Model& model, const std::vector<double>& x)
    : model_(model), x_(x), errors_(model.definitions.empty() ? 0 : x.size(), 0.0) {
  std::size_t v = model.num_plain();
  for (const Definition& definition : model.definitions) {
    errors_[v] = (enclosure(definition) + Interval{-x[v], -x[v]}).magnitude();
    ++v;
  }
}

double Drift::of(const Polynomial& p) const {
  double total = 0;
  for (std::size_t t = 0; t < p.size() && !errors_.empty(); ++t) {
    UncertainProduct term{std::abs(p.coefficients[t])};
    for (Var v : p.monomials[t]) term.multiply(x_[v], errors_[v]);
    total += term.error;
  }
  return total;
}

double Drift::of_objective() const {
  const auto& [squares, rest] = model_.unexpanded;
  if (squares.empty() || errors_.empty()) return of(model_.objective);
  double total = of(rest);
  for (const auto& [weight, exponent, base] : squares) {
    const double value = evaluate(base, x_.data());
    const double error = of(base);
    UncertainProduct term{std::abs(weight)};
    for (int k = 0; k < exponent; ++k) term.multiply(value, error);
    total += term.error;
  }
  return total;
}

// Balls lose nothing where the arithmetic is exact, and `evaluate` nothing where terms cancel.
Interval Drift::enclosure(const Polynomial& p) const {
  Ball sum;
  for (std::size_t t = 0; t < p.size(); ++t) {
    Ball term(p.coefficients[t]);
    for (Var v : p.monomials[t]) term = term * Ball(x_[v], errors_[v]);
    sum += term;
  }
  const double value = evaluate(p, x_.data());
  return intersect(sum.interval(), Ball(value, of(p) + 0x1p-52 * std::abs(value)).interval());
}

Interval Drift::enclosure(const Definition& definition) const {
  std::vector<Interval> arguments;
  arguments.reserve(definition.arguments.size());
  for (const Polynomial& argument : definition.arguments) arguments.push_back(enclosure(argument));
  return function_of(definition.operation).image(arguments, exponent_of(definition));
}

}  // namespace conepop::primal

#include "functions/products.hpp"

#include <map>

#include "functions/definitions.hpp"

namespace conepop {
namespace {

constexpr int kFewestPowers = 3;

// The q with q p = whole, if p is one term or q is a number. What p does not divide is left out.
Polynomial quotient_by(const Polynomial& whole, const Polynomial& p) {
  const Monomial last = p.monomials[p.size() - 1];
  TermSum<double> sum;
  for (std::size_t t = 0; t < whole.size(); ++t) {
    const Monomial m = whole.monomials[t];
    const double weight = whole.coefficients[t] / p.coefficients.back();
    if (!std::includes(m.begin(), m.end(), last.begin(), last.end()) ||
        weight * p.coefficients.back() != whole.coefficients[t])
      continue;
    Factors rest;
    std::set_difference(m.begin(), m.end(), last.begin(), last.end(), std::back_inserter(rest));
    sum.add(rest, weight);
  }
  Polynomial q = sum.finish();
  return p.size() == 1 || (q.degree() == 0 && q * p == whole) ? q : Polynomial();
}

// By variable: whether it is defined so. The squares' expansion must stay theirs, so none in a base
// is.
template <class Wanted>
std::vector<char> marked(const Model& model, Wanted&& wanted) {
  std::vector<char> marks(model.num_plain(), 0);
  for (const Definition& definition : model.definitions)
    marks.push_back(wanted(definition) ? 1 : 0);
  for (const Square& square : model.unexpanded.squares) {
    for (const Var v : variables_of(square.base)) marks[v] = 0;
  }
  return marks;
}

// A product of powers of positive variables is the exponential of a sum of logarithms. The sum
// gets a variable, whose range a search can narrow.
void merge_powers(Model& model) {
  const Operation real = operation_named("pow");
  const std::vector<char> mergeable = marked(model, [&](const Definition& d) {
    const Polynomial& x = d.arguments[0];
    return (d.operation == real || function_of(d.operation).signature.has_exponent) &&
           x.size() == 1 && x.degree() == 1 && x.coefficients[0] > 0 &&
           model.variables[x.monomials[0][0]].bounds.lower > 0;
  });
  if (std::count(mergeable.begin(), mergeable.end(), 1) < kFewestPowers) return;
  const std::size_t plain = model.num_plain();
  Model::for_each_stated(model, [&](Polynomial& p) {
    TermSum<double> change;
    for (std::size_t t = 0; t < p.size(); ++t) {
      Factors powers;
      Factors rest;
      for (const Var v : p.monomials[t]) (mergeable[v] ? powers : rest).push_back(v);
      const auto is_real = [&](Var v) { return model.definitions[v - plain].operation == real; };
      if (powers.size() < kFewestPowers || std::none_of(powers.begin(), powers.end(), is_real))
        continue;
      TermSum<double> sum;
      for (const Var v : powers) {
        const Definition d = model.definitions[v - plain];
        sum.add(define_curve(model, "log", d.arguments[0]),
                is_real(v) ? d.arguments[1].constant_term()
                           : static_cast<double>(d.numerator) / d.denominator);
      }
      change.add(p.monomials[t], -p.coefficients[t]);
      change.add(Polynomial::term(rest, 1.0) *
                     define_curve(model, "exp",
                                  define_ratio(model, sum.finish(), Polynomial::constant(1))),
                 p.coefficients[t]);
    }
    if (change.size() > 0) p = p + change.finish();
  });
}

void merge_logarithms(Model& model) {
  const std::size_t plain = model.num_plain();
  const Operation logarithm = operation_named("log");
  const std::vector<char> mergeable = marked(model, [&](const Definition& d) {
    return d.operation == logarithm && d.arguments[0].degree() > 0;
  });
  if (std::count(mergeable.begin(), mergeable.end(), 1) == 0) return;
  Model::for_each_stated(model, [&](Polynomial& p) {
    std::map<Var, TermSum<double>> cofactors;  // by logarithm, of the terms that have only that one
    for (std::size_t t = 0; t < p.size(); ++t) {
      const auto is_logarithm = [&mergeable](Var v) { return mergeable[v] != 0; };
      Factors m(p.monomials[t].begin(), p.monomials[t].end());
      if (std::count_if(m.begin(), m.end(), is_logarithm) != 1) continue;
      const auto at = std::find_if(m.begin(), m.end(), is_logarithm);
      TermSum<double>& sum = cofactors[*at];
      m.erase(at);
      sum.add(m, p.coefficients[t]);
    }
    TermSum<double> change;
    for (auto& [s, sum] : cofactors) {
      const Polynomial argument = model.definitions[s - plain].arguments[0];
      const Polynomial q = quotient_by(sum.finish(), argument);
      if (q.empty()) continue;
      change.add(q * argument * Polynomial::variable(s), -1.0);
      change.add(q * define_curve(model, "xlogx", argument), 1.0);
    }
    if (change.size() > 0) p = p + change.finish();
  });
}

}  // namespace

bool merge_products(Model& model) {
  const std::size_t before = model.definitions.size();
  merge_logarithms(model);
  merge_powers(model);
  return model.definitions.size() > before;
}

}  // namespace conepop

#include "functions/products.hpp"

#include <map>

#include "functions/definitions.hpp"

namespace conepop {
namespace {

// The q with q p = whole, if p is one term or q is a number. What p does not divide is left out.
Polynomial quotient_by(const Polynomial& whole, const Polynomial& p) {
  const Monomial last = p.monomials[p.size() - 1];
  TermSum<double> sum;
  for (std::size_t t = 0; t < whole.size(); ++t) {
    const Monomial m = whole.monomials[t];
    const double weight = whole.coefficients[t] / p.coefficients.back();
    if (!std::includes(m.begin(), m.end(), last.begin(), last.end()) || weight * p.coefficients.back() != whole.coefficients[t]) continue;
    Factors rest;
    std::set_difference(m.begin(), m.end(), last.begin(), last.end(), std::back_inserter(rest));
    sum.add(rest, weight);
  }
  Polynomial q = sum.finish();
  return p.size() == 1 || (q.degree() == 0 && q * p == whole) ? q : Polynomial();
}

}  // namespace

bool merge_products(Model& model) {
  const std::size_t plain = model.num_plain();
  const std::size_t before = model.definitions.size();
  const Operation logarithm = operation_named("log");
  std::vector<char> mergeable(model.variables.size(), 0);
  for (std::size_t k = 0; k < before; ++k) mergeable[plain + k] = model.definitions[k].operation == logarithm && model.definitions[k].arguments[0].degree() > 0 ? 1 : 0;
  if (std::count(mergeable.begin(), mergeable.end(), 1) == 0) return false;
  for (const Square& square : model.unexpanded.squares) {  // their expansion must stay theirs
    for (const Var v : variables_of(square.base)) mergeable[v] = 0;
  }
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
  return model.definitions.size() > before;
}

}  // namespace conepop

#include "functions/products.hpp"

#include <map>

#include "functions/definitions.hpp"

namespace conepop {
namespace {

constexpr int kFewestPowers = 3;

// A model without these is never rewritten, as stored checkpoints and proofs have it as it is.
bool is_transcendental(const Definition& definition) {
  const Function& function = function_of(definition.operation);
  return function.as_curve() && !function.signature.has_exponent;
}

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

// Null unless the variable is a ratio.
const Definition* ratio_at(const Model& model, Var v) {
  if (v < model.num_plain()) return nullptr;
  const Definition& definition = model.definitions[v - model.num_plain()];
  return definition.operation == operation_named("ratio") ? &definition : nullptr;
}

bool is_variable(const Polynomial& p) {
  return p.size() == 1 && p.degree() == 1 && p.coefficients[0] == 1;
}

struct PowerOf {
  Var base;
  double exponent = 1;
  bool pole = false;  // it is undefined at 0
};

// The variable as a power of another, or else of itself.
PowerOf as_power(const Model& model, Var v) {
  if (v < model.num_plain()) return {v};
  const Definition& d = model.definitions[v - model.num_plain()];
  if (ratio_at(model, v) && d.arguments[0] == Polynomial::constant(1) &&
      is_variable(d.arguments[1])) {
    const PowerOf divisor = as_power(model, d.arguments[1].monomials[0][0]);
    return {divisor.base, -divisor.exponent, true};
  }
  const bool real = d.operation == operation_named("pow");
  if (!is_variable(d.arguments[0]) || !(real || function_of(d.operation).signature.has_exponent))
    return {v};
  const double exponent = real ? d.arguments[1].constant_term() : 1.0 * d.numerator / d.denominator;
  return {d.arguments[0].monomials[0][0], exponent, exponent < 0};
}

// The merged power must keep the domain: it is not whole, and has a pole if a factor has.
void merge_powers_of_one(Model& model) {
  const std::vector<char> free = marked(model, [](const Definition&) { return true; });
  Model::for_each_stated(model, [&](Polynomial& p) {
    TermSum<double> change;
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      if (m.size() < 2 || m.back() < model.num_plain()) continue;
      std::map<Var, Factors> groups;
      for (const Var v : m) groups[free[v] ? as_power(model, v).base : v].push_back(v);
      Polynomial merged = Polynomial::constant(1);
      for (const auto& [base, factors] : groups) {
        double total = 0;
        bool pole = false;
        for (const Var v : factors) {
          const PowerOf power = v == base ? PowerOf{v} : as_power(model, v);
          total += power.exponent;
          pole = pole || power.pole;
        }
        const bool merges = factors.size() > 1 && std::abs(total - std::round(total)) > 1e-9 &&
                            (!pole || total < 0 || model.variables[base].bounds.lower > 0);
        merged = merged * (merges ? define_power(model, Polynomial::variable(base), total)
                                  : Polynomial::term(factors, 1.0));
      }
      if (same(merged.monomials[0], m)) continue;
      change.add(m, -p.coefficients[t]);
      change.add(merged, p.coefficients[t]);
    }
    if (change.size() > 0) p = p + change.finish();
  });
}

// p log(p / q) is q f(p / q) for f(r) = r log r, a perspective, and so convex.
void merge_entropy(Model& model, Var s, Var r, const Polynomial& cofactor,
                   TermSum<double>& change) {
  const Polynomial dividend = ratio_at(model, r)->arguments[0];
  Polynomial divisor = ratio_at(model, r)->arguments[1];
  if (dividend.degree() == 0 || divisor.degree() == 0) return;
  const Polynomial q = quotient_by(cofactor, dividend);
  if (q.empty()) return;
  Polynomial ratio = Polynomial::variable(r);
  if (variables_of(divisor).size() > 1) {
    divisor = define_ratio(model, std::move(divisor), Polynomial::constant(1));
    ratio = define_ratio(model, dividend, divisor);
  }
  change.add(q * dividend * Polynomial::variable(s), -1.0);
  change.add(q * divisor * define_curve(model, "xlogx", std::move(ratio)), 1.0);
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
      const Polynomial cofactor = sum.finish();
      const Polynomial q = quotient_by(cofactor, argument);
      if (q.empty() && is_variable(argument) && ratio_at(model, argument.monomials[0][0]))
        merge_entropy(model, s, argument.monomials[0][0], cofactor, change);
      if (q.empty()) continue;
      change.add(q * argument * Polynomial::variable(s), -1.0);
      change.add(q * define_curve(model, "xlogx", argument), 1.0);
    }
    if (change.size() > 0) p = p + change.finish();
  });
}

}  // namespace

bool merge_products(Model& model) {
  if (std::none_of(model.definitions.begin(), model.definitions.end(), is_transcendental))
    return false;
  const std::size_t before = model.definitions.size();
  merge_logarithms(model);
  merge_powers_of_one(model);
  merge_powers(model);
  return model.definitions.size() > before;
}

bool name_argument(Model& model, Definition& definition) {
  Polynomial& p = definition.arguments[0];
  if (!is_transcendental(definition) || is_variable(p) || p.degree() == 0) return false;
  const Definition* last = ratio_at(model, p.monomials[p.size() - 1].back());
  const Polynomial divisor = last ? last->arguments[1] : Polynomial::constant(1);
  TermSum<double> dividend;
  bool shared = p.degree() == 1 && divisor.degree() > 0;
  for (std::size_t t = 0; t < p.size() && shared; ++t) {
    const Definition* ratio = p.monomials[t].empty() ? nullptr : ratio_at(model, p.monomials[t][0]);
    shared = p.monomials[t].empty() || (ratio && ratio->arguments[1] == divisor);
    dividend.add(ratio ? ratio->arguments[0] : divisor, p.coefficients[t]);
  }
  if (!shared && variables_of(p).size() < 2) return false;
  p = shared ? define_ratio(model, dividend.finish(), divisor)
             : define_ratio(model, std::move(p), Polynomial::constant(1));
  return true;
}

}  // namespace conepop

#include "certificate/budgets.hpp"

#include "core/deadline.hpp"

namespace conepop {

Budgets::Budgets(const std::vector<Condition>& conditions, const std::vector<Domain>& domains)
    : domains_(domains), budget_of_(domains.size(), kAbsent) {
  for (const Condition& condition : conditions) add_if_budget(condition);
}

// It is one if it says  c - sum of a_v x_v^p >= 0,  with each a_v positive and x_v^p nonnegative.
void Budgets::add_if_budget(const Condition& condition) {
  constexpr std::size_t kFewestVariables = 3;
  const BallPolynomial& g = condition.body;
  if (g.size() <= kFewestVariables || !g.has_constant()) return;
  const double sign = condition.equality() && g.coefficients[0].mid < 0 ? -1 : 1;
  const int power = g.degree();
  double least = kInfinity;
  for (std::size_t t = 1; t < g.size(); ++t) {
    const Monomial m = g.monomials[t];
    const bool pure = static_cast<int>(m.size()) == power && m[0] == m.back();
    if (!pure || (power % 2 == 1 && !(domains_[m[0]].range.lower >= 0))) return;
    const double a = (sign > 0 ? -g.coefficients[t] : g.coefficients[t]).interval().lower;
    if (!(a > 0)) return;
    least = std::min(least, a);
  }
  for (std::size_t t = 1; t < g.size(); ++t) {
    Index& budget = budget_of_[g.monomials[t][0]];
    if (budget == kAbsent) budget = static_cast<Index>(budgets_.size());
  }
  budgets_.push_back({power, div_up(g.coefficients[0].magnitude(), least)});
}

// A class is the monomials that are equal once each u_v is replaced by its budget. In its key,
// the budgets are numbered after the variables.
double Budgets::most_of_class(Monomial key) const {
  const auto count = static_cast<Var>(domains_.size());
  const auto* const first_budget = std::lower_bound(key.begin(), key.end(), count);
  const Monomial rest{key.begin(), static_cast<std::size_t>(first_budget - key.begin())};
  double most = std::max(range_of(rest, domains_).upper, 0.0);
  for (const auto* at = first_budget; at != key.end(); ++at) {
    most = mul_up(most, budgets_[*at - count].most);
  }
  return most;
}

double Budgets::most(const Form& form, const MonomialList& moments,
                     const std::vector<Interval>& ranges) const {
  struct Class {
    double largest = 0;     // coefficient
    double separately = 0;  // the sum of its terms' own bounds
  };
  MonomialTable keys;
  std::vector<Class> classes;
  Factors key;
  double total = 0;
  for (const Term& term : form) {
    keep_deadline(200);
    const Interval coefficient = term.value.interval();
    const double alone = (coefficient * ranges[term.column]).upper;
    if (!(coefficient.lower > 0)) {
      total = add_up(total, alone);
      continue;
    }
    key.clear();
    for_each_power(moments[term.column], [&](Var v, int exponent) {
      const Index budget = budget_of_[v];
      if (budget != kAbsent) {
        const int power = budgets_[budget].power;
        key.insert(key.end(), exponent / power, static_cast<Var>(domains_.size() + budget));
        exponent %= power;
      }
      key.insert(key.end(), exponent, v);
    });
    std::sort(key.begin(), key.end());
    const Index which = keys.insert(key);
    classes.resize(keys.size());
    classes[which] = {std::max(classes[which].largest, coefficient.upper),
                      add_up(classes[which].separately, alone)};
  }
  for (std::size_t c = 0; c < classes.size(); ++c) {
    const double together = mul_up(classes[c].largest, most_of_class(keys.list()[c]));
    total = add_up(total, together < classes[c].separately ? together : classes[c].separately);
  }
  return total;
}

}  // namespace conepop

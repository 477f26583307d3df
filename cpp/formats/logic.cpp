#include "formats/logic.hpp"

#include <set>
#include <utility>

#include "core/errors.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

constexpr std::size_t kMostMembers = 1000;  // as each pair of them is a constraint

Polynomial distance(Var v, double from) {
  return Polynomial::variable(v) - Polynomial::constant(from);
}

// A search splits a product that must be zero only if its factors are variables. Nor does such a
// product round.
Polynomial as_variable(Model& model, const Polynomial& p) {
  const bool plain = p.degree() == 0 || (p.size() == 1 && p.degree() == 1);
  return plain ? p : define_ratio(model, p, Polynomial::constant(1));
}

}  // namespace

void add_ordered_set(Model& model, OrderedSet set) {
  auto& [width, members] = set;
  if (members.size() > kMostMembers)
    throw TooLargeError(over_limit(members.size(), "members of an SOS set", kMostMembers));
  std::sort(members.begin(), members.end());
  std::set<Var> seen;
  for (std::size_t j = 0; j < members.size(); ++j) {
    if (!seen.insert(members[j].second).second)
      throw ModelError("an SOS set lists a variable twice");
    if (width > 1 && j > 0 && members[j - 1].first == members[j].first)
      throw ModelError("two members of an SOS2 set have the same weight, so it has no order");
    for (std::size_t i = 0; i + width <= j; ++i) {
      add_exact_constraint(model, {Polynomial::variable(members[i].second) *
                                   Polynomial::variable(members[j].second)});
    }
  }
}

// The scale makes a point's miss about its distance from the allowed values.
void make_semicontinuous(Model& model, Var v) {
  Interval& bounds = model.variables[v].bounds;
  if (bounds.contains(0)) return;
  const double nearest = std::exchange(bounds.lower > 0 ? bounds.lower : bounds.upper, 0);
  add_exact_constraint(model, {scaled(distance(v, 0) * distance(v, nearest),
                                      1 / power_of_two_near(std::abs(nearest))),
                               Relation::kAtLeast});
}

void make_conditional(Model& model, std::size_t first, Var v, double value) {
  if (value != 0 && value != 1) throw ModelError("an indicator's value must be 0 or 1");
  const Polynomial holds = value == 1 ? distance(v, 0) : scaled(distance(v, 1), -1.0);
  for (std::size_t k = first; k < model.constraints.size(); ++k) {
    Polynomial& body = model.constraints[k].body;
    TermSum<double> given;  // the product with 1 - v would round the terms that have v
    for (std::size_t t = 0; t < body.size(); ++t) {
      const Monomial m = body.monomials[t];
      if (value == 1 || !std::binary_search(m.begin(), m.end(), v))
        given.add(m, body.coefficients[t]);
    }
    body = holds * given.finish();
  }
}

void require_indicator(const Variable& variable, const std::string& name) {
  if (variable.kind == Kind::kContinuous || variable.bounds.lower < 0 ||
      variable.bounds.upper > 1) {
    throw ModelError("the indicator " + quoted(name) + " must be binary");
  }
}

void add_complementarity(Model& model, const Polynomial& body, Var v, Interval bounds) {
  const bool has_lower = bounds.lower > -kNoBound;
  const bool has_upper = bounds.upper < kNoBound;
  if (bounds.lower == bounds.upper) return;
  if (has_lower && has_upper) {
    for (const double end : {bounds.lower, bounds.upper})
      add_exact_constraint(model, {as_variable(model, distance(v, end)) * body, Relation::kAtMost});
    return;
  }
  add_exact_constraint(model, {body, has_lower   ? Relation::kAtLeast
                                     : has_upper ? Relation::kAtMost
                                                 : Relation::kEqual});
  if (!has_lower && !has_upper) return;
  const Polynomial gap = as_variable(model, distance(v, has_lower ? bounds.lower : bounds.upper));
  add_exact_constraint(model, {gap * as_variable(model, body)});
}

}  // namespace conepop::formats

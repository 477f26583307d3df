// The facts behind conditions that are products of linear rows and bounds.
#include "proof/frame.hpp"
#include "structure/corners.hpp"

namespace conepop::proof {

const Backing& Frame::factor(const Polynomial& name) {
  const Index variable = name.degree() == 0 ? kAbsent : static_cast<Index>(name.monomials[0][0]);
  const auto [at, is_new] = factors_.try_emplace({variable, name.coefficients.at(0)});
  if (is_new) {
    const Condition row = linear_.find(name);
    at->second = variable == kAbsent ? find(reduced(row.body), row.origin, false)
                                     : by_identity(reduced(row.body), {});
  }
  return at->second;
}

bool Frame::multiply(Row& row, const Polynomial& name) {
  const Backing& backing = factor(name);
  row.weight = scaled(row.weight, backing.cofactor.constant_term());
  row.facts.push_back(backing.fact);
  return backing.fact != kAbsent;
}

Backing Frame::product(const Cut& stated, const BallPolynomial& body) {
  Row row{Polynomial::constant(1), {}};
  if (!multiply(row, stated.body) || !(stated.argument.empty() || multiply(row, stated.argument)))
    return {};
  return by_identity(reduced(body), {{std::move(row)}});
}

// The body is named w. It is at least 0 as a product of sides, and at most 0, up to rounding, by
// the product with the row in the place of the last side.
Backing Frame::corners(const Condition& stated) {
  const StandardForm& form = derivation_.form();
  Identity above;
  Identity below;
  for (const std::int64_t k : {std::int64_t{stated.origin.index}, stated.origin.detail}) {
    if (k == kAbsent) continue;
    const Polynomial name = name_of_row({{}, Origin(Source::kConstraint, k)});
    const std::optional<Corner> corner = corner_of(linear_.find(name), form.domains);
    if (!corner) return {};
    const std::vector<Side>& sides = corner->sides;
    Row by_sides{renamed(sides[0].body(form.domains)), {}};
    if (sides.size() == 3 && !multiply(by_sides, name_of_side(sides[1], form))) return {};
    Row by_row{scaled(by_sides.weight, 1 / corner->weight), by_sides.facts};
    if (!multiply(by_sides, name_of_side(sides.back(), form)) || !multiply(by_row, name)) return {};
    below.rows.push_back(std::move(by_sides));
    above.rows.push_back(std::move(by_row));
  }
  const Var w = case_.let(renamed(stated.body));
  const Index equation = case_.last_fact();
  for (auto [identity, sign] : {std::pair(&below, 1.0), std::pair(&above, -1.0)}) {
    identity->rows.push_back({Polynomial::constant(-sign), {equation}});
    const Polynomial claim = Polynomial::term({&w, 1}, sign);
    const double least = case_.least(claim, *identity);
    if (std::isfinite(least)) case_.derive(claim, least, *identity);
  }
  return {equation, Polynomial::constant(1)};
}

}  // namespace conepop::proof

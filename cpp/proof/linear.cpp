#include "proof/linear.hpp"

namespace conepop::proof {
namespace {

// Terms that outweigh what rounding left in variables that have one end only.
Polynomial allowance_for(const BallPolynomial& rest, const Case& open) {
  Polynomial allowance;
  for (std::size_t t = 0; t < rest.size(); ++t) {
    const Interval range = range_of(rest.monomials[t], open.domains());
    if ((rest.coefficients[t].interval() * range).lower > -kInfinity) continue;
    const double size = std::max(2 * rest.coefficients[t].magnitude(), 0x1p-48);
    if (size < 1) allowance.append(rest.monomials[t], range.lower > -kInfinity ? size : -size);
  }
  return allowance;
}

// Replaces each free variable by the slack of a linear fact, so that all variables have an end.
// Returns the slacks, each with what it is in the variables from before.
std::vector<std::pair<Var, Polynomial>> replace_free_variables(const Derivation& derivation) {
  Case& open = derivation.open();
  std::vector<std::pair<Index, Polynomial>> rows;
  for (Index k = 0; k < open.num_facts(); ++k) {
    if (open.fact(k).order == 1 && open.fact(k).origin.source == Source::kConstraint &&
        open.reduced(k).degree() == 1) {
      rows.emplace_back(k, midpoints(open.reduced(k)));
    }
  }
  std::vector<std::pair<Var, Polynomial>> slacks;
  for (Var t : derivation.variables()) {
    if (open.range(t).lower > -kInfinity || open.range(t).upper < kInfinity) continue;
    const auto weight = [&](const auto& row) {
      const BallPolynomial& p = open.reduced(row.first);
      double largest = kTiny;
      for (std::size_t u = p.has_constant() ? 1 : 0; u < p.size(); ++u) {
        largest = std::max(largest, std::abs(p.coefficients[u].mid));
      }
      return std::abs(coefficient_of(p, {&t, 1})) / largest;
    };
    const auto pivot = std::max_element(rows.begin(), rows.end(),
                                        [&](auto& a, auto& b) { return weight(a) < weight(b); });
    if (pivot == rows.end() || weight(*pivot) < 1e-6) continue;
    if (!open.eliminate(t, pivot->first)) {
      slacks.emplace_back(open.slack(pivot->first, 1, 1), pivot->second);
      open.eliminate(t, open.last_fact());
    }
    rows.erase(pivot);
  }
  return slacks;
}

}  // namespace

// Each end's fact has tiny terms in other unbounded variables. A sum of those facts bounds half the
// sum of these variables, after which each fact gives its own end.
void prove_ends(Derivation& derivation, const PreparedProgram& linear,
                const std::vector<std::pair<End, Dual>>& duals) {
  const std::vector<SharedCut> no_cuts;
  Frame frame(derivation, *linear.program()->structure, no_cuts, kInfinity);
  Case& open = derivation.open();
  std::vector<Identity> identities;
  identities.reserve(duals.size());
  for (const auto& [end, dual] : duals) {
    identities.push_back(identity_for(linear.program()->linearize(end.objective()), 1,
                                      {linear, true, linear.conic_certifier(), dual}, frame));
  }
  const auto slacks = replace_free_variables(derivation);
  Polynomial half;
  for (const auto& [s, value] : slacks) half = half + Polynomial::term({&s, 1}, -0.5);
  Identity sum;
  std::vector<Index> facts;
  for (std::size_t k = 0; k < duals.size(); ++k) {
    const End end = duals[k].first;
    const Var t = derivation.variables()[end.variable];
    const Polynomial objective = frame.renamed(end.objective());
    const Polynomial allowance = allowance_for(open.remainder(objective, identities[k]), open);
    const Index fact = open.derive_least(objective + allowance, std::move(identities[k]));
    if (fact == kAbsent) continue;
    facts.push_back(fact);
    // A slack that grows towards this end needs the fact. So does the variable, if it is there.
    double weight = open.eliminated(t) ? 0 : 1;
    if (!open.eliminated(t)) half = half + scaled(objective, 0.5);
    for (const auto& [s, value] : slacks) {
      weight += std::max(0.0, coefficient_of(value, {&t, 1}) * (end.upper ? 1 : -1));
    }
    if (weight > 0) sum.rows.push_back({Polynomial::constant(weight), {fact}});
  }
  if (!half.empty()) open.derive_least(half, sum);
  for (Index fact : facts) open.tighten(fact, false);
  derivation.restore_ranges();
}

}  // namespace conepop::proof

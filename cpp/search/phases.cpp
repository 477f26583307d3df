// Pairs are guessed from the sizes of their variables' terms. A rotation changes a polynomial p at
// the rate of the sum of a dp/db - b dp/da over its pairs (a, b), and that must be exactly zero.
#include "search/phases.hpp"

#include <map>
#include <numeric>

#include "core/dyadic.hpp"
#include "core/hashing.hpp"
#include "functions/function.hpp"

namespace conepop {
namespace {

constexpr double kMostExactProducts = 2e7;

// What must not change: a polynomial plus even powers. The parts are the model's.
struct Invariant {
  const Polynomial* rest = nullptr;
  std::vector<std::tuple<double, int, const Polynomial*>> powers{};  // weight, exponent and base

  template <class Visit>
  void for_each_polynomial(Visit&& visit) const {
    if (rest) visit(*rest, false);
    for (const auto& [weight, exponent, base] : powers) visit(*base, true);
  }
};

std::vector<Invariant> invariants_of(const Model& model) {
  const auto& [squares, rest] = model.unexpanded;
  std::vector<Invariant> all{{squares.empty() ? &model.objective : &rest}};
  for (const Square& s : squares) all[0].powers.emplace_back(s.weight, s.exponent, &s.base);
  for (const Constraint& constraint : model.constraints) all.push_back({&constraint.body});
  for (const MatrixConstraint& matrix : model.matrices) {
    for (const Polynomial& entry : matrix.entries) all.push_back({&entry});
  }
  for (const Definition& definition : model.definitions) {
    const bool of_length = function_of(definition.operation).signature.of_length;
    if (of_length) all.emplace_back();
    for (const Polynomial& argument : definition.arguments) {
      of_length ? static_cast<void>(all.back().powers.emplace_back(1, 2, &argument))
                : all.push_back({&argument});
    }
  }
  return all;
}

// The continuous variables without bounds, and those whose bounds a circle or a disc implies.
std::vector<char> can_turn(const Model& model) {
  const auto holds = [&model](Var v, double radius_squared) {
    const auto& [kind, bounds] = model.variables[v];
    const double room = std::min(-bounds.lower, bounds.upper);
    return v < model.num_plain() && kind == Kind::kContinuous && room >= 0 &&
           mul_down(room, room) >= radius_squared;
  };
  std::vector<char> marks(model.variables.size(), 0);
  for (Var v = 0; v < marks.size(); ++v) marks[v] = static_cast<char>(holds(v, kInfinity));
  for (const auto& [p, relation] : model.constraints) {
    if (p.size() != 3 || p.degree() != 2 || !p.has_constant() || p.monomials[1].size() != 2)
      continue;
    const double c = p.coefficients[1];
    const bool inside = relation == Relation::kEqual || (relation == Relation::kAtMost) == (c > 0);
    const Monomial a = p.monomials[1];
    const Monomial b = p.monomials[2];
    if (!inside || c != p.coefficients[2] || a[0] != a[1] || b[0] != b[1]) continue;
    for (const Var v : {a[0], b[0]}) marks[v] |= holds(v, div_up(-p.coefficients[0], c)) ? 1 : 0;
  }
  return marks;
}

// A quarter turn exchanges a pair's variables but for signs, so their terms have the same sizes.
Phase guess_pairs(const std::vector<Invariant>& invariants, const std::vector<char>& marks) {
  std::vector<std::uint64_t> signatures(marks.size(), 0);
  for (std::size_t k = 0; k < invariants.size(); ++k) {
    invariants[k].for_each_polynomial([&](const Polynomial& p, bool /*is_base*/) {
      for (std::size_t t = 0; t < p.size(); ++t) {
        for_each_power(p.monomials[t], [&](Var v, int exponent) {
          if (!marks[v]) return;
          NumberHash hash;
          hash.add(std::abs(p.coefficients[t]));
          hash.add(static_cast<double>(k * kMaxDegree + exponent));
          signatures[v] += hash.state;
        });
      }
    });
  }
  Phase pairs;
  std::map<std::uint64_t, Var> waiting;
  for (Var v = 0; v < marks.size(); ++v) {
    if (signatures[v] == 0) continue;
    const auto [at, is_new] = waiting.try_emplace(signatures[v], v);
    if (!is_new) pairs.emplace_back(waiting.extract(at).mapped(), v);
  }
  return pairs;
}

struct ExactPolynomial {
  void add(Monomial monomial, const Dyadic& value) {
    const auto at = static_cast<std::size_t>(monomials.insert(monomial));
    values.resize(monomials.size());
    values[at] += value;
  }
  bool is_zero() const {
    return std::all_of(values.begin(), values.end(), [](const Dyadic& x) { return x.sign() == 0; });
  }

  MonomialTable monomials;
  std::vector<Dyadic> values;
};

class PhaseSearch {
 public:
  PhaseSearch(Phase pairs, std::size_t num_variables)
      : pairs_(std::move(pairs)),
        pair_of_(num_variables, kAbsent),
        leader_(pairs_.size()),
        changes_(pairs_.size(), 0) {
    std::iota(leader_.begin(), leader_.end(), 0);
    for (const Index k : leader_) pair_of_[pairs_[k].first] = pair_of_[pairs_[k].second] = k;
  }

  // Pairs turn together if they meet in a term, or in the powers of one invariant.
  void join(const Invariant& invariant) {
    Index in_powers = kAbsent;
    invariant.for_each_polynomial([&](const Polynomial& p, bool is_base) {
      for (std::size_t t = 0; t < p.size(); ++t) {
        Index in_term = kAbsent;
        Index& group = is_base ? in_powers : in_term;
        for (const Var v : p.monomials[t]) {
          if (pair_of_[v] == kAbsent) continue;
          const Index own = leader_of(pair_of_[v]);
          leader_[own] = group = group == kAbsent ? own : leader_of(group);
        }
      }
    });
  }

  // No term of a rate has two groups, so one sum serves them all.
  void test(const Invariant& invariant) {
    ExactPolynomial rate = invariant.rest ? rate_of(*invariant.rest, Dyadic(1)) : ExactPolynomial();
    for (const auto& [weight, exponent, base] : invariant.powers) {
      ExactPolynomial part = rate_of(*base, Dyadic(weight) * Dyadic(exponent));
      if (part.is_zero()) continue;
      for (int k = 1; k < exponent; ++k) {
        products_ += static_cast<double>(part.values.size() * base->size());
        if (products_ > kMostExactProducts) return changes_.assign(changes_.size(), 1);
        part = times(part, *base);
      }
      for (std::size_t t = 0; t < part.values.size(); ++t)
        rate.add(part.monomials[t], part.values[t]);
    }
    for (std::size_t t = 0; t < rate.values.size(); ++t) {
      for (const Var v : rate.monomials[t]) {
        if (pair_of_[v] != kAbsent && rate.values[t].sign() != 0)
          changes_[leader_of(pair_of_[v])] = 1;
      }
    }
  }

  std::vector<Phase> phases() {
    std::vector<Phase> groups(pairs_.size());
    for (Index k = 0; k < static_cast<Index>(pairs_.size()); ++k) {
      if (!changes_[leader_of(k)]) groups[leader_of(k)].push_back(pairs_[k]);
    }
    groups.erase(std::remove(groups.begin(), groups.end(), Phase()), groups.end());
    return groups;
  }

 private:
  Index leader_of(Index k) {
    while (leader_[k] != k) k = leader_[k] = leader_[leader_[k]];
    return k;
  }

  ExactPolynomial rate_of(const Polynomial& p, const Dyadic& weight) const {
    ExactPolynomial rate;
    Factors turned;
    for (std::size_t t = 0; t < p.size(); ++t) {
      for (std::size_t i = 0; i < p.monomials[t].size(); ++i) {
        const Var v = p.monomials[t][i];
        if (pair_of_[v] == kAbsent) continue;
        const auto [a, b] = pairs_[pair_of_[v]];
        turned.assign(p.monomials[t].begin(), p.monomials[t].end());
        turned[i] = v == a ? b : a;
        std::sort(turned.begin(), turned.end());
        rate.add(turned, weight * Dyadic(v == a ? -p.coefficients[t] : p.coefficients[t]));
      }
    }
    return rate;
  }

  static ExactPolynomial times(const ExactPolynomial& p, const Polynomial& q) {
    ExactPolynomial product;
    Factors factors;
    for (std::size_t s = 0; s < p.values.size(); ++s) {
      for (std::size_t t = 0; t < q.size(); ++t) {
        multiply(p.monomials[s], q.monomials[t], factors);
        product.add(factors, p.values[s] * Dyadic(q.coefficients[t]));
      }
    }
    return product;
  }

  Phase pairs_;
  std::vector<Index> pair_of_;  // by variable
  std::vector<Index> leader_;   // by pair: a forest of the groups
  std::vector<char> changes_;   // by a group's leader: its rotation changes the model
  double products_ = 0;
};

}  // namespace

std::vector<Phase> free_phases(const Model& model) {
  const std::vector<char> marks = can_turn(model);
  if (std::count(marks.begin(), marks.end(), 1) < 2) return {};
  const std::vector<Invariant> invariants = invariants_of(model);
  Phase pairs = guess_pairs(invariants, marks);
  if (pairs.empty()) return {};
  PhaseSearch search(std::move(pairs), marks.size());
  for (const Invariant& invariant : invariants) search.join(invariant);
  for (const Invariant& invariant : invariants) search.test(invariant);
  return search.phases();
}

}  // namespace conepop

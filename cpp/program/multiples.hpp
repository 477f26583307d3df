// Multiples of conditions by monomials: finding those that fit, and remembering them.
#pragma once

#include "core/deadline.hpp"
#include "structure/structure.hpp"

namespace conepop {

// Finds the multiples g m that may fit in a set of monomials, from those monomials: m is one of
// them divided by g's first or last term. The cost so follows the set, not the conditions.
class MultipleFinder {
 public:
  template <class Wanted>
  MultipleFinder(const Structure& structure, Wanted&& wanted) : structure_(structure) {
    const auto& conditions = structure.system.conditions;
    for (std::size_t c = 0; c < conditions.size(); ++c) {
      const BallPolynomial& g = conditions[c].body;
      if (g.degree() == 0 || !wanted(c)) continue;
      anchors_.resize(structure.system.domains.size());
      const auto anchor = [&](Monomial term) {
        anchors_[term.back()].push_back({static_cast<Index>(c), term});
      };
      anchor(g.monomials[g.size() - 1]);
      // With identities, the last term times m may be zero.
      const std::size_t first = g.has_constant() ? 1 : 0;
      if (!structure.identities.trivial() && first + 1 < g.size()) anchor(g.monomials[first]);
    }
  }

  bool empty() const { return anchors_.empty(); }

  // Calls visit(condition, m), perhaps more than once for a pair.
  template <class Visit>
  void for_each_candidate(const MonomialList& monomials, Visit&& visit) {
    for (std::size_t i = 0; i < monomials.size() && !empty(); ++i) {
      const Monomial monomial = monomials[i];
      for_each_power(monomial, [&](Var v, int) {
        keep_deadline(20.0 * (anchors_[v].size() + 1));
        for (const Anchor& anchor : anchors_[v]) {
          if (divide(monomial, anchor.term, quotient_)) visit(anchor.condition, quotient_);
          if (structure_.identities.folds(v)) visit(anchor.condition, monomial);
        }
      });
    }
  }

 private:
  struct Anchor {
    Index condition;
    Monomial term;
  };

  const Structure& structure_;
  std::vector<std::vector<Anchor>> anchors_;  // by the term's last variable
  Factors quotient_;
};

// A set of pairs (condition, multiplier).
class MultipleSet {
 public:
  bool add(Index condition, Monomial multiplier) { return table_.add(key(condition, multiplier)); }
  bool contains(Index condition, Monomial multiplier) {
    return table_.find(key(condition, multiplier)) != kAbsent;
  }

 private:
  Monomial key(Index condition, Monomial multiplier) {
    key_.assign(multiplier.begin(), multiplier.end());
    key_.push_back(condition);
    return key_;
  }

  MonomialTable table_;
  Factors key_;
};

}  // namespace conepop

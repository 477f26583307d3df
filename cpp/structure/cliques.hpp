// The sets of variables that get a moment matrix in Lasserre's relaxation.
#pragma once

#include "structure/structure.hpp"

namespace conepop {

struct VariableClique {
  std::vector<Var> variables;  // ascending
  int order = 0;               // of its moment matrix

  bool holds(const std::vector<Var>& others) const {
    return std::all_of(others.begin(), others.end(), [this](Var v) {
      return std::binary_search(variables.begin(), variables.end(), v);
    });
  }
};

// Each term lies in one of them, and so does each condition that is to be multiplied.
std::vector<VariableClique> choose_cliques(const Structure& structure,
                                           const LasserreOptions& options);

// Calls visit(a, b) for each term a b of a system of degree 2.
template <class Visit>
void for_each_product(const System& system, Visit&& visit) {
  const auto scan = [&visit](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      if (p.monomials[t].size() == 2) visit(p.monomials[t][0], p.monomials[t][1]);
    }
  };
  scan(system.objective);
  for (const Condition& condition : system.conditions) scan(condition.body);
  for (const MatrixCondition& matrix : system.matrices) {
    for (const BallPolynomial& entry : matrix.entries) scan(entry);
  }
}

// By variable: whether it is a factor of some term.
inline std::vector<char> in_products(const System& system) {
  std::vector<char> marks(system.domains.size(), 0);
  for_each_product(system, [&marks](Var a, Var b) { marks[a] = marks[b] = 1; });
  return marks;
}

// Of order 1. They hold each such term and each of the pairs, and no other variable. Unless
// `sparse`, there is one at most.
std::vector<VariableClique> cliques_of_products(const Structure& structure,
                                                const std::vector<VariablePair>& pairs,
                                                bool sparse);

}  // namespace conepop

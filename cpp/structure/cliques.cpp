#include "structure/cliques.hpp"

#include <iterator>
#include <numeric>

#include "core/pacing.hpp"
#include "structure/chordal.hpp"
#include "structure/multiplied.hpp"

namespace conepop {
namespace {

constexpr std::size_t kHubCliques = 64;  // a variable in more of them suggests no merger

using CliquesOf = std::vector<std::vector<Index>>;  // by variable

CliquesOf index_cliques(const std::vector<VariableClique>& cliques, std::size_t num_variables) {
  CliquesOf index(num_variables);
  for (Index k = 0; k < static_cast<Index>(cliques.size()); ++k) {
    for (Var v : cliques[k].variables) index[v].push_back(k);
  }
  return index;
}

// Gives the full order to the smallest clique that holds each set, unless one has it already.
void raise_around(const std::vector<std::vector<Var>>& sets, const Structure& structure,
                  std::vector<VariableClique>& cliques) {
  const CliquesOf index = index_cliques(cliques, structure.system.domains.size());
  const auto key = [&](Index k) {
    return std::pair(-cliques[k].order, cliques[k].variables.size());
  };
  for (const std::vector<Var>& set : sets) {
    Index best = kAbsent;
    for (Index k : index[set[0]]) {
      keep_deadline(50);
      if (cliques[k].holds(set) && (best == kAbsent || key(k) < key(best))) best = k;
    }
    if (best != kAbsent) cliques[best].order = structure.degree / 2;
  }
}

// Joins two cliques while one matrix is cheaper than two. An interior-point method pays by the
// fourth power of the order at least, and a first-order method gains whenever that one does.
void merge_by_cost(const Structure& structure, std::vector<VariableClique>& cliques) {
  CliquesOf index = index_cliques(cliques, structure.system.domains.size());
  const auto cost = [&](const std::vector<Var>& variables, int order) {
    return std::pow(count_monomials(variables, {0, order}, structure.identities) + 0.5, 4);
  };
  std::vector<Var> both;
  const auto absorb_a_neighbour = [&](Index k) {
    VariableClique& own = cliques[k];
    for (Var v : own.variables) {
      for (std::size_t at = 0; at < index[v].size() && index[v].size() <= kHubCliques; ++at) {
        std::vector<Var>& other = cliques[index[v][at]].variables;
        if (index[v][at] == k || other.empty() || cliques[index[v][at]].order != own.order)
          continue;
        both.clear();
        std::set_union(own.variables.begin(), own.variables.end(), other.begin(), other.end(),
                       std::back_inserter(both));
        keep_deadline(200.0 + 10.0 * both.size());
        if (cost(both, own.order) > cost(own.variables, own.order) + cost(other, own.order))
          continue;
        for (Var w : other) {
          if (!own.holds({w})) index[w].push_back(k);
        }
        other.clear();
        own.variables = both;
        return true;
      }
    }
    return false;
  };
  for (Index k = 0; k < static_cast<Index>(cliques.size());) k += absorb_a_neighbour(k) ? 0 : 1;
  const auto gone = [](const VariableClique& clique) { return clique.variables.empty(); };
  cliques.erase(std::remove_if(cliques.begin(), cliques.end(), gone), cliques.end());
}

}  // namespace

std::vector<VariableClique> choose_cliques(const Structure& structure,
                                           const LasserreOptions& options) {
  const System& system = structure.system;
  const std::size_t n = system.domains.size();
  const int high = structure.degree / 2;
  if (!(options.correlative_sparsity || options.term_sparsity) || n == 0) {
    std::vector<Var> all(n);
    std::iota(all.begin(), all.end(), 0);
    return {{std::move(all), high}};
  }
  const bool partial = !options.raised.empty();
  const bool narrow = partial && high <= half_up(system.degree());
  const int low = partial && !narrow ? high - 1 : high;
  const auto marked = [&](Var v) { return options.raised[structure.variables[v].index] != 0; };
  std::vector<std::vector<Var>> raised;
  Graph graph(n);
  const auto connect_terms = [&](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      graph.connect_all(m);
      if (low < high && std::any_of(m.begin(), m.end(), marked)) {
        raised.emplace_back(m.begin(), m.end());
      }
    }
  };
  connect_terms(system.objective);
  for (const Condition& condition : system.conditions) {
    keep_deadline(200.0 + 30.0 * condition.body.size());
    std::vector<Var> variables = variables_of(condition.body);
    const bool near = partial && std::any_of(variables.begin(), variables.end(), marked);
    const Spread spread =
        spread_of(structure, condition, variables, options.products, near ? high : low);
    if (spread == Spread::kClique && (near || !narrow)) {
      graph.connect_all(variables);
      if (near) raised.push_back(std::move(variables));
    } else {
      connect_terms(condition.body);
    }
  }
  for (const MatrixCondition& matrix : system.matrices) {
    graph.connect_all(matrix.variables());
    if (low < high && matrix.degree() > 0) raised.push_back(matrix.variables());
  }
  std::vector<VariableClique> cliques;
  for (const Clique& clique : std::move(graph).maximal_cliques()) {
    cliques.push_back({{clique.begin(), clique.end()}, low});
  }
  if (low < high) raise_around(raised, structure, cliques);
  if (options.compact && !options.term_sparsity) merge_by_cost(structure, cliques);
  return cliques;
}

std::vector<VariableClique> cliques_of_products(const Structure& structure,
                                                const std::vector<VariablePair>& pairs,
                                                bool sparse) {
  const std::size_t n = structure.system.domains.size();
  std::vector<char> used(n, 0);
  Graph graph(sparse ? n : 0);
  const auto join = [&](Var a, Var b) {
    used[a] = used[b] = 1;
    if (sparse && a != b) graph.connect(a, b);
  };
  for_each_product(structure.system, join);
  for (const auto& [a, b] : pairs) join(a, b);
  std::vector<VariableClique> cliques;
  if (sparse) {
    for (const Clique& clique : std::move(graph).maximal_cliques()) {
      if (used[clique[0]]) cliques.push_back({{clique.begin(), clique.end()}, 1});
    }
    merge_by_cost(structure, cliques);
    return cliques;
  }
  VariableClique all{{}, 1};
  for (Var v = 0; v < n; ++v) {
    if (used[v]) all.variables.push_back(v);
  }
  if (!all.variables.empty()) cliques.push_back(std::move(all));
  return cliques;
}

}  // namespace conepop

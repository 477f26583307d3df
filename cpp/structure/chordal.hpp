// Steps 1.5 and 2 of Algorithm 6.2: a chordal extension and its maximal cliques.
#pragma once

#include <vector>

#include "core/monomials.hpp"

namespace conepop {

using Clique = std::vector<Index>;  // ascending

class Graph {
 public:
  explicit Graph(std::size_t nodes);

  void connect(Index a, Index b);

  template <class Nodes>
  void connect_all(const Nodes& nodes) {
    for (auto a = nodes.begin(); a != nodes.end(); ++a) {
      for (auto b = nodes.begin(); b != a; ++b) connect(*a, *b);
    }
  }

  // Eliminates by minimum degree, which uses up the graph. Cliques come sorted.
  std::vector<Clique> maximal_cliques() &&;

 private:
  bool add_edge(Var low, Var high);  // true if it is new
  bool add_sparse_edge(Var a, Var b);

  // Elimination meets the edges of a dense graph many times, so a small graph has a bit for each
  // pair. In a large one, an edge is among the first neighbours of one of its ends, or else in a
  // table as their product.
  std::vector<bool> pairs_;
  MonomialTable edges_;
  std::vector<std::vector<Index>> neighbours_;  // eliminated nodes are not erased from these
  std::vector<Index> degree_;
};

}  // namespace conepop

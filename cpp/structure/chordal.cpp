#include "structure/chordal.hpp"

#include <array>
#include <functional>
#include <queue>

#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {

Graph::Graph(std::size_t nodes) : neighbours_(nodes), degree_(nodes, 0) {
  constexpr std::size_t kMostForBits = 8192;
  if (nodes <= kMostForBits) pairs_.resize(nodes * nodes / 2);
}

bool Graph::add_sparse_edge(Var a, Var b) {
  constexpr std::size_t kScanned = 64;
  const auto lists = [&](Var node, Var other) {
    const std::vector<Index>& all = neighbours_[node];
    const Index* end = all.data() + std::min(all.size(), kScanned);
    return std::find(all.data(), end, static_cast<Index>(other)) != end;
  };
  const std::array<Var, 2> edge{a, b};
  if (neighbours_[a].size() > neighbours_[b].size()) std::swap(a, b);
  if (lists(a, b)) return false;
  return neighbours_[a].size() < kScanned || (!lists(b, a) && edges_.add({edge.data(), 2}));
}

bool Graph::add_edge(Var low, Var high) {
  if (pairs_.empty()) return add_sparse_edge(low, high);
  const std::size_t at = std::size_t{high} * (high - 1) / 2 + low;
  if (pairs_[at]) return false;
  pairs_[at] = true;
  return true;
}

void Graph::connect(Index a, Index b) {
  keep_deadline(50);
  if (a == b || !add_edge(std::min(a, b), std::max(a, b))) return;
  neighbours_[a].push_back(b);
  neighbours_[b].push_back(a);
  ++degree_[a];
  ++degree_[b];
}

std::vector<Clique> Graph::maximal_cliques() && {
  constexpr double kMaxWork = 1e9;
  const auto nodes = static_cast<Index>(degree_.size());
  using Entry = std::pair<Index, Index>;  // a degree, perhaps outdated, and its node
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (Index v = 0; v < nodes; ++v) queue.emplace(degree_[v], v);
  std::vector<char> eliminated(nodes, 0);
  std::vector<Clique> cliques;
  std::vector<std::vector<Index>> stayed_in(nodes);  // the earlier cliques of each node
  Index remaining = nodes;
  double work = 0;

  while (!queue.empty()) {
    const Index degree = queue.top().first;
    const Index v = queue.top().second;
    keep_deadline(100);
    queue.pop();
    if (eliminated[v] || degree != degree_[v]) continue;
    Clique clique{v};
    for (Index w : neighbours_[v]) {
      if (!eliminated[w]) clique.push_back(w);
    }
    const bool last = degree + 1 == remaining;
    if (!last) {
      work += 0.5 * degree * degree;
      if (work > kMaxWork) {
        throw TooLargeError("the sparsity pattern fills in to cliques of more than " +
                            count_text(degree) + " nodes; try a dense or lower relaxation");
      }
      connect_all(clique);
    }
    // The members with no neighbour outside the clique leave with v.
    Index leaving = 0;
    for (Index w : clique) {
      if (last || degree_[w] == degree) {
        eliminated[w] = 1;
        ++leaving;
        std::vector<Index>().swap(neighbours_[w]);
      }
    }
    remaining -= leaving;
    std::sort(clique.begin(), clique.end());
    const bool maximal = std::none_of(stayed_in[v].begin(), stayed_in[v].end(), [&](Index k) {
      keep_deadline(2.0 * cliques[k].size() + 20);
      return std::includes(cliques[k].begin(), cliques[k].end(), clique.begin(), clique.end());
    });
    for (Index w : clique) {
      if (eliminated[w]) continue;
      queue.emplace(degree_[w] -= leaving, w);
      if (maximal) stayed_in[w].push_back(static_cast<Index>(cliques.size()));
    }
    if (maximal) cliques.push_back(std::move(clique));
  }
  sort_in_time(cliques);
  return cliques;
}

}  // namespace conepop

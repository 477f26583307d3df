#include "conic/cholesky.hpp"

#include <numeric>

#include "core/errors.hpp"
#include "linalg/lapack.hpp"
#include "linalg/loops.hpp"
#include "solvers/nlp/sparse_ldl.hpp"

namespace conepop::conic {
namespace {

constexpr double kZeroShare = 0.2;  // of a group's entries, which may be zeros to make it wider
constexpr double kFreeZeros = 50;

using Sets = std::vector<std::vector<Index>>;

// By least degree, with each multiplier put off until its variables are gone.
std::vector<Index> pivot_order(Index variables, const Sets& cliques, const Sets& rows) {
  const auto n = static_cast<Index>(variables + rows.size());
  const primal::Lists<Index> cliques_of(variables, [&](auto add) {
    for (std::size_t c = 0; c < cliques.size(); ++c) {
      for (const Index v : cliques[c]) add(v, static_cast<Index>(c));
    }
  });
  primal::Places edges;
  std::vector<Index> met(variables, kAbsent);
  for (Index v = 0; v < variables; ++v) {
    for (const Index c : cliques_of[v]) {
      keep_deadline(5.0 * cliques[c].size());
      for (const Index w : cliques[c]) {
        if (w < v && std::exchange(met[w], v) != v) edges.emplace_back(v, w);
      }
    }
    if (v % 1024 == 0)
      require_memory(80.0 * edges.size(), "a factorization", "use solver=\"admm\"");
  }
  for (Index r = variables; r < n; ++r) {
    for (const Index v : rows[r - variables]) edges.emplace_back(r, v);
  }
  primal::WorkMeter meter({}, 0);
  std::vector<Index> order = primal::fill_reducing_order(n, edges, meter);
  std::vector<Index> turn(n);
  for (Index k = 0; k < n; ++k) turn[order[k]] = 2 * k;
  for (Index r = variables; r < n; ++r) {
    turn[r] = 0;
    for (const Index v : rows[r - variables]) turn[r] = std::max(turn[r], turn[v] + 1);
  }
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return turn[a] < turn[b]; });
  return order;
}

// Unknowns that are eliminated together, and the later ones that they meet.
struct Group {
  std::vector<Index> members{};
  std::vector<Index> rest{};
  double zeros = 0;
};

// In the order of elimination. Those that have joined a later one are empty.
std::vector<Group> form_groups(Index variables, const Sets& cliques, const Sets& rows) {
  const std::vector<Index> order = pivot_order(variables, cliques, rows);
  const auto n = static_cast<Index>(order.size());
  std::vector<Index> turn(n);
  for (Index k = 0; k < n; ++k) turn[order[k]] = k;
  const auto first_of = [&](const std::vector<Index>& set) {
    return turn[*std::min_element(set.begin(), set.end(),
                                  [&](Index a, Index b) { return turn[a] < turn[b]; })];
  };
  Sets own(n);
  Sets children(n);
  for (const std::vector<Index>& clique : cliques) {
    if (clique.empty()) continue;
    std::vector<Index>& list = own[first_of(clique)];
    list.insert(list.end(), clique.begin(), clique.end());
  }
  for (Index r = variables; r < n; ++r) {
    for (const Index v : rows[r - variables]) own[turn[v]].push_back(r);
  }
  std::vector<Group> groups(n);
  std::vector<Index> met(n, kAbsent);
  for (Index k = 0; k < n; ++k) {
    Group& group = groups[k];
    met[order[k]] = k;
    const auto meet = [&](const std::vector<Index>& others) {
      keep_deadline(20 + 3.0 * others.size());
      for (const Index v : others) {
        if (std::exchange(met[v], k) != k) group.rest.push_back(v);
      }
    };
    meet(std::exchange(own[k], {}));
    for (const Index child : children[k]) meet(groups[child].rest);
    group.members = {order[k]};
    for (auto at = children[k].rbegin(); at != children[k].rend(); ++at) {
      Group& child = groups[*at];
      const auto front = static_cast<double>(group.members.size() + group.rest.size());
      const auto width = static_cast<double>(child.members.size());
      const double zeros = group.zeros + child.zeros + width * (front - child.rest.size());
      const double all = width + group.members.size();
      if (zeros > kFreeZeros + kZeroShare * all * (all / 2 + group.rest.size())) continue;
      child.members.insert(child.members.end(), group.members.begin(), group.members.end());
      group.members = std::exchange(child, {}).members;
      group.zeros = zeros;
    }
    if (!group.rest.empty()) children[first_of(group.rest)].push_back(k);
  }
  return groups;
}

}  // namespace

PanelCholesky::PanelCholesky(Index variables, const Sets& cliques, const Sets& rows, bool dense)
    : places_(variables + rows.size()) {
  std::vector<Group> groups = dense ? std::vector<Group>(1) : form_groups(variables, cliques, rows);
  if (dense) {
    groups[0].members.resize(places_.size());
    std::iota(groups[0].members.begin(), groups[0].members.end(), 0);
  }
  Index next = 0;
  for (Group& group : groups) {
    std::sort(group.members.begin(), group.members.end());
    for (const Index v : group.members) places_[v] = next++;
  }
  for (Group& group : groups) add_panels(group.members, std::move(group.rest), variables);
  std::size_t size = 0;
  for (Panel& panel : panels_) {
    panel.start = size;
    size += panel.width * (panel.width + panel.rest.size());
  }
  require_memory(24.0 * size, "an interior point method", "use a lower degree");
  values_.resize(size);
}

void PanelCholesky::add_panels(const std::vector<Index>& members, std::vector<Index> rest,
                               Index variables) {
  for (Index& v : rest) v = places_[v];
  std::sort(rest.begin(), rest.end());
  const auto multipliers = std::lower_bound(members.begin(), members.end(), variables);
  const auto add = [this](auto begin, auto end, double sign, std::vector<Index> later) {
    if (begin == end) return;
    panel_of_.resize(panel_of_.size() + (end - begin), static_cast<Index>(panels_.size()));
    panels_.push_back({places_[*begin], static_cast<Index>(end - begin), sign, std::move(later)});
  };
  std::vector<Index> all;
  for (auto at = multipliers; at != members.end(); ++at) all.push_back(places_[*at]);
  all.insert(all.end(), rest.begin(), rest.end());
  add(members.begin(), multipliers, 1, std::move(all));
  add(multipliers, members.end(), -1, std::move(rest));
}

std::size_t PanelCholesky::column_of(const Panel& panel, Index place) const {
  if (place < panel.first + panel.width) return place - panel.first;
  return panel.width +
         (std::lower_bound(panel.rest.begin(), panel.rest.end(), place) - panel.rest.begin());
}

double& PanelCholesky::at(Index row, Index column) {
  const Panel& panel = panels_[panel_of_[row]];
  return values_[panel.start + column_of(panel, column) * panel.width + (row - panel.first)];
}

void PanelCholesky::clear() { std::fill(values_.begin(), values_.end(), 0.0); }

void PanelCholesky::add(Span<Index> places, const double* square, double weight) {
  const std::size_t n = places.size();
  for (std::size_t begin = 0, end = 0; begin < n; begin = end) {
    const Panel& panel = panels_[panel_of_[places[begin]]];
    while (end < n && places[end] < panel.first + panel.width) ++end;
    for (std::size_t k = begin; k < n; ++k) {
      double* const column = &values_[panel.start + column_of(panel, places[k]) * panel.width];
      for (std::size_t i = begin; i < std::min(end, k + 1); ++i)
        column[places[i] - panel.first] += weight * square[k * n + i];
    }
  }
}

bool PanelCholesky::factor_pivots(const Panel& panel) {
  const std::size_t width = panel.width;
  double* const pivots = &values_[panel.start];
  scratch_.assign(pivots, pivots + width * width);
  for (double share = panel.sign > 0 ? 0 : 1e-15; share < 1e-3;
       share = std::max(1e-15, 30 * share)) {
    for (std::size_t k = 0; k < width * width; ++k) pivots[k] = panel.sign * scratch_[k];
    for (std::size_t i = 0; i < width; ++i) {
      const double size = sizes_[panel.first + i];
      pivots[i * (width + 1)] += size > 0 ? share * size : 1;
    }
    if (potrf(panel.width, pivots)) return true;
  }
  return false;
}

bool PanelCholesky::factor() {
  sizes_.resize(places_.size());
  for (Index k = 0; k < static_cast<Index>(sizes_.size()); ++k) sizes_[k] = std::abs(at(k, k));
  for (const Panel& panel : panels_) {
    if (!factor_pivots(panel)) return false;
    const auto count = static_cast<int>(panel.rest.size());
    if (count == 0) continue;
    double* const pivots = &values_[panel.start];
    double* const rest = pivots + static_cast<std::size_t>(panel.width) * panel.width;
    trsm('T', panel.width, count, pivots, rest);
    scratch_.resize(panel.rest.size() * count);
    const double one = 1;
    const double zero = 0;
    routines<double>().syrk("U", "T", &count, &panel.width, &one, rest, &panel.width, &zero,
                            scratch_.data(), &count);
    add(panel.rest, scratch_.data(), -panel.sign);
    for (std::size_t i = 0; i < panel.rest.size(); ++i)
      sizes_[panel.rest[i]] += scratch_[i * (count + 1)];
  }
  return true;
}

// A panel's pivots are sign U'U, and the columns beside them U'B.
void PanelCholesky::solve(Vector& x) const {
  for (const Panel& panel : panels_) {
    double* const own = &x[panel.first];
    const double* column = &values_[panel.start];
    for (Index j = 0; j < panel.width; ++j, column += panel.width)
      own[j] = (own[j] - dot(j, column, own)) / column[j];
    for (const Index k : panel.rest) {
      x[k] -= panel.sign * dot(panel.width, column, own);
      column += panel.width;
    }
  }
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    double* const own = &x[panel->first];
    const std::size_t width = panel->width;
    const double* const values = &values_[panel->start];
    for (std::size_t k = 0; k < panel->rest.size(); ++k)
      add_scaled(width, -x[panel->rest[k]], values + (width + k) * width, own);
    for (std::size_t j = 0; j < width; ++j) own[j] *= panel->sign;
    for (std::size_t j = width; j-- > 0;)
      add_scaled(j, -(own[j] /= values[j * (width + 1)]), values + j * width, own);
  }
}

}  // namespace conepop::conic

#include "solvers/nlp/sparse_ldl.hpp"

#include <array>
#include <iterator>
#include <numeric>
#include <queue>

#include "linalg/vectors.hpp"

namespace conepop::primal {
namespace {

constexpr int kWidestPanel = 8;

// Minimum degree on the elimination graph. Nodes that meet nearly all others are left for last,
// or every step would have to rewrite their lists. Empty if that takes more than `most_work`.
std::vector<Index> least_degree_order(Index n, const Places& places, double most_work,
                                      WorkMeter& meter) {
  std::vector<Index> degrees(n, 0);
  for (const auto& [i, j] : places) ++degrees[i], ++degrees[j];
  const auto crowded = [&, most = 5 * std::sqrt(n)](Index v) {
    return n <= 12 || degrees[v] > most;
  };
  std::vector<std::vector<Index>> neighbours(n);
  for (const auto& [i, j] : places) {
    meter.invest(10);
    if (crowded(i) || crowded(j)) continue;
    neighbours[i].push_back(j);
    neighbours[j].push_back(i);
  }
  std::priority_queue<std::pair<Index, Index>> queue;  // minus a degree, perhaps outdated
  const auto key = [&](Index v) {
    return std::pair(-static_cast<Index>(neighbours[v].size()), -v);
  };
  for (Index v = 0; v < n; ++v) {
    meter.invest(30.0 * static_cast<double>(1 + neighbours[v].size()));
    std::sort(neighbours[v].begin(), neighbours[v].end());
    if (!crowded(v)) queue.push(key(v));
  }
  std::vector<Index> order;
  std::vector<bool> placed(n, false);
  std::vector<Index> merged;
  for (const double limit = meter.spent() + 4 * most_work; !queue.empty();) {
    const auto top = queue.top();
    const Index v = -top.second;
    queue.pop();
    if (placed[v] || top != key(v)) continue;
    if (meter.spent() > limit) return {};
    placed[v] = true;
    order.push_back(v);
    const std::vector<Index> clique = std::move(neighbours[v]);
    for (Index u : clique) {
      merged.clear();
      std::set_union(clique.begin(), clique.end(), neighbours[u].begin(), neighbours[u].end(),
                     std::back_inserter(merged));
      neighbours[u].clear();
      std::copy_if(merged.begin(), merged.end(), std::back_inserter(neighbours[u]),
                   [&](Index w) { return w != u && w != v; });
      queue.push(key(u));
      meter.invest(80.0 + 4.0 * static_cast<double>(merged.size()));
    }
  }
  for (Index v = 0; v < n; ++v) {
    if (!placed[v]) order.push_back(v);
  }
  return order;
}

// An order with the same fill, in which each subtree of the elimination tree stands together. The
// dense parts of L then have consecutive columns.
std::vector<Index> postordered(const std::vector<Index>& order, const Places& places) {
  const auto n = static_cast<Index>(order.size());
  std::vector<Index> position(n);
  for (Index k = 0; k < n; ++k) position[order[k]] = k;
  const Lists<Index> rows(n, [&](auto add) {
    for (const auto& [i, j] : places) {
      add(std::max(position[i], position[j]), std::min(position[i], position[j]));
    }
  });
  std::vector<Index> parent(n, n);
  std::vector<Index> ancestor(n, n);  // a short cut up the tree
  for (Index row = 0; row < n; ++row) {
    for (Index j : rows[row]) {
      while (j < row) {
        if (ancestor[j] == n) parent[j] = row;
        j = std::exchange(ancestor[j], row);
      }
    }
  }
  std::vector<Index> size(n + 1, 1);
  for (Index j = 0; j < n; ++j) size[parent[j]] += size[j];
  std::vector<Index> end(n + 1, n);  // of the room that is left for a node's children
  std::vector<Index> result(n);
  for (Index j = n; j-- > 0;) {
    end[j] = end[parent[j]] - 1;
    end[parent[j]] -= size[j];
    result[end[j]] = order[j];
  }
  return result;
}

// Neighbouring columns of L that are dense among themselves and have the same rows below that.
// Their values lie row after row, so that a solve reads memory as one stream.
template <int kWidth>
struct Panel {
  static constexpr int kWithin = kWidth * (kWidth - 1) / 2;

  Index first;  // column
  Span<Index> rows;
  const double* values;

  double within(int r, int c) const { return values[r * (r - 1) / 2 + c]; }

  void forward(double* x) const {
    std::array<double, kWidth> solved;
    for (int r = 0; r < kWidth; ++r) {
      solved[r] = x[first + r];
      for (int c = 0; c < r; ++c) solved[r] -= within(r, c) * solved[c];
      x[first + r] = solved[r];
    }
    const double* row = values + kWithin;
    for (Index i : rows) {
      std::array<double, kWidth> terms;
      for (int c = 0; c < kWidth; ++c) terms[c] = *row++ * solved[c];
      for (int half = kWidth / 2; half > 0; half /= 2) {
        for (int c = 0; c < half; ++c) terms[c] += terms[c + half];
      }
      x[i] -= terms[0];
    }
  }

  void backward(const double* inverse_pivots, double* x) const {
    std::array<double, kWidth> sums{};
    for (std::size_t k = rows.size(); k-- > 0;) {
      const double value = x[rows[k]];
      for (int c = 0; c < kWidth; ++c) sums[c] += values[kWithin + k * kWidth + c] * value;
    }
    for (int r = kWidth; r-- > 0;) {
      const double solved = x[first + r] = x[first + r] * inverse_pivots[first + r] - sums[r];
      for (int c = 0; c < r; ++c) sums[c] += within(r, c) * solved;
    }
  }
};

// Calls job(width), with a power of two up to kWidestPanel as a constant.
template <int kWidth = 1, class Job>
void with_width(Index width, const Job& job) {
  if constexpr (kWidth < kWidestPanel) {
    if (width > kWidth) return with_width<2 * kWidth>(width, job);
  }
  job(std::integral_constant<int, kWidth>());
}

}  // namespace

std::optional<SparseLdl> SparseLdl::analyse(Index order, const Places& places, double most_work,
                                            WorkMeter& meter) {
  SparseLdl ldl;
  ldl.order_ = least_degree_order(order, places, most_work, meter);
  if (ldl.order_.empty()) return std::nullopt;
  ldl.order_ = postordered(ldl.order_, places);
  std::vector<Index> position(order);
  for (Index k = 0; k < order; ++k) position[ldl.order_[k]] = k;
  ldl.matrix_rows_ = Lists<Element>(order, [&](auto add) {
    for (Index k = 0; k < static_cast<Index>(places.size()); ++k, meter.invest(5)) {
      const auto [column, row] = std::minmax(position[places[k].first], position[places[k].second]);
      add(row, {column, order + k});
    }
  });

  // A row of L is the union of the paths from the matrix's row up the elimination tree.
  Places nonzeros;
  std::vector<Index> parent(order, kAbsent);
  std::vector<Index> visited(order, kAbsent);
  ldl.starts_.assign(order + 1, 0);
  double work = 0;
  for (Index row = 0; row < order; ++row) {
    const auto first = static_cast<std::ptrdiff_t>(nonzeros.size());
    visited[row] = row;
    for (const Element& element : ldl.matrix_rows_[row]) {
      for (Index j = element.column; visited[j] != row; j = parent[j], meter.invest(30)) {
        if (parent[j] == kAbsent) parent[j] = row;
        visited[j] = row;
        work += ldl.starts_[j + 1]++;
        nonzeros.emplace_back(row, j);
      }
    }
    if (work > most_work) return std::nullopt;
    std::sort(nonzeros.begin() + first, nonzeros.end());
  }
  std::partial_sum(ldl.starts_.begin(), ldl.starts_.end(), ldl.starts_.begin());
  ldl.rows_.resize(nonzeros.size());
  ldl.factor_rows_ = Lists<Element>(order, [&](auto add) {
    std::vector<Index> next = ldl.starts_;
    for (const auto& [row, column] : nonzeros) {
      ldl.rows_[next[column]] = row;
      add(row, {column, next[column]++});
    }
  });
  const auto continues = [&](Index j) {
    const std::vector<Index>& at = ldl.starts_;
    return parent[j] == j + 1 && at[j + 1] - at[j] == at[j + 2] - at[j + 1] + 1;
  };
  for (Index j = 0; j < order; ldl.panels_.push_back(j)) {
    Index width = 1;
    while (width < kWidestPanel && continues(j + width - 1)) ++width;
    while ((width & (width - 1)) != 0) --width;
    j += width;
  }
  ldl.panel_rows_ = Lists<Index>(static_cast<Index>(ldl.panels_.size()) - 1, [&](auto add) {
    for (Index p = 0; ldl.panels_[p] < order; ++p) {
      const Index end = ldl.panels_[p + 1];
      for (Index k = ldl.starts_[end - 1]; k < ldl.starts_[end]; ++k) add(p, ldl.rows_[k]);
    }
  });
  ldl.values_.resize(nonzeros.size());
  ldl.inverse_pivots_.resize(order);
  return ldl;
}

bool SparseLdl::factor(const Vector& matrix, Index negative, WorkMeter& meter) {
  scratch_.assign(order_.size(), 0.0);
  for (std::size_t row = 0; row < order_.size(); ++row) {
    for (const auto& [column, source] : matrix_rows_[row]) scratch_[column] = matrix[source];
    double pivot = matrix[order_[row]];
    Index work = 10;
    for (const auto& [column, place] : factor_rows_[row]) {
      const double value = std::exchange(scratch_[column], 0.0);
      for (Index k = starts_[column]; k < place; ++k) scratch_[rows_[k]] -= values_[k] * value;
      values_[place] = value * inverse_pivots_[column];
      pivot -= values_[place] * value;
      work += 5 + place - starts_[column];
    }
    meter.invest(work);
    inverse_pivots_[row] = 1 / pivot;
    if (!std::isnormal(inverse_pivots_[row]) || (pivot < 0 && --negative < 0)) return false;
  }
  pack_panels();
  return negative == 0;
}

void SparseLdl::pack_panels() {
  panel_values_.resize(values_.size());
  double* next = panel_values_.data();
  for (std::size_t p = 0; p + 1 < panels_.size(); ++p) {
    const Index* starts = &starts_[panels_[p]];
    const Index width = panels_[p + 1] - panels_[p];
    for (Index r = 1; r <= starts[1] - starts[0]; ++r) {
      for (Index c = 0; c < std::min(r, width); ++c) *next++ = values_[starts[c] + r - c - 1];
    }
  }
}

void SparseLdl::solve(Vector& x, WorkMeter& meter) {
  for (std::size_t j = 0; j < x.size(); ++j) scratch_[j] = x[order_[j]];
  const auto on_panel = [this](std::size_t p, const auto& job) {
    const Index first = panels_[p];
    with_width(panels_[p + 1] - first, [&](auto width) {
      job(Panel<width>{first, panel_rows_[p], panel_values_.data() + starts_[first]});
    });
  };
  with_vectors([&](auto) {
    for (std::size_t p = 0; p + 1 < panels_.size(); ++p) {
      on_panel(p, [this](const auto& panel) { panel.forward(scratch_.data()); });
    }
    for (std::size_t p = panels_.size() - 1; p-- > 0;) {
      on_panel(p, [this](const auto& panel) {
        panel.backward(inverse_pivots_.data(), scratch_.data());
      });
    }
  });
  for (std::size_t j = 0; j < x.size(); ++j) x[order_[j]] = scratch_[j];
  meter.invest(static_cast<double>(8 * x.size() + 3 * values_.size()));
}

}  // namespace conepop::primal

#include "solvers/nlp/sparse_ldl.hpp"

#include <Eigen/OrderingMethods>
#include <array>
#include <future>
#include <numeric>
#include <thread>

#include "linalg/vectors.hpp"

namespace conepop::primal {
namespace {

constexpr int kWidestPanel = 8;
constexpr Index kRunSaving = 3;       // consecutive rows are this much quicker than scattered ones
constexpr double kOrderingWork = 40;  // for each entry of the matrix
constexpr std::size_t kQuickOrdering = 200'000;  // entries that take under 0.2 s in any pattern

using Entries = std::vector<Eigen::Triplet<float, Index>>;

// Each subtree of the elimination tree stands together in this order, so the dense parts of L have
// consecutive columns.
std::vector<Index> minimum_degree_order(Index n, const Entries& lower) {
  Eigen::SparseMatrix<float, Eigen::ColMajor, Index> pattern(n, n);
  pattern.setFromTriplets(lower.begin(), lower.end());
  Eigen::AMDOrdering<Index>::PermutationType order;
  Eigen::AMDOrdering<Index>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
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

void subtract_multiple(double* __restrict to, const double* from, Index count, double factor) {
  for (Index k = 0; k < count; ++k) to[k] -= from[k] * factor;
}

// Calls job(width), with a power of two up to kWidestPanel as a constant.
template <int kWidth = 1, class Job>
void with_width(Index width, const Job& job) {
  if constexpr (kWidth < kWidestPanel) {
    if (width > kWidth) return with_width<2 * kWidth>(width, job);
  }
  job(std::integral_constant<int, kWidth>());
}

// By pivot: the earlier ones that it shares a place with.
Lists<Index> earlier_neighbours(const std::vector<Index>& order, const Places& places) {
  std::vector<Index> position(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) position[order[k]] = static_cast<Index>(k);
  return {order.size(), [&](auto add) {
            for (const auto& [i, j] : places)
              add(std::max(position[i], position[j]), std::min(position[i], position[j]));
          }};
}

std::vector<Index> elimination_tree(Index order, const Lists<Index>& earlier) {
  std::vector<Index> parent(order, kAbsent), ancestor(order, kAbsent);
  for (Index row = 0; row < order; ++row) {
    for (Index j : earlier[row]) {
      while (ancestor[j] != kAbsent && ancestor[j] != row) j = std::exchange(ancestor[j], row);
      if (ancestor[j] == kAbsent) parent[j] = ancestor[j] = row;
    }
  }
  return parent;
}

// Orders the pivots from `middle` on so that they work back towards it, with no more fill: Liu's
// rotation of the elimination tree. The path from there to the root goes by where each row of L
// first meets it, latest first, and a branch comes just before the rows that it is the first of.
void turn_back(std::vector<Index>& order, Index middle, const Places& places) {
  const auto size = static_cast<Index>(order.size());
  const Lists<Index> earlier = earlier_neighbours(order, places);
  const std::vector<Index> parent = elimination_tree(size, earlier);
  std::vector<Index> joins(size, size);  // the first pivot of the path, from each one up
  for (Index k = middle - 1; k != kAbsent; k = parent[k]) joins[k] = k;
  for (Index k = size; k-- > 0;) {
    if (joins[k] != k && parent[k] != kAbsent) joins[k] = joins[parent[k]];
  }
  const Lists<Index> by_turn(2 * (size + 1), [&](auto add) {
    for (Index k = middle; k < size; ++k) {
      const bool on_path = joins[k] == k;
      Index first = joins[k];
      for (Index j : on_path ? earlier[k] : Span<Index>()) first = std::min(first, joins[j]);
      add(2 * (size - first) + (on_path ? 1 : 0), order[k]);
    }
  });
  std::copy_n(by_turn[0].begin(), by_turn.num_items(), order.begin() + middle);
}

// Moves the later neighbours of the order's first half to its end, if they are few. Returns how
// many it has moved.
Index separate_halves(std::vector<Index>& order, const Places& places) {
  constexpr std::size_t kShortestHalved = 20'000;
  constexpr Index kWidestSeparator = 12;  // a column of the second half may gain as many rows
  if (order.size() < kShortestHalved) return 0;
  const auto middle = order.begin() + static_cast<std::ptrdiff_t>(order.size() / 2);
  std::vector<char> early(order.size(), 0), between(order.size(), 0);
  std::for_each(order.begin(), middle, [&early](Index v) { early[v] = 1; });
  for (const auto& [i, j] : places) {
    if (early[i] != early[j]) between[early[i] ? j : i] = 1;
  }
  const auto count = static_cast<Index>(std::count(between.begin(), between.end(), 1));
  if (count > kWidestSeparator) return 0;
  turn_back(order, static_cast<Index>(order.size() / 2), places);
  std::stable_partition(middle, order.end(), [&between](Index v) { return !between[v]; });
  return count;
}

}  // namespace

// Eigen cannot be stopped, and takes seconds on a million entries in a random pattern. So a large
// matrix is ordered on a thread of its own, which a time limit or Ctrl-C leaves to finish alone.
std::vector<Index> fill_reducing_order(Index n, const Places& places, WorkMeter& meter) {
  Entries lower;
  lower.reserve(n + places.size());
  for (Index i = 0; i < n; ++i) lower.emplace_back(i, i, 1);
  for (const auto& [i, j] : places) lower.emplace_back(std::max(i, j), std::min(i, j), 1);
  meter.invest(kOrderingWork * static_cast<double>(lower.size()));
  if (lower.size() <= kQuickOrdering) return minimum_degree_order(n, lower);
  std::packaged_task task(minimum_degree_order);
  auto order = task.get_future();
  std::thread(std::move(task), n, std::move(lower)).detach();
  while (order.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) {
    keep_deadline(kWorkBetweenPolls);
    if (meter.poll()) throw Abandoned();
  }
  return order.get();
}

std::optional<SparseLdl> SparseLdl::analyse(Index order, const Places& places, double most_work,
                                            WorkMeter& meter, bool halved) {
  if (order == 0) return std::nullopt;
  SparseLdl ldl;
  ldl.order_ = fill_reducing_order(order, places, meter);
  const Index separator = halved ? separate_halves(ldl.order_, places) : 0;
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
  for (Index j = 0; j < order; ++j) {
    Index run = ldl.starts_[j + 1];
    while (run > ldl.starts_[j] &&
           (run == ldl.starts_[j + 1] || ldl.rows_[run - 1] + 1 == ldl.rows_[run])) {
      --run;
    }
    ldl.runs_.push_back(run);
  }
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
  if (separator > 0) ldl.find_halves(order / 2, order - separator);
  ldl.values_.resize(nonzeros.size());
  ldl.inverse_pivots_.resize(order);
  return ldl;
}

// No panel spans the middle, as the column before it has no row in the second half.
void SparseLdl::find_halves(Index middle, Index separator) {
  const auto panel_of = [this](Index column) -> std::size_t {
    return std::upper_bound(panels_.begin(), panels_.end(), column) - panels_.begin() - 1;
  };
  halves_ = {0, panel_of(middle), panel_of(separator)};
  const auto stays = [&](std::size_t p) {
    return panel_rows_[p].empty() || panel_rows_[p].back() < middle;
  };
  while (halves_[0] < halves_[1] && stays(halves_[0])) ++halves_[0];
}

bool SparseLdl::factor(const Vector& matrix, Index negative, WorkMeter& meter) {
  bool sound = false;
  with_vectors([&](auto) { sound = eliminate(matrix, negative, meter); });
  if (sound) pack_panels();
  return sound;
}

bool SparseLdl::eliminate(const Vector& matrix, Index negative, WorkMeter& meter) {
  scratch_.assign(order_.size(), 0.0);
  for (std::size_t row = 0; row < order_.size(); ++row) {
    for (const auto& [column, source] : matrix_rows_[row]) scratch_[column] = matrix[source];
    double pivot = matrix[order_[row]];
    Index work = 10;
    for (const auto& [column, place] : factor_rows_[row]) {
      const double value = std::exchange(scratch_[column], 0.0);
      const Index run = std::min(runs_[column], place);
      for (Index k = starts_[column]; k < run; ++k) scratch_[rows_[k]] -= values_[k] * value;
      subtract_multiple(&scratch_[rows_[run]], &values_[run], place - run, value);
      values_[place] = value * inverse_pivots_[column];
      pivot -= values_[place] * value;
      work += 5 + run - starts_[column] + (place - run) / kRunSaving;
    }
    meter.invest(work);
    inverse_pivots_[row] = 1 / pivot;
    if (!std::isnormal(inverse_pivots_[row]) || (pivot < 0 && --negative < 0)) return false;
  }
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

void SparseLdl::substitute(std::size_t begin, std::size_t end, bool forward) {
  const auto on_panel = [this](std::size_t p, const auto& job) {
    const Index first = panels_[p];
    with_width(panels_[p + 1] - first, [&](auto width) {
      job(Panel<width>{first, panel_rows_[p], panel_values_.data() + starts_[first]});
    });
  };
  with_vectors([&](auto) {
    for (std::size_t p = begin; p < end && forward; ++p) {
      on_panel(p, [this](const auto& panel) { panel.forward(scratch_.data()); });
    }
    for (std::size_t p = end; !forward && p-- > begin;) {
      on_panel(p, [this](const auto& panel) {
        panel.backward(inverse_pivots_.data(), scratch_.data());
      });
    }
  });
}

void SparseLdl::solve(Vector& x, WorkMeter& meter, const Both& both) {
  const auto [meeting, second, separator] = both ? halves_ : decltype(halves_)();
  const std::array<std::size_t, 3> starts{0, second, separator};
  const std::array<std::size_t, 2> free_ends{meeting, separator};
  const std::size_t last = panels_.size() - 1;
  const auto load = [&](std::size_t begin, std::size_t end) {
    for (Index j = panels_[begin]; j < panels_[end]; ++j) scratch_[j] = x[order_[j]];
  };
  const auto finish = [&](std::size_t begin, std::size_t end) {
    substitute(begin, end, false);
    for (Index j = panels_[begin]; j < panels_[end]; ++j) x[order_[j]] = scratch_[j];
  };
  load(separator, last);
  if (separator > 0) {
    both([&](int half) {
      load(starts.at(half), starts.at(half + 1));
      substitute(starts.at(half), free_ends.at(half), true);
    });
    substitute(meeting, second, true);
  }
  substitute(separator, last, true);
  finish(separator, last);
  if (separator > 0) both([&](int half) { finish(starts.at(half), starts.at(half + 1)); });
  meter.invest(static_cast<double>(8 * x.size() + 3 * values_.size()));
}

}  // namespace conepop::primal

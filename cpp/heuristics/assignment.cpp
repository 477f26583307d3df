#include "heuristics/assignment.hpp"

#include <array>
#include <tuple>

namespace conepop::primal {
namespace {

bool picks_one(const FlatModel& model, std::size_t row) {
  const Interval range = model.ranges[row];
  for (std::size_t t = model.first_term[row]; t < model.first_term[row + 1]; ++t) {
    const Monomial term = model.monomial(t);
    if (term.size() != 1 || !model.sets[term[0]].binary()) return false;
    if (model.coefficients[t] != range.lower) return false;
  }
  return range.lower == range.upper && model.num_terms(row) > 1;
}

// The objective's coefficient of the product of two different variables.
double coupling(const MovingPoint& point, Var u, Var v) {
  const Span<MovingPoint::Link> links = point.links(u);
  if (links.empty()) return 0;
  const MovingPoint::Link* at = links.begin();
  for (std::size_t count = links.size(); count > 1; count -= count / 2) {
    at += at[count / 2].other <= v ? count / 2 : 0;
  }
  return at->other == v ? at->weight : 0;
}

}  // namespace

Assignment find_assignment(const std::vector<Factors>& rows, std::size_t num_variables) {
  const std::size_t n = rows.size() / 2;
  if (n < 2 || rows.size() != 2 * n) return {};
  std::vector<std::vector<std::size_t>> rows_of(num_variables);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (rows[row].size() != n) return {};
    for (const Var v : rows[row]) rows_of[v].push_back(row);
  }
  // The table's columns are the constraints that meet the first one.
  std::vector<Index> column_of(rows.size(), kAbsent);
  for (std::size_t j = 0; j < n; ++j) {
    const auto& both = rows_of[rows[0][j]];
    if (both.size() != 2) return {};
    column_of[both[1]] = static_cast<Index>(j);
  }
  Assignment result{n, {}, false};
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (column_of[row] != kAbsent) continue;
    const std::size_t first = result.table.size();
    result.table.resize(first + n, kAbsent);
    for (const Var v : rows[row]) {
      if (rows_of[v].size() != 2) return {};
      const Index column = column_of[rows_of[v][rows_of[v][0] == row ? 1 : 0]];
      if (column == kAbsent || result.table[first + column] != kAbsent) return {};
      result.table[first + column] = static_cast<Index>(v);
    }
  }
  return result;
}

Assignment find_assignment(const FlatModel& model) {
  std::vector<Factors> rows;
  for (std::size_t row = 1; row < model.num_rows(); ++row) {
    if (!picks_one(model, row)) continue;
    const Var* first = model.monomial(model.first_term[row]).begin();
    rows.emplace_back(first, first + model.num_terms(row));
  }
  Assignment result = find_assignment(rows, model.num_variables());
  const std::size_t n = result.order;
  if (n == 0) return result;
  const auto movable = std::count_if(model.sets.begin(), model.sets.end(),
                                     [](const ValueSet& set) { return !set.fixed(); });
  result.swappable = model.num_rows() == 2 * n + 1 && model.objective_degree <= 2 &&
                     static_cast<std::size_t>(movable) == n * n;
  return result;
}

// The Hungarian method: each row joins by a shortest augmenting path, which starts at column n.
void round_to_permutation(const Assignment& assignment, Vector& x, WorkMeter& meter) {
  const std::size_t n = assignment.order;
  Vector row_prices(n, 0.0);
  Vector column_prices(n + 1, 0.0);
  std::vector<std::size_t> owners(n + 1, n);
  std::vector<std::size_t> previous(n + 1, n);
  for (std::size_t row = 0; row < n; ++row) {
    Vector distances(n + 1, kInfinity);
    std::vector<bool> reached(n + 1, false);
    std::size_t at = n;
    for (owners[n] = row; owners[at] != n; meter.invest(6.0 * static_cast<double>(n))) {
      reached[at] = true;
      std::size_t nearest = n;
      for (std::size_t j = 0; j < n; ++j) {
        if (reached[j]) continue;
        const double cost =
            -x[assignment.table[owners[at] * n + j]] - row_prices[owners[at]] - column_prices[j];
        if (cost < distances[j]) std::tie(distances[j], previous[j]) = std::pair(cost, at);
        if (distances[j] < distances[nearest]) nearest = j;
      }
      const double step = distances[nearest];
      for (std::size_t j = 0; j <= n; ++j) {
        if (reached[j]) row_prices[owners[j]] += step;
        (reached[j] ? column_prices[j] : distances[j]) -= step;
      }
      at = nearest;
    }
    for (; at != n; at = previous[at]) owners[at] = owners[previous[at]];
  }
  for (std::size_t cell = 0; cell < n * n; ++cell) {
    x[assignment.table[cell]] = owners[cell % n] == cell / n ? 1 : 0;
  }
}

Vector swap_search(const Assignment& assignment, MovingPoint& point, double target,
                   WorkMeter& meter, double limit) {
  const std::size_t n = assignment.order;
  const std::vector<Index>& table = assignment.table;
  std::vector<std::size_t> chosen(n);  // the column in each row
  for (std::size_t cell = 0; cell < n * n; ++cell) {
    if (point.x()[table[cell]] == 1) chosen[cell / n] = cell % n;
  }
  // The two cells that a swap of rows r and s leaves, and the two that it enters.
  const auto cells = [&](std::size_t r, std::size_t s) -> std::array<std::size_t, 4> {
    return {r * n + chosen[r], s * n + chosen[s], r * n + chosen[s], s * n + chosen[r]};
  };
  // What a swap adds to the effects of its four flips. It changes only when r or s moves.
  Vector joint(n * n);
  const auto couple = [&](std::size_t r, std::size_t s) {
    const auto [a, b, c, d] = cells(r, s);
    const auto q = [&](std::size_t i, std::size_t j) {
      return coupling(point, table[i], table[j]);
    };
    joint[r * n + s] = joint[s * n + r] = q(a, b) + q(c, d) - q(a, c) - q(a, d) - q(b, c) - q(b, d);
    meter.spend(20.0 * static_cast<double>(n));
  };
  for (std::size_t r = 0; r < n && meter.below(limit); ++r) {
    for (std::size_t s = 0; s < r; ++s) couple(r, s);
  }
  Vector best = point.x();
  double least = point.value(0);
  Vector effects(n * n);
  std::vector<std::int64_t> frozen_until(n * n, 0);
  const auto forgotten = static_cast<std::int64_t>(4 * n * n);
  for (std::int64_t step = 0; least > target && meter.below(limit); ++step) {
    for (std::size_t cell = 0; cell < n * n; ++cell) {
      effects[cell] = point.objective_slice(table[cell])(1);
    }
    std::array<std::size_t, 2> swap{0, 1};
    std::pair<int, double> choice{3, 0};  // urgent, allowed or tabu; then the change
    for (std::size_t r = 0; r < n; ++r) {
      for (std::size_t s = 0; s < r; ++s) {
        const auto [a, b, c, d] = cells(r, s);
        const double change = effects[c] + effects[d] - effects[a] - effects[b] + joint[r * n + s];
        const std::int64_t age = step - std::min(frozen_until[c], frozen_until[d]);
        const bool urgent = age > forgotten || point.value(0) + change < least;
        const std::pair<int, double> rank{urgent ? 0 : (age >= 0 ? 1 : 2), change};
        if (rank < choice) {
          choice = rank;
          swap = {r, s};
        }
      }
    }
    meter.spend(8.0 * static_cast<double>(n * n));
    const auto [a, b, c, d] = cells(swap[0], swap[1]);
    for (std::size_t cell : {a, b}) {
      point.move(table[cell], 0, meter);
      frozen_until[cell] = step + 2 + meter.pick(3 * n / 2);
    }
    for (std::size_t cell : {c, d}) point.move(table[cell], 1, meter);
    std::swap(chosen[swap[0]], chosen[swap[1]]);
    for (std::size_t r : swap) {
      for (std::size_t s = 0; s < n; ++s) {
        if (s != r) couple(r, s);
      }
    }
    if (point.value(0) < least) {
      least = point.value(0);
      best = point.x();
    }
  }
  return best;
}

}  // namespace conepop::primal

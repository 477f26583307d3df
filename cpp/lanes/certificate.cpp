// The bound that a group's duals prove. Each sum has a bound on its error that holds for any order
// of its terms, and whether or not products are fused with additions.
#include "lanes/factorization.hpp"

namespace conepop::lanes {
namespace {

constexpr double kGrowth = 1 + 0x1p-30;  // covers the rounding in a sum of a million radii
constexpr double kLargestEntry = 1e100;
constexpr double kLeastMargin = 1e-170;  // covers underflow in a factorization of such entries

template <class V>
struct Certificate {
  using Item = Program::Item;

  const Program& program;
  Group& group;
  const Index n = program.num_moments;
  const V* a = group.coefficients.as<V>();
  const V* a_radii = group.radii.as<V>();
  const V* S = group.block_duals.as<V>();
  V* duals = group.row_duals.as<V>();
  Workspace<V> space{group, 3 * std::size_t(n + 1) + 3 * std::size_t(program.num_entries)};
  // By moment: the objective less the multiplied blocks and rows.
  V* mids = space.take(n + 1);
  V* radii = space.take(n + 1);
  V* sizes = space.take(n + 1);
  V* matrix = space.take(program.num_entries);  // as a triangle
  V* factored = space.take(program.num_entries);
  V* margins = space.take(program.num_entries);  // by its row: the sum of the radii
  V holds = all<V>(1);

  void run() {
    find_residual();
    for (const auto& [row, item] : program.row_homes) move_into_row(row, program.items[item]);
    for (const auto& [k, size] : program.ranged) radii[n] += (size_of(mids[k]) + radii[k]) * size;
    for (std::size_t b = 1; b < program.blocks.size(); ++b) {
      V last{};
      load(program.blocks[b]);
      require_definite(program.blocks[b].order, holds, last);
    }
    V corner{};
    complete_moment_matrix(corner);
    const V loss = (radii[n] + corner) * kGrowth;
    const V bound =
        mids[n] - (radii[n] * kGrowth + corner) - 8 * kRoundoff * (size_of(mids[n]) + loss);
    *group.bound.as<V>() =
        where(holds * positive(kLargestEntry - loss - size_of(bound)), bound, all<V>(NAN));
  }

  void subtract(const Item& item, const V& dual) {
    const V term = a[item.coefficient] * dual;
    mids[item.moment] -= term;
    sizes[item.moment] += size_of(term);
    radii[item.moment] += a_radii[item.coefficient] * size_of(dual);
  }

  void find_residual() {
    std::fill_n(mids, 3 * (n + 1), V{});
    for (Index k = program.objective.first; k < program.objective.last; ++k)
      subtract(program.items[k], all<V>(-1));
    for (std::size_t r = 0; r < program.rows.size(); ++r) {
      const Program::Row& row = program.rows[r];
      if (!row.equality) duals[r] = where(duals[r], duals[r], V{});
      for (Index k = row.items.first; k < row.items.last; ++k) subtract(program.items[k], duals[r]);
    }
    for (const Program::Block& b : program.blocks) {
      for (Index k = b.items.first; k < b.items.last; ++k) {
        const Item& item = program.items[k];
        const V dual = S[b.entry + item.i * b.order + item.j];
        if (!item.home) subtract(item, item.i == item.j ? dual : 2 * dual);
      }
    }
    const double error = 2 * kRoundoff * static_cast<double>(program.items.size() + 2);
    for (Index k = 0; k <= n; ++k) radii[k] = (radii[k] + error * sizes[k]) * kGrowth + kUnderflow;
  }

  // The row's dual changes by the exact quotient that cancels the home's moment.
  void move_into_row(Index r, const Item& home) {
    const Program::Row& row = program.rows[r];
    const V pivot = size_of(a[home.coefficient]);
    const V change = mids[home.moment] / a[home.coefficient];
    const V size = size_of(change);
    const V slip = a_radii[home.coefficient] + 2 * kRoundoff * pivot;
    const V doubt = 4 * (radii[home.moment] + size * slip + kUnderflow) / pivot + kUnderflow;
    holds *= positive(pivot - 2 * slip);
    if (!row.equality)
      holds *= positive(duals[r] + change - doubt - 8 * kRoundoff * (duals[r] + size + doubt));
    for (Index k = row.items.first; k < row.items.last; ++k) {
      const Item& item = program.items[k];
      if (item.moment == home.moment) continue;
      const V term = a[item.coefficient] * change;
      const V rounding = 2 * kRoundoff * (size_of(mids[item.moment]) + 2 * size_of(term));
      mids[item.moment] -= term;
      V& radius = radii[item.moment];
      radius += size_of(a[item.coefficient]) * doubt + a_radii[item.coefficient] * (size + doubt);
      radius = (radius + rounding) * kGrowth + kUnderflow;
    }
  }

  void load(const Program::Block& b) {
    for (Index i = 0; i < b.order; ++i)
      std::copy_n(S + b.entry + i * b.order, i + 1, matrix + row_start(i));
    std::fill_n(margins, b.order, V{});
  }

  // Each residual becomes its home's entry. The constant's is left for the bound, but for the
  // `corner` that makes the matrix definite.
  void complete_moment_matrix(V& corner) {
    const Program::Block& b = program.blocks[0];
    load(b);
    for (Index k = b.items.first; k < b.items.last; ++k) {
      const Item& item = program.items[k];
      if (!item.home || item.moment == n) continue;
      const double share = item.i == item.j ? 1 : 0.5;
      matrix[row_start(item.i) + item.j] = share * mids[item.moment];
      margins[item.i] += share * radii[item.moment];
      if (item.i != item.j) margins[item.j] += share * radii[item.moment];
    }
    V& entry = matrix[row_start(b.order) - 1];
    V ignored{}, last{};
    entry = V{};
    require_definite(b.order, ignored, last);
    corner = entry = size_of(last) * (1 + 4 * rounding_of(b.order)) + kLeastMargin;
    require_definite(b.order, holds, last);
  }

  static double rounding_of(Index order) { return 2 * kRoundoff * (order + 4.0) * (order + 4.0); }

  // As in cones/semidefinite.cpp, the radii and the factorization's error come off the diagonal.
  void require_definite(Index order, V& mask, V& last) {
    std::copy_n(matrix, row_start(order), factored);
    for (Index i = 0; i < order; ++i) {
      V& entry = factored[row_start(i) + i];
      mask *= positive(kLargestEntry - size_of(entry));
      entry -= margins[i] * kGrowth + rounding_of(order) * size_of(entry) + kLeastMargin;
    }
    factor_definite(order, factored, mask, last);
  }
};

}  // namespace

void certify(const Program& program, Group& group) { run_in_lanes<Certificate>(program, group); }

}  // namespace conepop::lanes

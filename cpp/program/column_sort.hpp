// Sorting a matrix's nonzeros from rows into compressed columns.
//
// Placing each nonzero directly would miss the cache twice. So they are first streamed into a few
// bands of columns, and each band is then sorted within the cache.
#pragma once

#include <numeric>

#include "core/buffer.hpp"
#include "core/deadline.hpp"
#include "core/monomials.hpp"

namespace conepop {

struct CompressedColumns {
  Buffer<double> values;
  Buffer<Index> rows;
  Buffer<Index> starts;
};

class ColumnSort {
 public:
  explicit ColumnSort(std::size_t columns) : columns_(columns) {
    while (shift_ < kWidestShift && (columns >> shift_) > kBands) ++shift_;
    next_.assign((columns >> shift_) + 1, 0);
  }

  // Announces a nonzero. All are announced before they are sorted, in any order.
  void expect(Index column) { ++next_[column >> shift_]; }

  // for_each(visit) calls visit(row, column, value) in order of the rows.
  template <class ForEach>
  CompressedColumns sort(ForEach&& for_each) && {
    const std::size_t shift = shift_;
    Index* const next = next_.data();
    const Index total = std::accumulate(next_.begin(), next_.end(), Index{0});
    std::exclusive_scan(next_.begin(), next_.end(), next_.begin(), Index{0});
    result_.values.resize(total);
    result_.rows.resize(total);
    offsets_.resize(total);
    for_each([=, rows = result_.rows.data(), values = result_.values.data(),
              offsets = offsets_.data()](Index row, Index column, double value) {
      const Index at = next[column >> shift]++;
      // There are more streams than the hardware follows.
      const Index ahead = std::min(at, total - kAhead) + kAhead;
      __builtin_prefetch(rows + ahead, 1);
      __builtin_prefetch(values + ahead, 1);
      __builtin_prefetch(offsets + ahead, 1);
      rows[at] = row;
      values[at] = value;
      offsets[at] = static_cast<std::uint16_t>(column & ((1 << shift) - 1));
    });
    result_.starts.resize(columns_ + 1);
    result_.starts[0] = 0;
    for (std::size_t band = 0; band < next_.size(); ++band) sort_band(band);
    return std::move(result_);
  }

 private:
  static constexpr std::size_t kBands = 64;
  static constexpr Index kAhead = 24;
  static constexpr std::size_t kWidestShift = 16;

  // A counting sort. Each column's cursor ends where the next column starts.
  void sort_band(std::size_t band) {
    const Index begin = band == 0 ? 0 : next_[band - 1];
    const Index end = next_[band];
    keep_deadline(20.0 * (end - begin));
    const std::size_t first = band << shift_;
    const std::size_t width = std::min(columns_ - first, std::size_t{1} << shift_);
    Index* const cursors = result_.starts.data() + first + 1;
    std::fill_n(cursors, width, 0);
    for (Index at = begin; at < end; ++at) ++cursors[offsets_[at]];
    std::exclusive_scan(cursors, cursors + width, cursors, begin);
    rows_.assign(result_.rows.begin() + begin, result_.rows.begin() + end);
    values_.assign(result_.values.begin() + begin, result_.values.begin() + end);
    for (Index k = 0; k < end - begin; ++k) {
      const Index at = cursors[offsets_[begin + k]]++;
      result_.rows[at] = rows_[k];
      result_.values[at] = values_[k];
    }
  }

  std::size_t columns_;
  std::size_t shift_ = 9;          // a band has 2^shift columns
  std::vector<Index> next_;        // by band: where its next nonzero goes
  Buffer<std::uint16_t> offsets_;  // by nonzero: its column within its band
  std::vector<Index> rows_;        // scratch: one band
  std::vector<double> values_;
  CompressedColumns result_;
};

}  // namespace conepop

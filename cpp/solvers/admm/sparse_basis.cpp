#include "solvers/admm/sparse_basis.hpp"

#include "linalg/loops.hpp"
#include "linalg/packed.hpp"
#include "linalg/transpose.hpp"
#include "program/moment_index.hpp"

namespace conepop {
namespace {

constexpr int kMostLanes = kWidestVector / sizeof(double);

constexpr int kTogether = 4;  // packed columns that are compressed in one pass

// From the middle backwards: the weights of a vector that holds a diagonal entry.
constexpr double kUpToDiagonal[2 * kMostLanes + 1] = {1, 1, 1, 1, 1, 1, 1, 1, kSqrtHalf};

}  // namespace

// The loops run on whole vectors, into padding.
struct SparseBasis::Workspace {
  double *by_place, *by_row;
  double* column;  // stands in for the last packed one, which has no padding
  Columns<double> square;
};

std::optional<SparseBasis> SparseBasis::of(int height, int width, const std::vector<double>& v) {
  constexpr std::size_t kShortestRun = 3;  // on average
  std::vector<int> column_of(height, kAbsent);
  const auto entry = [&](int i, int k) { return v[static_cast<std::size_t>(k) * height + i]; };
  for (int k = 0; k + 1 < width; ++k) {
    for (int i = 0; i < height; ++i) {
      if (entry(i, k) != 0 && std::exchange(column_of[i], k) != kAbsent) return std::nullopt;
    }
  }
  SparseBasis basis;
  basis.width_ = width;
  for (int i = 0; i < height; ++i) {
    const int k = std::max(column_of[i], 0);
    if (i == 0 || k != basis.rows_.back().column + 1) {
      const std::size_t place = whole_vectors<double>(basis.last_.size());
      basis.runs_.push_back({i, k, 0, static_cast<int>(place)});
      for (auto* values : {&basis.entries_, &basis.last_}) values->resize(place, 0.0);
    }
    ++basis.runs_.back().length;
    basis.rows_.push_back({k, static_cast<int>(basis.last_.size())});
    basis.entries_.push_back(entry(i, k));
    basis.last_.push_back(entry(i, width - 1));
  }
  if (kShortestRun * basis.runs_.size() > basis.rows_.size()) return std::nullopt;
  for (auto* values : {&basis.entries_, &basis.last_})
    values->resize(whole_vectors<double>(values->size()), 0.0);
  basis.orthonormalize();
  return basis;
}

SparseBasis SparseBasis::scaled(Span<double> rows) const {
  SparseBasis basis = *this;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    basis.entries_[rows_[i].place] *= rows[i];
    basis.last_[rows_[i].place] *= rows[i];
  }
  basis.orthonormalize();
  return basis;
}

// Gram-Schmidt, twice over for accuracy.
void SparseBasis::orthonormalize() {
  const auto overlaps_with = [this](const Buffer<double>& values) {
    std::vector<double> sums(width_, 0.0);
    for (const auto [k, at] : rows_) sums[k] += entries_[at] * values[at];
    return sums;
  };
  const std::vector<double> squares = overlaps_with(entries_);
  for (const auto [k, at] : rows_) entries_[at] /= std::sqrt(squares[k]);
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<double> overlaps = overlaps_with(last_);
    for (const auto [k, at] : rows_) last_[at] -= overlaps[k] * entries_[at];
  }
  const double length = std::sqrt(dot(last_.size(), last_.data(), last_.data()));
  for (double& value : last_) value /= length;
}

std::vector<double> SparseBasis::first_row() const {
  std::vector<double> row(width_, 0.0);
  row[rows_[0].column] = entries_[0];
  row.back() = last_[0];
  return row;
}

// With U the packed triangle, its diagonal over sqrt(2), U + U' is sqrt(2) Z. This adds the shares
// of U's columns from `first` on to S'US, Ud and U'd.
template <int kBytes, int kCount>
void SparseBasis::add_columns(int first, const double* full, const Workspace& space) const {
  using S = Simd<double, kBytes>;
  using Vector = typename S::Vector;
  const int height = static_cast<int>(rows_.size());
  for (; first + kCount <= height; first += kCount) {
    const double* from[kCount];
    double* to[kCount];
    double own[kCount], own_last[kCount];
    Vector along[kCount] = {};
    for (int c = 0; c < kCount; ++c) {
      const auto [l, place] = rows_[first + c];
      from[c] = first + c + 1 < height ? full + triangle(0, first + c) : space.column;
      to[c] = space.square[l];
      own[c] = entries_[place];
      own_last[c] = last_[place];
    }
    for (const auto [row, column, length, place] : runs_) {
      if (row >= first + kCount) break;
      const double *entries = &entries_[place], *last = &last_[place];
      double* sums = space.by_place + place;
      const auto add = [&, row = row, column = column](int i, bool near_diagonal) {
        const Vector s = *S::at(entries + i), d = *S::at(last + i);
        Vector sum = *S::at(sums + i);
        for (int c = 0; c < kCount; ++c) {
          Vector u = *S::at(from[c] + row + i);
          if (near_diagonal) {
            const int diagonal = std::clamp(first + c - row - i, -1, kMostLanes);
            u *= *S::at(kUpToDiagonal + kMostLanes - diagonal);
          }
          *S::at(to[c] + column + i) += own[c] * s * u;
          sum += own_last[c] * u;
          along[c] += d * u;
        }
        *S::at(sums + i) = sum;
      };
      int i = 0;
      for (; i < length && row + i + S::kLanes <= first; i += S::kLanes) add(i, false);
      for (; i < length && row + i < first + kCount; i += S::kLanes) add(i, true);
    }
    for (int c = 0; c < kCount; ++c) space.by_row[first + c] = S::sum(along[c]);
  }
  if constexpr (kCount > 1) add_columns<kBytes, 1>(first, full, space);
}

template <int kBytes>
void SparseBasis::compress_in(const double* full, double* small, const Workspace& space) const {
  using S = Simd<double, kBytes>;
  const int height = static_cast<int>(rows_.size());
  const Columns<double> m = space.square;
  std::fill(space.by_place, m[width_], 0.0);
  std::copy_n(full + triangle(0, height - 1), height, space.column);
  add_columns<kBytes, kTogether>(0, full, space);
  double* border = m[width_ - 1];
  double corner = 0;
  for (int i = 0; i < height; ++i) {
    const auto [k, place] = rows_[i];
    const double value = space.by_place[place] + space.by_row[i];
    border[k] += entries_[place] * value;
    corner += last_[place] * value;
  }
  border[width_ - 1] = corner / 2;
  add_transpose<kBytes>(width_, m);
  for_each_stretch<S::kLanes>(width_, [&](auto lanes, std::size_t at, int i, int j) {
    using Part = Simd<double, lanes * sizeof(double)>;
    *Part::at(small + at) = *Part::at(m[j] + i);
  });
  for (int l = 0; l < width_; ++l) small[triangle(l, l)] *= kSqrtHalf;
}

// V R V' is S R S' + d g' + g d', where g is V times R's last column, with its last entry halved.
template <int kBytes>
void SparseBasis::expand_in(const double* small, double* full, const Workspace& space) const {
  using S = Simd<double, kBytes>;
  const int height = static_cast<int>(rows_.size());
  const Columns<double> r = space.square;  // sqrt(2) R
  for_each_stretch<S::kLanes>(width_, [&](auto lanes, std::size_t at, int i, int j) {
    using Part = Simd<double, lanes * sizeof(double)>;
    *Part::at(r[j] + i) = *Part::at(small + at);
  });
  for (int l = 0; l < width_; ++l) r[l][l] *= kSqrtTwo;
  mirror<kBytes>(width_, r);
  const double* border = r[width_ - 1];
  double* g = space.by_place;
  for (const auto [k, place] : rows_)
    g[place] = entries_[place] * border[k] + last_[place] * (border[width_ - 1] / 2);
  for (int j = 0; j < height; full += ++j) {
    double* out = j + 1 < height ? full : space.column;
    const auto [l, place] = rows_[j];
    const double own = entries_[place], own_last = last_[place], own_g = g[place];
    for (const Run* run = runs_.data();; ++run) {
      const double* from = r[l] + run->column;
      const double* entries = entries_.data() + run->place;
      const double* last = last_.data() + run->place;
      const double* gs = g + run->place;
      double* to = out + run->row;
      const int left = j + 1 - run->row;
      for (int i = 0, end = std::min(left, run->length); i < end; i += S::kLanes) {
        *S::at(to + i) = own * *S::at(entries + i) * *S::at(from + i) + own_g * *S::at(last + i) +
                         own_last * *S::at(gs + i);
      }
      if (left <= run->length) break;
    }
    if (out != full) std::copy_n(out, j, full);
    full[j] = kSqrtHalf * (own * own * r[l][l] + 2 * own_g * own_last);
  }
}

SparseBasis::Workspace SparseBasis::workspace(Buffer<double>& scratch) const {
  const std::size_t column = whole_vectors<double>(rows_.size() + kMostLanes);
  const std::size_t stride = column_stride<double>(width_ + kMostLanes);
  double* by_place = at_least(scratch, last_.size() + 2 * column + stride * width_);
  double* by_row = by_place + last_.size();
  return {by_place, by_row, by_row + column, {by_row + 2 * column, stride}};
}

void SparseBasis::compress(const double* full, double* small, Buffer<double>& scratch) const {
  const Workspace space = workspace(scratch);
  with_vectors([&](auto bytes) { compress_in<bytes>(full, small, space); });
}

void SparseBasis::expand(const double* small, double* full, Buffer<double>& scratch) const {
  const Workspace space = workspace(scratch);
  with_vectors([&](auto bytes) { expand_in<bytes>(small, full, space); });
}

}  // namespace conepop

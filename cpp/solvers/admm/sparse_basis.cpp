#include "solvers/admm/sparse_basis.hpp"

#include "linalg/product.hpp"
#include "program/moment_index.hpp"

namespace conepop {
namespace {

// The loops below are short, so they run on whole vectors, into padding.
std::size_t padded(std::size_t size) { return column_stride<double>(size + kWidestVector / 8); }

template <int kBytes>
void clear(double* values, int size) {
  using S = Simd<double, kBytes>;
  volatile double zero = 0;  // keeps the compiler from calling memset for a few vectors
  const typename S::Vector zeros = typename S::Vector{} + zero;
  for (int i = 0; i < size; i += S::kLanes) *S::at(values + i) = zeros;
}

}  // namespace

SparseBasis::SparseBasis(int height, int width, const std::vector<double>& v)
    : height_(height), width_(width) {
  const auto at = [height](int i, int k) { return static_cast<std::size_t>(k) * height + i; };
  std::vector<char> taken(v.size(), 0);
  const auto open = [&](int i, int k) {
    return i < height && k < width && v[at(i, k)] != 0 && !taken[at(i, k)];
  };
  const auto add_run = [&](int i, int k, bool diagonal) {
    Run run{i, k, 0, diagonal, values_.size()};
    for (; open(i, k); ++i, k += diagonal ? 1 : 0, ++run.length) {
      values_.push_back(v[at(i, k)]);
      taken[at(i, k)] = 1;
    }
    if (run.length > 0) runs_.push_back(run);
    values_.resize(whole_vectors<double>(values_.size()), 0.0);
  };
  // The last columns are the full ones, and get their vertical runs first.
  for (int k = width; k-- > 0;) {
    for (int i = 0; i < height; ++i) {
      if (v[at(i, k)] != 0) by_column_.push_back({i, k, v[at(i, k)]});
      if (open(i, k) && open(i + 1, k) && open(i + 2, k)) add_run(i, k, false);
    }
  }
  std::reverse(by_column_.begin(), by_column_.end());
  for (const Entry& entry : by_column_) add_run(entry.row, entry.column, true);
  by_row_ = by_column_;
  std::stable_sort(by_row_.begin(), by_row_.end(),
                   [](const Entry& a, const Entry& b) { return a.row < b.row; });
}

// With U the packed triangle, its diagonal over sqrt(2), V'ZV is (M + M') / sqrt(2) for M = V'UV.
template <int kBytes>
void SparseBasis::compress_in(const double* full, double* small, double* scratch) const {
  using S = Simd<double, kBytes>;
  const int width = width_;
  double* t = scratch;
  const Columns<double> m{scratch + padded(height_), padded(width)};
  const Entry* entry = by_column_.data();
  const Entry* const end = entry + by_column_.size();
  for (int l = 0; l < width; ++l) {
    const int top = entry->row + 1;  // a column's rows descend
    clear<kBytes>(t, top + S::kLanes);
    for (; entry != end && entry->column == l; ++entry) {
      const int j = entry->row;
      const double* column = full + triangle(0, j);
      const double value = entry->value;
      int i = 0;
      for (; i + S::kLanes <= j; i += S::kLanes) *S::at(t + i) += value * *S::at(column + i);
      for (int rest = 0; rest + 1 < S::kLanes && i < j; ++rest, ++i) t[i] += value * column[i];
      t[j] += value * kSqrtHalf * column[j];
    }
    clear<kBytes>(m[l], width + S::kLanes);
    for (const Run run : runs_) {
      const double* values = values_.data() + run.first;
      const double* from = t + run.row;
      double* to = m[l] + run.column;
      const int length = std::min(run.length, top - run.row);
      if (run.diagonal) {
        for (int i = 0; i < length; i += S::kLanes)
          *S::at(to + i) += *S::at(values + i) * *S::at(from + i);
        continue;
      }
      typename S::Vector sum = {};
      for (int i = 0; i < length; i += S::kLanes) sum += *S::at(values + i) * *S::at(from + i);
      *to += S::sum(sum);
    }
  }
  for (int l = 0; l < width; small += ++l) {
    for (int k = 0; k < l; ++k) small[k] = m[l][k] + m[k][l];
    small[l] = kSqrtTwo * m[l][l];
  }
}

template <int kBytes>
void SparseBasis::expand_in(const double* small, double* full, double* scratch) const {
  using S = Simd<double, kBytes>;
  const int width = width_;
  double* out = scratch;
  double* t = scratch + padded(height_);
  const Columns<double> r{t + padded(width), padded(width)};  // sqrt(2) R
  for (int l = 0; l < width; small += ++l) {
    clear<kBytes>(r[l] + width, S::kLanes);
    for (int k = 0; k < l; ++k) r[l][k] = r[k][l] = small[k];
    r[l][l] = kSqrtTwo * small[l];
  }
  const Entry* entry = by_row_.data();
  const Entry* const end = entry + by_row_.size();
  for (int j = 0; j < height_; full += ++j) {
    clear<kBytes>(t, width + S::kLanes);
    for (; entry != end && entry->row == j; ++entry) {
      const double* column = r[entry->column];
      const double value = entry->value;
      for (int k = 0; k < width; k += S::kLanes) *S::at(t + k) += value * *S::at(column + k);
    }
    clear<kBytes>(out, j + 1 + S::kLanes);
    for (const Run run : runs_) {
      const double* values = values_.data() + run.first;
      const double* from = t + run.column;
      double* to = out + run.row;
      const int length = std::min(run.length, j + 1 - run.row);
      if (run.diagonal) {
        for (int i = 0; i < length; i += S::kLanes)
          *S::at(to + i) += *S::at(values + i) * *S::at(from + i);
      } else {
        const double weight = *from;
        for (int i = 0; i < length; i += S::kLanes) *S::at(to + i) += *S::at(values + i) * weight;
      }
    }
    std::copy_n(out, j, full);
    full[j] = kSqrtHalf * out[j];
  }
}

double* SparseBasis::workspace(Buffer<double>& scratch) const {
  return at_least(scratch, padded(height_) + padded(width_) * (width_ + 1));
}

void SparseBasis::compress(const double* full, double* small, Buffer<double>& scratch) const {
  double* space = workspace(scratch);
  with_vectors([&](auto bytes) { compress_in<bytes>(full, small, space); });
}

void SparseBasis::expand(const double* small, double* full, Buffer<double>& scratch) const {
  double* space = workspace(scratch);
  with_vectors([&](auto bytes) { expand_in<bytes>(small, full, space); });
}

}  // namespace conepop

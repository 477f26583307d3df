#include "solvers/admm/face.hpp"

#include <numeric>

#include "core/dispatch.hpp"
#include "program/reduce.hpp"

namespace conepop {
namespace {

// Gram-Schmidt, twice over for accuracy. Columns whose supports do not meet are left alone, so a
// basis that starts sparse and nearly disjoint stays sparse.
CONEPOP_DISPATCH void orthonormalize(int height, int width, double* v) {
  std::vector<int> support;
  for (int k = 0; k < width; ++k) {
    double* column = v + static_cast<std::size_t>(k) * height;
    for (int pass = 0; pass < 2; ++pass) {
      support.clear();
      for (int i = 0; i < height; ++i) {
        if (column[i] != 0) support.push_back(i);
      }
      const bool few = 8 * support.size() < static_cast<std::size_t>(height);
      std::vector<double> overlaps(k, 0.0);
      for (int l = 0; l < k; ++l) {
        const double* other = v + static_cast<std::size_t>(l) * height;
        double sum = 0;
        if (few) {
          for (int i : support) sum += other[i] * column[i];
        } else {
#pragma omp simd reduction(+ : sum)
          for (int i = 0; i < height; ++i) sum += other[i] * column[i];
        }
        overlaps[l] = sum;
      }
      for (int l = 0; l < k; ++l) {
        const double* other = v + static_cast<std::size_t>(l) * height;
        const double overlap = overlaps[l];
        for (int i = 0; i < height && overlap != 0; ++i) column[i] -= overlap * other[i];
      }
    }
    const double norm = std::sqrt(std::inner_product(column, column + height, column, 0.0));
    for (int i = 0; i < height; ++i) column[i] /= norm;
  }
}

// B Z B', where B is `to` by `from`.
void transform(Columns<double> b, int from, int to, const double* in, double* out,
               Buffer<double>& scratch) {
  const int most = std::max(from, to);
  const Columns<double> square = columns_in(scratch, most, 2 * most);
  const Columns<double> half{square[most], square.stride};
  unpack(from, in, square);
  Product<double>{to, from, from, b, square, half}.compute();
  Product<double>{to, to, from, half, b, square, true}.compute();
  pack(to, square, out);
}

}  // namespace

Face::Face(const Block& block) : full_order_(block.order) {
  const Echelon kernel = solve_kernel(block);
  std::vector<int> free_rows;
  std::vector<int> fill(block.order, 0);
  for (Index i = 0; i < block.order; ++i) {
    if (!kernel.is_pivot(i)) {
      free_rows.push_back(i);
      continue;
    }
    for (const Term& term : kernel.definition(i)) ++fill[term.column];
  }
  // The fullest columns go last, so that their overlaps do not spread.
  std::stable_sort(free_rows.begin(), free_rows.end(),
                   [&](int a, int b) { return fill[a] < fill[b]; });
  order_ = static_cast<int>(free_rows.size());
  const std::size_t height = full_order_;
  std::vector<double> v(height * order_, 0.0);
  std::vector<std::size_t> start(height);
  for (int k = 0; k < order_; ++k) {
    start[free_rows[k]] = k * height;
    v[k * height + free_rows[k]] = 1;
  }
  for (Index i = 0; i < block.order; ++i) {
    if (!kernel.is_pivot(i)) continue;
    for (const Term& term : kernel.definition(i)) v[start[term.column] + i] = term.value.mid;
  }
  columns_ = v;
  store(std::move(v));
}

Face::Face(const Face& plain, Span<double> rows)
    : full_order_(plain.full_order_), order_(plain.order_) {
  std::vector<double> v = plain.columns_;
  for (std::size_t at = 0; at < v.size(); at += full_order_) {
    for (int i = 0; i < full_order_; ++i) v[at + i] *= rows[i];
  }
  store(std::move(v));
  for (double& value : first_row_) value /= rows[0];
}

void Face::store(std::vector<double> v) {
  const std::size_t height = full_order_;
  orthonormalize(full_order_, order_, v.data());

  for (int k = 0; k < order_; ++k) first_row_.push_back(v[k * height]);

  constexpr int kAlwaysDense = 16;
  constexpr std::size_t kSparseRowLength = 8;
  const std::size_t nonzeros = v.size() - std::count(v.begin(), v.end(), 0.0);
  if (order_ <= kAlwaysDense || nonzeros > kSparseRowLength * height) {
    store_dense<double>(v);
    store_dense<float>(v);
  } else {
    sparse_.emplace(full_order_, order_, v);
  }
}

template <class T>
void Face::store_dense(const std::vector<double>& v) {
  Dense<T>& dense = std::get<Dense<T>>(dense_);
  dense = {Matrix<T>(full_order_, order_), Matrix<T>(order_, full_order_)};
  const double* value = v.data();
  for (int k = 0; k < order_; ++k) {
    for (int i = 0; i < full_order_; ++i) {
      dense.basis[k][i] = dense.transposed[i][k] = static_cast<T>(*value++);
    }
  }
}

void Face::compress(const double* full, double* small, Buffer<double>& scratch) const {
  if (sparse_) return sparse_->compress(full, small, scratch);
  transform(matrices<double>().transposed, full_order_, order_, full, small, scratch);
}

void Face::expand(const double* small, double* full, Buffer<double>& scratch) const {
  if (sparse_) return sparse_->expand(small, full, scratch);
  transform(matrices<double>().basis, order_, full_order_, small, full, scratch);
}

}  // namespace conepop

#include "solvers/admm/face.hpp"

#include <numeric>

#include "core/dispatch.hpp"
#include "linalg/loops.hpp"
#include "program/reduce.hpp"

namespace conepop {
namespace {

// Gram-Schmidt, twice over for accuracy. It is quick on columns whose supports seldom meet.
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

// M Z M', packed.
void transform(const FaceMap<double>& map, const double* in, double* out, Face::Scratch& scratch) {
  const int most = std::max(map.height, map.width);
  const Columns<double> square = columns_in(scratch.square, most, 2 * most);
  unpack(map.width, in, square);
  map.transform(square, {square[most], square.stride}, square, scratch.thin);
  pack(map.height, square, out);
}

constexpr int kAlwaysDense = 16;

// Long vectors in the kernel make V dense. If they are few, reflections are the quicker way to it.
bool suits_reflections(const Block& block) {
  constexpr std::size_t kLongVector = 8;
  const std::size_t rank = block.kernel.size();
  return block.face_order() > kAlwaysDense && block.kernel.num_terms() > kLongVector * rank &&
         4 * rank < static_cast<std::size_t>(block.order);
}

}  // namespace

Face::Face(const Block& block) : full_order_(block.order), order_(block.face_order()) {
  if (suits_reflections(block)) {
    columns_.assign(block.kernel.size() * block.order, 0.0);
    for (std::size_t k = 0; k < block.kernel.size(); ++k) {
      for (const auto& [i, value] : block.kernel[k]) columns_[k * block.order + i] = value.mid;
    }
    store_reflections(columns_);
    return;
  }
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
  if (order_ > kAlwaysDense) sparse_ = SparseBasis::of(full_order_, order_, v);
  if (sparse_) {
    first_row_ = sparse_->first_row();
    return;
  }
  columns_ = v;
  store_basis(std::move(v));
}

Face::Face(const Face& plain, Span<double> rows)
    : full_order_(plain.full_order_), order_(plain.order_) {
  if (plain.sparse_) {
    first_row_ = sparse_.emplace(plain.sparse_->scaled(rows)).first_row();
  } else {
    const bool by_kernel = plain.kernel_.data != nullptr;
    std::vector<double> v = plain.columns_;
    for (std::size_t at = 0; at < v.size(); at += full_order_) {
      for (int i = 0; i < full_order_; ++i) v[at + i] *= by_kernel ? 1 / rows[i] : rows[i];
    }
    by_kernel ? store_reflections(std::move(v)) : store_basis(std::move(v));
  }
  for (double& value : first_row_) value /= rows[0];
}

void Face::store_basis(std::vector<double> v) {
  const std::size_t height = full_order_;
  orthonormalize(full_order_, order_, v.data());
  for (int k = 0; k < order_; ++k) first_row_.push_back(v[k * height]);
  const auto entry = [&](int i, int k) { return v[k * height + i]; };
  store_dense(0, entry, entry);
}

// The reflections I - u u' that make the kernel triangular multiply to I - U G'. The last columns
// of that product are V.
void Face::store_reflections(std::vector<double> kernel) {
  const int n = full_order_;
  const int rank = n - order_;
  std::vector<double> partners(kernel.size());
  const Columns<double> u{kernel.data(), static_cast<std::size_t>(n)};
  const Columns<double> g{partners.data(), u.stride};
  const auto reflect = [n](const double* mirror, double* column) {
    add_scaled(n, -dot(n, mirror, column), mirror, column);
  };
  for (int k = 0; k < rank; ++k) {
    std::fill_n(u[k], k, 0.0);
    const double length = std::copysign(std::sqrt(dot(n, u[k], u[k])), u[k][k]);
    u[k][k] += length;
    const double factor = length != 0 ? 1 / std::sqrt(length * u[k][k]) : 0;
    for (int i = k; i < n; ++i) g[k][i] = u[k][i] *= factor;
    for (int l = 0; l < rank; ++l) {
      if (l != k) reflect(u[k], l < k ? g[l] : u[l]);
    }
  }
  kernel_ = Matrix<float>(n, rank);
  std::vector<double> column(n);
  for (int j = 0; j < rank; ++j) {
    std::fill(column.begin(), column.end(), 0.0);
    column[j] = 1;
    for (int k = 0; k <= j; ++k) add_scaled(n, -g[k][j], u[k], column.data());
    std::copy(column.begin(), column.end(), kernel_[j]);
  }
  first_row_.assign(order_, 0.0);
  for (int k = 0; k < rank; ++k) add_scaled(order_, -u[k][0], g[k] + rank, first_row_.data());
  store_dense(
      rank, [&](int i, int k) { return u[k][i]; }, [&](int i, int k) { return g[k][rank + i]; });
}

// V is left(i, k) if the rank is 0, and else the shift less the product of `left` and `right`'.
template <class Left, class Right>
void Face::store_dense(int rank, Left&& left, Right&& right) {
  const auto fill = [](auto& matrix, int height, int width, auto&& entry) {
    matrix = std::decay_t<decltype(matrix)>(height, width);
    for (int k = 0; k < width; ++k) {
      for (int i = 0; i < height; ++i) matrix[k][i] = entry(i, k);
    }
  };
  const auto store = [&](auto& dense) {
    auto& [basis, transposed] = dense;
    basis.height = transposed.width = full_order_;
    basis.width = transposed.height = order_;
    basis.rank = transposed.rank = rank;
    const int inner = rank == 0 ? order_ : rank;
    fill(basis.left, full_order_, inner, left);
    fill(rank == 0 ? transposed.left : transposed.right, inner, full_order_,
         [&](int k, int i) { return left(i, k); });
    if (rank == 0) return;
    fill(transposed.left, order_, rank, right);
    fill(basis.right, rank, order_, [&](int k, int i) { return right(i, k); });
  };
  store(std::get<Dense<double>>(dense_));
  store(std::get<Dense<float>>(dense_));
}

void Face::compress(const double* full, double* small, Scratch& scratch) const {
  if (sparse_) return sparse_->compress(full, small, scratch.square);
  transform(matrices<double>().transposed, full, small, scratch);
}

void Face::expand(const double* small, double* full, Scratch& scratch) const {
  if (sparse_) return sparse_->expand(small, full, scratch.square);
  transform(matrices<double>().basis, small, full, scratch);
}

}  // namespace conepop

// An orthonormal basis V of a block's face, and the maps Z -> V'ZV and R -> V R V' on packed
// matrices.
#pragma once

#include <tuple>

#include "linalg/packed.hpp"
#include "program/program.hpp"
#include "solvers/admm/sparse_basis.hpp"

namespace conepop {

class Face {
 public:
  explicit Face(const Block& block);

  // The face that D W D lies on, for W on `plain` and D with that diagonal.
  Face(const Face& plain, Span<double> rows);

  int full_order() const { return full_order_; }
  int order() const { return order_; }

  // A dense V is better multiplied into the eigenvectors than applied in each iteration.
  bool dense() const { return !sparse_; }

  // V and V', if it is dense.
  template <class T>
  struct Dense {
    Matrix<T> basis, transposed;
  };
  template <class T>
  const Dense<T>& matrices() const {
    return std::get<Dense<T>>(dense_);
  }

  // The v for which v'Rv is the first entry of W.
  const std::vector<double>& first_row() const { return first_row_; }

  // `scratch` grows as needed.
  void compress(const double* full, double* small, Buffer<double>& scratch) const;
  void expand(const double* small, double* full, Buffer<double>& scratch) const;

 private:
  void store(std::vector<double> v);
  template <class T>
  void store_dense(const std::vector<double>& v);

  int full_order_ = 0;
  int order_ = 0;
  std::tuple<Dense<double>, Dense<float>> dense_;
  std::optional<SparseBasis> sparse_;
  std::vector<double> first_row_;
  std::vector<double> columns_;  // of a basis to scale, which is sparser than V
};

}  // namespace conepop

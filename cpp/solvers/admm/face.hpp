// An orthonormal basis V of a block's face, and the maps Z -> V'ZV and R -> V R V' on packed
// matrices.
#pragma once

#include <tuple>

#include "linalg/packed.hpp"
#include "program/program.hpp"
#include "solvers/admm/face_map.hpp"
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
    FaceMap<T> basis, transposed;
  };
  template <class T>
  const Dense<T>& matrices() const {
    return std::get<Dense<T>>(dense_);
  }

  // The columns that complete V to an orthogonal matrix. Null unless V is made of reflections.
  Columns<float> kernel() const { return kernel_; }

  // The v for which v'Rv is the first entry of W.
  const std::vector<double>& first_row() const { return first_row_; }

  struct Scratch {
    Buffer<double> square, thin;
  };
  void compress(const double* full, double* small, Scratch& scratch) const;
  void expand(const double* small, double* full, Scratch& scratch) const;

 private:
  void store_basis(std::vector<double> v);
  void store_reflections(std::vector<double> kernel);
  template <class Left, class Right>
  void store_dense(int rank, Left&& left, Right&& right);

  int full_order_ = 0;
  int order_ = 0;
  std::tuple<Dense<double>, Dense<float>> dense_;
  Matrix<float> kernel_;
  std::optional<SparseBasis> sparse_;
  std::vector<double> first_row_;
  std::vector<double> columns_;  // to scale: those of the kernel, or a basis that is sparser than V
};

}  // namespace conepop

// The flat form that general conic solvers take:  minimize c'x  with  b - A x  in a cone.
#pragma once

#include "core/buffer.hpp"
#include "program/reduce.hpp"

namespace conepop {

// A in compressed columns, and b.
struct ConicMatrix {
  ConicMatrix() = default;
  ConicMatrix(ConicMatrix&&) = default;
  ConicMatrix& operator=(ConicMatrix&&) = default;
  ~ConicMatrix();  // not inline, as the bindings' barely optimized one would walk through the
                   // arrays

  Buffer<double> values;
  Buffer<Index> rows;
  Buffer<Index> starts;
  Buffer<double> rhs;
};

// The rows are zeros, then nonnegatives, the separable blocks among them, then second-order cones
// and then matrices, each scaled as its cone says. A second-order cone is in reverse, with t first.
// A matrix is its upper triangle by columns.
class ConicForm {
 public:
  explicit ConicForm(std::shared_ptr<const MomentProgram> program);

  const std::shared_ptr<const MomentProgram>& program() const { return reduced_.program(); }
  const ReducedProgram& reduced() const { return reduced_; }
  Form express(const Form& form) const { return reduced_.express(form); }

  std::size_t num_columns() const { return num_columns_; }
  std::size_t num_zeros() const { return program()->equalities.size(); }
  std::size_t num_nonnegatives() const { return num_nonnegatives_; }
  std::vector<Index> norm_sizes() const;
  std::vector<Index> block_orders() const;

  // With `unit_column`, a new last variable is fixed to 1 by a new first row, so that a constant
  // can be part of the objective.
  ConicMatrix matrix(bool unit_column) const;

  // c, for a form that `express` gave. Its constant is left out.
  Buffer<double> cost(const Form& objective, double scale, bool unit_column) const;

  Dual dual(Span<double> z) const;
  std::vector<double> moments(Span<double> x) const;

 private:
  Index column_of(Index moment) const { return columns_.empty() ? moment - 1 : columns_[moment]; }

  ReducedProgram reduced_;
  std::vector<Index> columns_;  // by moment; empty if none was eliminated
  std::size_t num_columns_ = 0;
  std::size_t num_nonnegatives_ = 0;
  std::size_t num_rows_ = 0;
};

}  // namespace conepop

// The linear system of a Newton step under constraints,
//
//   [ H   J' ] [x]   [a]
//   [ J  -D  ] [y] = [b],   with D diagonal and positive.
//
// Its unknowns are the model's variables and then its rows from 1 on.
#pragma once

#include "solvers/nlp/sparse_ldl.hpp"

namespace conepop::primal {

class NewtonSystem {
 public:
  // J has the model's entries. H has its diagonal and the given pairs, which may repeat.
  NewtonSystem(const FlatModel& model, Places pairs, WorkMeter& meter);

  // The diagonal, and then the values off it.
  Vector matrix;
  // Where in `matrix` each of the pairs lies, and each of the model's entries from row 1 on.
  const Index* pair_places() const { return where_.data(); }
  double& jacobian(std::size_t entry) { return matrix[where_[entry + jacobian_shift_]]; }
  // Replaces the matrix A by S A S, for a diagonal S.
  void scale(const Vector& factors);

  // False if H + J' D^-1 J is not positive definite, or if rounding has spoilt the solution.
  bool solve(const Vector& sides, Vector& solution);
  // The same for other sides and to fewer digits, after a `solve` that succeeded.
  bool solve_again(const Vector& sides, Vector& solution);

 private:
  void multiply(const Vector& x, Vector& product);
  bool solve_directly(const Vector& sides, Vector& solution);
  bool solve_iteratively(const Vector& sides, Vector& solution);

  WorkMeter& meter_;
  Index num_variables_;
  Index order_;
  std::size_t jacobian_shift_;
  Places places_;  // distinct, with the smaller unknown first
  std::vector<Index> where_;
  std::optional<SparseLdl> ldl_;  // absent where it would fill in too much
  Vector residual_;
};

}  // namespace conepop::primal

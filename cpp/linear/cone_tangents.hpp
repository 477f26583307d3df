// The planes that hold the LP's point in the second-order and semidefinite cones of the problem.
#pragma once

#include "linear/row_pool.hpp"

namespace conepop {

class ConeTangents {
 public:
  // All must outlive it.
  ConeTangents(const LpRelaxation& relaxation, RowPool& pool, CutProver& prover);

  // Returns how many rows it has added.
  std::size_t add_missed(const std::vector<double>& x);

  double work = 0;  // in rough nanoseconds

 private:
  struct Rotated {
    Form u;
    Form v;
    std::vector<Form> bases;
    SharedLinearCut proven;  // on the scope `proven_on_`
  };

  bool add_missed(const Rotated& cone, const std::vector<Square>& squares,
                  const std::vector<double>& x);
  bool add_missed(const MatrixCondition& matrix, const std::vector<Form>& entries,
                  const std::vector<double>& x);
  std::vector<double> lowest_vector(std::size_t order, const std::vector<double>& values);
  void add_terms(const Form& form, Ball factor);
  bool put_if_missed(RowReason reason, const std::vector<double>& x);

  const LpRelaxation& relaxation_;
  RowPool& pool_;
  CutProver& prover_;
  std::shared_ptr<const Scope> proven_on_;
  std::vector<Rotated> rotated_;
  std::vector<std::vector<Form>> matrices_;
  Form terms_;
};

}  // namespace conepop

// A model with matrices or definitions, restated by polynomial constraints for local methods.
//
// A defined variable is tied to its arguments by equations, and a matrix equals R R' for new
// variables R. Squares whose expansion would drown in rounding get variables too. Its points are
// only proposals, which are judged on the user's model.
#pragma once

#include "functions/restatement.hpp"
#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

class SmoothModel {
 public:
  // The user's model must outlive it.
  explicit SmoothModel(const Model& user);

  // Its first variables are the user's. It is the user's model unless that had to be restated.
  const Model& model() const { return restated_ ? smooth_.model : user_; }
  const std::vector<CurveTie>& ties() const { return smooth_.ties; }
  bool restated() const { return restated_; }

  // Sets all later variables to suit the plain ones.
  Vector extend(Vector x) const;

  // A large matrix gets no factor, but rows v'Gv >= 0. Adds those that x breaks; false if none.
  bool cut_off(const Vector& x);
  bool has_large_matrix() const;

 private:
  struct Factor {
    Var first;  // of R', as an upper triangle
    std::size_t matrix;
  };

  void state_squares();
  void state_matrix(std::size_t k);

  const Model& user_;
  Restatement smooth_;
  bool restated_;
  std::vector<Factor> factors_;
};

// The eigenvalues, ascending, and the eigenvectors by columns, of the matrix at x, negated if it
// must be negative semidefinite. The values are NaN if there are none.
struct Spectrum {
  Vector values, vectors;
};
Spectrum spectrum_at(const MatrixConstraint& matrix, const Vector& x);

}  // namespace conepop::primal

// Points from the many moment matrices of a sparse relaxation, in the standard form's variables.
#pragma once

#include "program/program.hpp"
#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

// Each way overwrites the variables that some matrix holds, and leaves the others as they are
// given.
class Stitching {
 public:
  Stitching(const MomentProgram& program, Span<double> moments, std::size_t num_variables);

  // Each matrix gives the leading eigenvector of its second moments, with the sign that agrees with
  // the values so far.
  Vector eigenvectors(Vector point) const;

  // Each matrix draws its new variables from a normal distribution with its moments, given the
  // values so far. So a symmetry of the whole problem is broken once, and alike everywhere.
  void sample(std::vector<Vector>& points, WorkMeter& random) const;

 private:
  struct Patch {
    std::vector<Var> variables;  // those of earlier patches come first
    std::size_t num_shared = 0;
    std::vector<Vector> second_moments;
  };

  std::vector<Patch> patches_;
  Vector mean_;
};

}  // namespace conepop::primal

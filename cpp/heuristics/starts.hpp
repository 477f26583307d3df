// Starting points in the user's variables, read from a relaxation's moments.
#pragma once

#include <vector>

#include "program/program.hpp"

namespace conepop {

// The first moments, or stitched eigenvectors where a symmetry has averaged those of a sparse
// relaxation away. In the standard form's variables, of which there are `n`.
std::vector<double> central_point(const MomentProgram& program, Span<double> moments,
                                  std::size_t n);

// The same in the user's variables. Empty if the moments have overflowed.
std::vector<double> mean_point(const StandardForm& form, const MomentProgram& program,
                               Span<double> moments);

// Stitched eigenvectors, the atoms of a flat moment matrix, and seeded samples with the moments'
// mean and covariance. The most promising come first.
std::vector<std::vector<double>> further_points(const StandardForm& form,
                                                const MomentProgram& program, Span<double> moments);

}  // namespace conepop

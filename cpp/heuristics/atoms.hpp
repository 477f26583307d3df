// The points of a measure, from a flat moment matrix. They are in the standard form's variables.
#pragma once

#include <vector>

#include "program/program.hpp"

namespace conepop {

// The numerical rank of the moment matrix on that basis; 0 if a moment is missing.
int moment_rank(const MonomialList& basis, const MomentProgram& program, Span<double> moments);

// One point for each unit of that rank, with its first `count` variables. They are the measure's if
// the next degree leaves the rank as it is, and otherwise only starts for a search.
std::vector<std::vector<double>> atoms_on(const MonomialList& basis, const MomentProgram& program,
                                          Span<double> moments, std::size_t count);

}  // namespace conepop

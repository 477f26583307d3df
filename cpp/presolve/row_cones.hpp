// Second-order cones that are written as quadratic rows.
#pragma once

#include "presolve/substitute.hpp"

namespace conepop {

// Adds |v| <= t for each constraint that limits a sum of squares by a square or a product, whose
// variables have a sign. The system must be in the model's own variables. The row stays. If t is a
// variable that nothing else limits, the row goes instead, and t gets a value that meets it. Those
// values are returned. Above degree 2 it does nothing, as such a row then has a localizing matrix.
std::vector<Substitution> add_row_cones(System& system);

}  // namespace conepop

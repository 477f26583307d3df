// A model's matrices and functions as conditions of a system.
#pragma once

#include "presolve/system.hpp"

namespace conepop {

// Adds the model's matrices and what holds for its definitions on any box. The system has the
// model's variables, objective and constraints already.
void load_cones_and_definitions(const Model& model, System& system);

// Adds the functions' estimators on the present ranges.
void add_envelopes(System& system);

// Whether the present ranges reach the pole of some function.
bool divisor_may_vanish(const System& system);

}  // namespace conepop

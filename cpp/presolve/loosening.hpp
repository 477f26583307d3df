// Rows that are loosened by the rounding of their data. docs/certificates.md says when and why.
#pragma once

#include "presolve/system.hpp"

namespace conepop {

// Whether that changes the model's points at all.
bool can_loosen(const Model& model);

// The condition of one of the model's constraints.
void loosen(const Model& model, const Constraint& constraint, Condition& condition);

}  // namespace conepop

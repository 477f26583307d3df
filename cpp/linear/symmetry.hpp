// Finds exchanges of variables that keep a model as it is. docs/certificates.md has the argument
// for the orderings that they allow.
#pragma once

#include <utility>

#include "core/model.hpp"

namespace conepop {

// The variables that it moves, ascending, each with its image.
using Symmetry = std::vector<std::pair<Var, Var>>;

// Symmetries whose first pairs order the variables of each orbit. Each has been checked exactly.
// `work` counts down, in rough nanoseconds, and ends the search at 0.
std::vector<Symmetry> find_symmetries(const Model& model, double& work);

}  // namespace conepop

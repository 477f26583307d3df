// Free phases: rotations of pairs of variables, all by one angle, that change nothing in a model.
#pragma once

#include "core/model.hpp"

namespace conepop {

// Each pair is a real and an imaginary part. The first may be taken to lie on the positive real
// axis.
using Phase = std::vector<std::pair<Var, Var>>;

// They have no variable in common, and each is verified exactly.
std::vector<Phase> free_phases(const Model& model);

}  // namespace conepop

// Contracting the graph of a quadratic in binaries and spins. If one edge outweighs all the others
// at a variable, some optimal point satisfies that edge. docs/certificates.md has the argument.
#pragma once

#include "core/model.hpp"
#include "core/tie.hpp"

namespace conepop {

// Substitutes the ties in the objective, in the order given. Their variables then occur nowhere.
// `free` marks the binaries and spins that occur in no constraint.
std::vector<Tie> contract_ties(Model& model, std::vector<char> free);

}  // namespace conepop

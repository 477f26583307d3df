// Ranges from linear programs, by the rules of a proof.
#pragma once

#include "certificate/linear_ends.hpp"
#include "proof/lemma.hpp"

namespace conepop::proof {

// Narrows the case by the multipliers for each end, as far as they can be followed.
void prove_ends(Derivation& derivation, const PreparedProgram& linear,
                const std::vector<std::pair<End, Dual>>& duals);

}  // namespace conepop::proof

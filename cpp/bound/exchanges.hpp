// Symmetries by which the first-order solver can split a large block. No proof rests on them, as
// the certificate sees the multiplier of the whole block.
#pragma once

#include "bound/cost.hpp"
#include "solvers/admm/invariant.hpp"

namespace conepop {

Exchanges find_exchanges(const MomentProgram& program, const Form& objective, const Costs& costs);

}  // namespace conepop

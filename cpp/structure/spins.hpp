// Binaries, written as spins.
#pragma once

#include <memory>

#include "presolve/standard_form.hpp"

namespace conepop {

// A quadratic of binaries without constraints, or one over orderings, on the box [-1, 1]. Cuts then
// have half the terms, an ordering's equations share no moment, and the first-order solver is
// several times faster. Other forms are returned as they are.
std::shared_ptr<const StandardForm> in_spins(std::shared_ptr<const StandardForm> form);

}  // namespace conepop

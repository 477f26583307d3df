// Products of functions that relax far better as one function.
#pragma once

#include "core/model.hpp"

namespace conepop {

// Puts new definitions in the place of each p log(p), and of each long product of real powers.
// False if there is none.
bool merge_products(Model& model);

}  // namespace conepop

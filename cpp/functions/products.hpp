// Products of a function and its own argument, which relax far better as one function.
#pragma once

#include "core/model.hpp"

namespace conepop {

// Puts a new definition in the place of each p log(p). False if there is none.
bool merge_products(Model& model);

}  // namespace conepop

// Products and arguments of functions that relax far better in another form.
#pragma once

#include "core/model.hpp"

namespace conepop {

// Puts new definitions in the place of each p log(p) and p log(p / q), of powers of one variable,
// and of each long product of real powers. False if there is none.
bool merge_products(Model& model);

// A curve's argument of several variables, or one that is linear in ratios with one divisor,
// becomes a new ratio. A search can then narrow its range. False if the definition stays as it is.
bool name_argument(Model& model, Definition& definition);

}  // namespace conepop

// When the lean relaxation takes the place of those with all products.
#pragma once

#include "bound/node.hpp"

namespace conepop {

inline LasserreOptions lean_method(bool sparse) {
  LasserreOptions method{1, sparse};
  method.lean = true;
  return method;
}

// Nothing if the dense relaxation, or its `rival` on cliques, suits the form better.
std::optional<Method> choose_lean(const StandardForm& form, const LasserreOptions& rival);

}  // namespace conepop

// A two-valued variable that may as well follow another one.
#pragma once

#include "core/polynomial.hpp"

namespace conepop {

struct Tie {
  Var variable = 0;
  Polynomial value;  // a constant, or linear in one other two-valued variable
};

}  // namespace conepop

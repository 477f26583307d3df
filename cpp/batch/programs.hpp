// The relaxations of a template. Unlike those of the search, they rest on no coefficient's value:
// there are no faces, and a term counts as present even where it is zero.
#pragma once

#include <optional>

#include "batch/template.hpp"

namespace conepop {

struct ProgramChoice {
  int order = 1;
  bool multiples = true;  // of the equations
  bool products = false;  // of the linear inequalities and bounds, which it adds to the template
  double most_moments = kInfinity;
};

// Nothing if it is too large, has nothing that the choice asks for, or could prove no bound.
std::optional<lanes::Program> program_for(Template& model, const ProgramChoice& choice);

}  // namespace conepop

// Carrying an iterate from one program to another, through a warm start.
#pragma once

#include <optional>

#include "program/program.hpp"
#include "solvers/admm/warm_start.hpp"

namespace conepop {

// In the terms of one program.
struct Iterate {
  std::vector<double> moments;
  Dual multipliers;  // of the rows and blocks
  double penalty = 0;
};

WarmStart remember(const Iterate& iterate, const StandardForm& form, const MomentProgram& program);

// The multipliers stand for an identity of polynomials, which is rewritten in the new variables. So
// they stay feasible where the box has shrunk. The moments are rewritten too if they fit the new
// box, and are squeezed into it otherwise. Nothing if the two programs have too little in common.
std::optional<Iterate> recall(const WarmStart& start, const StandardForm& form,
                              const MomentProgram& program);

}  // namespace conepop

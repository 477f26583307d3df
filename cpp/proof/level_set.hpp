// The rule `radius`: a box around a level set, from the terms that lead the objective far out.
#pragma once

#include "proof/case.hpp"

namespace conepop::proof {

// A bound on the leading part L where the size N is 1. Both are in terms of `variables`.
struct Surface {
  std::vector<Var> variables;
  Polynomial size;     // N, a sum of pure powers
  Polynomial leading;  // L
  double rate = 1;     // that bound
  Nested steps{};      // that prove it; none if L is N
};

// Narrows the case, whose objective is about `scale` times L. `reach` is a guess at the largest N.
void write_radius(Case& open, const Surface& surface, double scale, double reach, Transcript& out);

}  // namespace conepop::proof

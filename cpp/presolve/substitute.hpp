// Removing variables by substitution.
#pragma once

#include "presolve/system.hpp"

namespace conepop {

// variable = value. The values of one batch hold none of its variables.
struct Substitution {
  Var variable = 0;
  BallPolynomial value;
  bool moves = false;  // a point need not have that value, but is no worse with it
  Origin origin{};     // of the condition that defined it, if one did
  Interval range{};    // if bounded, it was the variable's, and conditions now impose it
};

void substitute(System& system, const std::vector<Substitution>& batch);

// Variables that are fixed, or that occur nowhere. `gone` marks those already removed.
std::vector<Substitution> find_fixed(const System& system, const std::vector<char>& gone);

// Variables without bounds that a condition defines; that condition is removed. These are
// objective variables and, if `all`, any whose removal raises no degree and adds few terms.
std::vector<Substitution> take_definitions(System& system, bool all);

// In a dense system of high degree, one bounded variable that a linear equality defines. Conditions
// on its range replace that equality. Each variable less shrinks the relaxation by far more than
// the equality's face does.
std::vector<Substitution> take_bounded_definition(System& system);

}  // namespace conepop

// Finding what conditions really say: bounds, binaries, squares, complementarity, redundancy.
#pragma once

#include "presolve/system.hpp"

namespace conepop {

// Whether the condition has no variables, and is false.
bool contradicts(const Condition& condition);

// Moves conditions on no variable or on one into the domains: bounds, x^2 = x and x^2 = 1.
// False if that shows the system to be infeasible.
bool absorb_simple_conditions(System& system);

// Whether p has only whole variables, and the common divisor of its steps keeps it away from zero.
bool indivisible(const BallPolynomial& p, const std::vector<Domain>& domains);

// False if an equation is indivisible, as 2n - 2m = 1 is.
bool equations_are_divisible(System& system);

// Replaces g^2 = 0, written out as in (7), by g = 0. True if it found one.
bool take_square_roots(System& system);

// Joins g >= 0 with -g >= 0, and drops repeated inequalities and dependent linear equalities.
void drop_redundant_conditions(System& system);

// Adds (x - k)(x - k - 1) >= 0 for general integers: all k in a narrow range, else those near
// the centre.
void add_integer_cuts(System& system, const std::vector<double>& centre);

// The two below expect lower bounds to have been shifted to zero.

// Moves xy = 0 into the exclusive pairs, and adds the pairs of binaries in a sum of at most 1.
void collect_exclusive_pairs(System& system);

// Unstates each upper bound that one linear condition and the lower bounds imply.
void drop_implied_bounds(System& system);

}  // namespace conepop

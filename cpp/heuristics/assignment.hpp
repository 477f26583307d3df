// Permutation matrices among the variables, and a search by swaps.
#pragma once

#include "heuristics/moving_point.hpp"

namespace conepop::primal {

// A square table of binaries whose rows and columns each sum to one.
struct Assignment {
  std::size_t order = 0;     // zero if the model holds no such table
  std::vector<Index> table;  // the variables, by rows
  bool swappable = false;    // the model is a quadratic on the permutations, and nothing else
};

// `rows` holds the binaries of each constraint that picks one of them.
Assignment find_assignment(const std::vector<Factors>& rows, std::size_t num_variables);
Assignment find_assignment(const FlatModel& model);

// Replaces the table's entries in x by the permutation that has the greatest sum of them.
void round_to_permutation(const Assignment& assignment, Vector& x, WorkMeter& meter);

// Taillard's robust tabu search, from a point that is a permutation. Returns the best one met.
Vector swap_search(const Assignment& assignment, MovingPoint& point, double target,
                   WorkMeter& meter, double limit);

}  // namespace conepop::primal

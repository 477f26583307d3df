// Annealing over feasible points, by ejection chains.
//
// A chain changes one variable, and then mends the rows that this breaks by changing others, each
// at most once. So the rows themselves define the moves: a swap for "choose k", an insertion for
// the triangles of an ordering, and a change of cluster for those of a partition.
#pragma once

#include "heuristics/moving_point.hpp"

namespace conepop::primal {

// Cools from the point until the meter reaches the limit, and returns the best point met. It ends
// early at the target, or if the point is infeasible or hardly any chain leads to another.
Vector chain_search(MovingPoint& point, double target, WorkMeter& meter, double limit);

}  // namespace conepop::primal

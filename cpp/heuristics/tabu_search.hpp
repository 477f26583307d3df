// Tabu search for models with rows and discrete variables.
#pragma once

#include "heuristics/moving_point.hpp"

namespace conepop::primal {

// Changes one variable at a time, by the objective plus weighted violations. The weights make the
// walk cross the boundary to and fro, so a swap or a pair move is a step out and a step back in.
// Returns the best feasible point that it met, or else the last point.
Vector tabu_search(MovingPoint& point, double target, WorkMeter& meter, double limit);

}  // namespace conepop::primal

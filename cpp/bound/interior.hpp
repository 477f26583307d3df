// A moment program for conepop's own interior point method.
#pragma once

#include "bound/solvers.hpp"

namespace conepop {

// `stops` is shown each iteration's number and value.
Solution run_interior_point(const SolverView& view, const Form& objective,
                            const SolverRequest& request,
                            const std::function<bool(long, double)>& stops);

}  // namespace conepop

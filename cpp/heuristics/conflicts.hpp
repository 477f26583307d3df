// Pairs of variables that cannot both be nonzero, and large sets without such a pair.
#pragma once

#include "solvers/nlp/flat_model.hpp"
#include "solvers/nlp/work_meter.hpp"

namespace conepop::primal {

// The rivals of each variable.
using Conflicts = Lists<Var>;

// From x y = 0, from x y <= 0 between nonnegative variables, and from x + y <= 1 between binaries.
Conflicts find_conflicts(const FlatModel& model);

// Tabu search for an independent set of great weight, which begins greedily in the given order.
// Returns 1 for its members and 0 for the others.
Vector independent_set(const Conflicts& conflicts, const Vector& weights, Span<Index> order,
                       WorkMeter& meter, double limit);

}  // namespace conepop::primal

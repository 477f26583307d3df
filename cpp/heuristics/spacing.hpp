// Where terms are large, no point of doubles meets an equation to the tolerance. This tests whether
// a point misses only for that reason.
#pragma once

#include "heuristics/drift.hpp"
#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

constexpr double kSpacing = 0x1p-52;  // of doubles, relative to their size

// Whether x is the rounding of a feasible point of the same value: whatever the errors of the
// functions' values, a move in the last digits meets all constraints at once, to first order.
// `bodies` and `value` are those of the constraints and the objective at x.
bool rounds_a_feasible_point(const Model& model, const Vector& x, const Drift& drift,
                             const Vector& bodies, double value, WorkMeter& meter);

}  // namespace conepop::primal

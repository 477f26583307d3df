// How far each kind of work may run past a time limit. The promise is 1 s and 20% in all.
#pragma once

#include "core/deadline.hpp"

namespace conepop {

// Presolve, assembly and a solver's step that has begun. A limit of 0 still bounds a small problem.
inline double overtime_to_build(const Deadline& deadline) {
  return 0.3 + 0.03 * std::min(deadline.limit(), 10.0);
}

// The proof of multipliers that are at hand. After Ctrl-C without a limit, it takes its time.
inline double overtime_to_prove(const Deadline& deadline) { return 0.6 + 0.12 * deadline.limit(); }

// The search for a point, with one or without one.
inline double overtime_to_search(const Deadline& deadline, bool has_point) {
  return (has_point ? 0 : 0.7) + 0.05 * std::min(deadline.limit(), 10.0);
}

}  // namespace conepop

// Whether a point is feasible, and what it is worth, by exact values of the user's own model.
#pragma once

#include <cstdint>

#include "heuristics/search.hpp"
#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

enum class Grade : std::uint8_t {
  kInfeasible,
  kTolerated,  // within the tolerance, which may have bought some of its objective
  kSharp,      // as feasible as rounding lets a point be
};

struct Judgement {
  Grade grade = Grade::kInfeasible;
  double value = kInfinity;  // also set for a point that misses nothing but a matrix constraint
};

// x must already be integral where its kinds ask for that, and have its defined values.
Judgement judge(const Model& model, const Vector& x, WorkMeter& meter);

}  // namespace conepop::primal

// What presolve and propagation record of each deduction, from which a proof file is written.
#pragma once

#include <vector>

#include "core/polynomial.hpp"
#include "presolve/origin.hpp"

namespace conepop {

// What was done with the fact that a deduction's origin names.
enum class Reason : std::uint8_t {
  kRow,           // it narrowed a range, or was found false
  kImage,         // the same for a definition or, under the cutoff, for the objective's squares
  kTwoValues,     // it says x^2 = x or x^2 = 1
  kSquareRoot,    // it says c g^2 = 0, and became g = 0 for the g in `polynomials`
  kJoin,          // it and its opposite, `other`, became an equality
  kIndivisible,   // it is an equation that no whole numbers meet
  kSubstitution,  // the next of the form's substitutions was made
  kEnvelope,      // it is the estimator of a curve, with the `numbers` of `interpolate`
  kRootCone,      // it is |v| <= s + e, for the v in `polynomials` and the e in `numbers`
  kRowCone,       // it is |v| <= t for (v, t) in `polynomials`, by its row times `numbers`
};

struct Deduction {
  Reason reason = Reason::kRow;
  Origin origin{};
  std::vector<double> numbers{};
  std::vector<Polynomial> polynomials{};
  Origin other{};
};

using Deductions = std::vector<Deduction>;  // in the order made

}  // namespace conepop

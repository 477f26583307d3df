// A change of free variables that turns the directions in which a polynomial is flat into axes.
//
// Along such a direction every multiplier matrix is singular, which no rounded one can prove. Along
// an axis, the singular rows are dropped instead. docs/certificates.md has the argument.
#pragma once

#include <optional>

#include "presolve/substitute.hpp"

namespace conepop {

struct AlignedModel {
  Model model;
  std::vector<Substitution> changes;  // in the order made; a value holds its own variable
};

// A model with exactly the same optimum and fewer terms, if one is found. Only small ones are
// tried.
std::optional<AlignedModel> align_with_axes(const Model& model);

}  // namespace conepop

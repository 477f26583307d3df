// What a node's moments say about its variables. Only policies use it.
#pragma once

#include "bound/bound.hpp"

namespace conepop::plugins {

// Vectors are by the form's variables, unless they say otherwise.
struct MomentSummary {
  std::vector<double> point;  // the mean, by the user's variables
  std::vector<double> mean;
  std::vector<double> spread;     // the standard deviation, or a guess at it
  std::vector<double> violation;  // its share in how far the moments are from those of a point
};

// `found` may be null, or lack moments. The middle of the box then stands in.
MomentSummary summarize(const Model& model, const StandardForm& form, const Bound* found);

}  // namespace conepop::plugins

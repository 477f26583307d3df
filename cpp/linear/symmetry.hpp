// Finds exchanges of variables that keep a model as it is. docs/certificates.md has the argument
// for the orderings and the splits that they allow.
#pragma once

#include <utility>

#include "core/model.hpp"

namespace conepop {

// The variables that it moves, ascending, each with its image.
using Symmetry = std::vector<std::pair<Var, Var>>;

// Symmetries whose first pairs order the variables of each orbit. Each has been checked exactly.
// `work` counts down, in rough nanoseconds, and ends the search at 0.
std::vector<Symmetry> find_symmetries(const Model& model, double& work);

// A symmetry of the model and of a box, which moves this variable to the first of its orbit.
struct Mirror {
  Var variable;
  Symmetry symmetry;
};

// By variable: a number that it shares with all that such a symmetry can move it to.
std::vector<std::uint64_t> orbit_colours(const Model& model, const std::vector<Interval>& box,
                                         double& work);

// By seed: the other variables of its orbit, as far as they were found. Nothing for a seed in an
// earlier one's orbit.
std::vector<std::vector<Mirror>> find_orbits(const Model& model, const std::vector<Interval>& box,
                                             const std::vector<std::uint64_t>& colours,
                                             const std::vector<Var>& seeds, double& work);

}  // namespace conepop

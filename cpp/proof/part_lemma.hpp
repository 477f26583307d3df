// What the step `parts` says of one part of a model.
#pragma once

#include <string_view>

#include "core/monomials.hpp"

namespace conepop::proof {

struct PartLemma {
  Span<Var> own;
  std::vector<std::string_view> steps;  // of its bound, at each end of the pivot if there is one
  Index pivot = kAbsent;
  double slope = 0;  // the pivot's linear coefficient from here on
};

}  // namespace conepop::proof

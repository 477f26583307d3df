// Cutting a model into parts that have no variable in common, or one of two values.
#pragma once

#include "core/model.hpp"

namespace conepop {

// It has the terms and constraints with one of its own variables, but for those of earlier parts.
struct ModelPart {
  std::vector<Var> own;        // ascending
  Index pivot = kAbsent;       // a variable of a later part, which is in no constraint
  std::vector<Var> variables;  // of `model`, ascending: these, and the fixed ones that occur
  Model model;                 // to be minimized

  Var local(Var v) const {
    return static_cast<Var>(std::lower_bound(variables.begin(), variables.end(), v) -
                            variables.begin());
  }
};

struct Partition {
  std::vector<ModelPart> parts;  // none, if one would be nearly as hard as the whole
  Ball constant;                 // the terms that no part has, to be minimized
};

Partition split_into_parts(const Model& model);

}  // namespace conepop

// Points that need no search, because another is as good. docs/certificates.md has the arguments.
#pragma once

#include <memory>

#include "search/phases.hpp"

namespace conepop {

// Its points are points of the user's model, and for each point of that it has one as good.
struct RestrictedModel {
  std::unique_ptr<const Model> copy;  // null if `model` is the user's own
  const Model& model;
  std::vector<char> at_ends;    // by variable: only the two ends of its bounds need a search
  std::vector<Phase> phases{};  // each with its first pair on the positive real axis
};

// The model must outlive either.
RestrictedModel unrestricted(const Model& model);
RestrictedModel restrict_by_dominance(const Model& model);

}  // namespace conepop

// Points that need no search, because another is as good. docs/certificates.md has the arguments.
#pragma once

#include <memory>

#include "search/phases.hpp"
#include "search/ties.hpp"

namespace conepop {

// With the ties applied, its points are points of the user's model with the same values. For each
// point of that model it has one as good.
struct RestrictedModel {
  std::unique_ptr<const Model> copy;  // null if `model` is the user's own
  const Model& model;
  std::vector<char> at_ends;    // by variable: only the two ends of its bounds need a search
  std::vector<Phase> phases{};  // each with its first pair on the positive real axis
  std::vector<Tie> ties{};

  void apply_ties(std::vector<double>& x) const;
};

// The model must outlive either.
RestrictedModel unrestricted(const Model& model);
RestrictedModel restrict_by_dominance(const Model& model, bool with_ties);

}  // namespace conepop

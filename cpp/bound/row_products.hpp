// Cuts that are the product of two linear inequalities. Each factor is named, and not written out,
// so the cut follows a node's own rows and ranges.
#pragma once

#include "bound/cut.hpp"

namespace conepop {

// The name of the user's constraint k is the constant k + 1.
inline Polynomial name_of_row(const Condition& row) {
  return Polynomial::constant(row.origin.index + 1.0);
}

// That of a side is sign * x, for the user's variable x.
inline Polynomial name_of_side(Side side, const StandardForm& form) {
  return Polynomial::term({&form.coordinates[side.variable].source, 1}, side.sign);
}

// Without a second name, the cut is the first factor alone.
inline SharedCut product_cut(Polynomial first, Polynomial second) {
  return std::make_shared<const Cut>(CutSpace::kUnitBox, std::move(first), kProductRule,
                                     std::move(second));
}

// A form's linear inequalities by those names. The form must outlive it.
class LinearFactors {
 public:
  explicit LinearFactors(const StandardForm& form);

  static bool is_factor(const Condition& row) {
    return row.origin.source == Source::kConstraint && !row.equality() && row.body.degree() == 1;
  }

  // Its body is empty if the form lacks it. A side has no origin.
  Condition find(const Polynomial& name) const;

 private:
  const StandardForm& form_;
  std::vector<const Condition*> rows_;  // by the user's constraint
  std::vector<Index> position_;         // by the user's variable
};

}  // namespace conepop

// Short linear rows that are quadratic equations. For a binary z, x <= z says x (1 - z) = 0.
// docs/certificates.md has the argument.
#pragma once

#include "structure/unit_box.hpp"

namespace conepop {

// What a row on two or three variables says: if all sides but the last are at their largest, the
// last is zero. Those others have two values, so the product of all sides is zero.
struct Corner {
  std::vector<Side> sides;
  double weight = 0;   // of the last side in the row, negated
  double most = 0;     // of the product, as the row is known only to within rounding
  bool whole = false;  // the row holds at the box's other corners, so it says no more than that
};

std::optional<Corner> corner_of(const Condition& row, const std::vector<Domain>& domains);

// The product of two sides is zero, or the sum of two opposite products of three, whose terms of
// odd degree cancel.
struct CornerEquation {
  Condition condition;
  std::vector<Index> implied;  // the system's conditions that follow from it in a moment matrix
};

std::vector<CornerEquation> corner_equations(const System& system);

// Whether it has only linear rows on three variables at most, and most of them say that three
// values are not all equal, as the rows of an ordering do.
bool is_ordering(const System& system);

}  // namespace conepop

// A relaxation's values by monomial, in the variables of its standard form.
#pragma once

#include "bound/bound.hpp"

namespace conepop {

class MomentValues {
 public:
  // `found` must have moments, and outlive it.
  explicit MomentValues(const Bound& found)
      : program_(*found.relaxation->as_solved().program()), moments_(found.solution.moments) {}

  // Each is NaN if the relaxation lacks that moment.
  double of(Var t) { return of_product({&t, 1}, {}); }
  double of(Var s, Var t) { return of_product({&s, 1}, {&t, 1}); }
  double of_product(Monomial a, Monomial b) {
    if (!program_.structure->identities.product(a, b, product_)) return 0;
    const Index k = program_.moments->find(product_);
    return k == kAbsent ? std::numeric_limits<double>::quiet_NaN() : moments_[k];
  }

 private:
  const MomentProgram& program_;
  Span<double> moments_;
  Factors product_;
};

}  // namespace conepop

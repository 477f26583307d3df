// Rows that pay for many negative terms at once, as the certificate's bound on a trace does.
#pragma once

#include "proof/case.hpp"

namespace conepop::proof {

// Whether p >= 0, or p = 0, limits a positive combination of several nonnegative monomials.
bool is_packing(const BallPolynomial& p, bool equality, const std::vector<Domain>& domains);

// Multiples of those facts that take the negative terms of `rest` down by one degree at a time.
// A term goes to the first fact that has one of its factors.
// Unless `eager`, each is used only where it costs no more than the terms' own ranges.
std::vector<Row> packing_rows(const BallPolynomial& rest, const std::vector<Index>& facts,
                              Case& open, bool eager);

}  // namespace conepop::proof

// More rows for an identity, which pay for its remainder in the ways that the certificate did.
#pragma once

#include "proof/case.hpp"

namespace conepop::proof {

// Whether p >= 0, or p = 0, limits a positive combination of several nonnegative monomials.
bool is_packing(const BallPolynomial& p, bool equality, const std::vector<Domain>& domains);

// As for a trace: multiples of those facts, which lower the degree of the negative terms in turn.
// A term goes to the first fact that has one of its factors.
// Unless `eager`, each is used only where it costs no more than the terms' own ranges.
std::vector<Row> packing_rows(const BallPolynomial& rest, const std::vector<Index>& facts,
                              Case& open, bool eager);

// The certificate may have eliminated a slack that has no upper bound. These multiples of its
// equation outweigh what rounding has left in it, and so move that to the other variables.
std::vector<Row> slack_rows(const BallPolynomial& rest, Case& open);

}  // namespace conepop::proof

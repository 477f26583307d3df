// Choosing monomial bases: full ones, Algorithm 6.1, and the graph of Algorithm 6.2.
#pragma once

#include "presolve/system.hpp"

namespace conepop {

struct Degrees {
  int least = 0;
  int most = 0;
};

// Throws TooLargeError if that many matrix entries cannot be assembled.
void require_entries(double entries, double largest_order);

// The size of `full_basis` if no pair were exclusive.
double count_monomials(Span<Var> variables, Degrees degrees, const Identities& identities);

// Every reduced monomial in the variables whose degree is in range, sorted.
MonomialList full_basis(Span<Var> variables, Degrees degrees, const Identities& identities);

// Algorithm 6.1: a basis F, minimal under inclusion of what `kept` leaves open, with the support
// inside F + F. It starts from the halves of the support, so its cost follows the support's size.
MonomialList prune_basis(const MonomialList& support, const MonomialList& kept, Degrees degrees,
                         const Identities& identities);

// Algorithm 6.2: the maximal cliques of a chordal extension of the graph that joins two monomials
// of the basis when their product is in the support, or is the square of a third.
std::vector<MonomialList> split_basis(const MonomialList& basis, const MonomialList& support,
                                      const Identities& identities);

// The first monomial of the support that is not in F + F, or kAbsent.
Index find_uncovered(const MonomialList& basis, const MonomialList& support,
                     const Identities& identities);

}  // namespace conepop

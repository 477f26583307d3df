// The Gram matrices of a sum of squares: a polynomial is to equal the sum of g s over the given g,
// where each s is a sum of squares, or any polynomial for an equation.
#pragma once

#include "core/polynomial.hpp"

namespace conepop {

struct GramRequest {
  MonomialList support;                 // that the polynomial may have
  std::vector<Polynomial> multipliers;  // only their monomials and signs count
  std::vector<char> equations;          // by multiplier
  Var num_variables = 0;
  // Above 1, the polynomial is a quadratic form in that many further variables, which come next.
  Var order = 1;
  int degree = 0;            // in the first variables
  bool homogeneous = false;  // all terms are to have that degree
  double most_entries = kInfinity;
};

struct GramBlock {
  Index multiplier = 0;
  MonomialList basis;
  // By the multiplier's term, and then by entry: its monomial. An equation has an entry for each of
  // the basis, and any other multiplier one for each of the upper triangle, by columns.
  std::vector<Index> monomials;
};

struct GramLayout {
  MonomialList monomials;  // the support comes first
  std::vector<GramBlock> blocks;
};

// The bases are split by cliques and by sign symmetry, and lack the monomials whose squares could
// only be zero. Throws TooLargeError beyond `most_entries`.
GramLayout gram_layout(const GramRequest& request);

}  // namespace conepop

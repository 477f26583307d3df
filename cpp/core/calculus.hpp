// Composing and differentiating polynomials. All throw ModelError at a variable past the declared
// ones, which stands for a ratio, root or norm.
#pragma once

#include "core/polynomial_vector.hpp"

namespace conepop {

// Replaces each declared variable v by images[v], all at once.
PolynomialVector compose(const PolynomialVector& vector, const PolynomialVector& images);

// For each item, its derivative by each of the distinct variables.
PolynomialVector derivatives(const PolynomialVector& vector, Span<std::int64_t> variables,
                             std::size_t declared);

// The distinct monomials of p in those variables, by degree and then by the variables' positions in
// the list, each with its coefficient. A monomial has those positions as its variables.
std::pair<PolynomialVector, PolynomialVector> coefficients(const Polynomial& p,
                                                           Span<std::int64_t> variables,
                                                           std::size_t declared);

}  // namespace conepop

// Finds convexity in quadratics, by completing squares. The squares are computed in floats, and
// what they leave is enclosed in balls. docs/certificates.md has the arguments.
#pragma once

#include <optional>

#include "presolve/system.hpp"

namespace conepop {

// The polynomial is the sum of all three. The squares' weights are positive.
struct ConvexParts {
  std::vector<Square> squares;
  Polynomial rest;
  BallPolynomial residual;  // nearly nothing on the domains
};

// Each convex quadratic form in p that joins several variables becomes squares.
ConvexParts convex_parts(const BallPolynomial& p, const std::vector<Domain>& domains);

// u v >= the sum of the squares, for linear u and v that are not negative.
struct RotatedCone {
  Polynomial u;
  Polynomial v;
  std::vector<Square> squares;
  // If the ranges do not show it, u is at least that multiple of this inequality.
  const Condition* sign_row = nullptr;
  double sign_weight = 0;
};

// A cone that holds wherever g >= 0 on the domains, and is that set but for rounding. One of
// the linear `rows` may give a factor its sign.
std::optional<RotatedCone> cone_of(const BallPolynomial& g, const std::vector<Domain>& domains,
                                   const std::vector<const Condition*>& rows);
// Whether it does, as the checker finds that out.
bool implies(const BallPolynomial& g, const RotatedCone& cone, const std::vector<Domain>& domains);

// A lower bound, term by term or with c x y >= -|c| (x^2 + y^2) / 2 for the products that lose.
double least_value(const BallPolynomial& p, const std::vector<Domain>& domains);

}  // namespace conepop

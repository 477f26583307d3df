// The cheapest way to make a block's multiplier S positive semidefinite.
#pragma once

#include "core/monomials.hpp"
#include "linalg/tridiagonal.hpp"

namespace conepop {

// S + shift I - lift v v' is positive semidefinite, so <S, X> >= lift - shift * trace(X) wherever
// v'Xv = 1.
struct Repair {
  double shift = 0;
  double lift = 0;
};

// A shift alone is paid for on the whole trace. The lift takes back the part that falls on the
// first moments, which leaves only the variance: next to nothing for variables at their bounds.
class Repairer {
 public:
  // The repair of the packed S that gives the best bound for that trace. With an empty v, that is
  // the least shift.
  Repair best(int order, const double* packed, Span<double> v, double trace);

 private:
  Buffer<double> square_;
  Tridiagonal<double> form_;
};

}  // namespace conepop

// The presolved, shifted and scaled problem, with the way back to the user's.
#pragma once

#include "presolve/substitute.hpp"
#include "presolve/system.hpp"

namespace conepop {

// Values are in the sense of minimization, and vectors are by the user's variables or empty.
struct Region {
  bool strengthen = false;     // impose every derived bound, and substitute freely
  double cutoff = kInfinity;   // points with a larger objective may be lost
  bool impose_cutoff = false;  // also as a condition
  std::vector<Interval> box;   // holds every point that must not be lost
  std::vector<double> centre;  // a good point, which sets the scale where bounds do not
  bool centred = false;        // it is also the origin of the variables that are inside their box
  bool loosened = false;       // the rows, by the rounding of their data

  // Intersects the box with another that holds those points.
  void narrow_to(const std::vector<Interval>& other) {
    box.resize(other.size());
    for (std::size_t v = 0; v < box.size(); ++v) box[v] = intersect(box[v], other[v]);
  }
};

// The user's variable `source` is shift + scale * t.
struct Coordinate {
  Var source = 0;
  double shift = 0;
  double scale = 1;
};

// A stated lower bound is 0 or absent. The user's objective, negated for a maximum, is
// objective_scale times this one's.
struct StandardForm : System {
  bool infeasible = false;  // proven; nothing else is then meaningful
  double objective_scale = 1;
  std::size_t num_original = 0;
  std::vector<Interval> start;  // the region's box, from which the deductions begin
  std::vector<Coordinate> coordinates;
  std::vector<Substitution> substitutions;  // in the order made, on the user's variables

  // The user's bound that is t's lower or upper one. A negative scale swaps them.
  Origin lower_bound_of(Var t) const { return bound_of(t, coordinates[t].scale > 0); }
  Origin upper_bound_of(Var t) const { return bound_of(t, coordinates[t].scale < 0); }

  // The user's point for the point t.
  void restore(const double* t, double* x) const;

  // A polynomial in the user's variables, in terms of t.
  BallPolynomial translate(const Polynomial& p) const;

  // Proven ranges of the user's variables, given ranges of t. Removed ones get the whole line.
  std::vector<Interval> restore_box(const std::vector<Interval>& ranges) const;

  // The same for its own ranges, with the values of the variables that were proven to be fixed.
  std::vector<Interval> proven_box() const;

 private:
  Origin bound_of(Var t, bool lower) const {
    return Origin(lower ? Source::kLowerBound : Source::kUpperBound, coordinates[t].source);
  }
};

// The model in its own variables, before any reduction.
System system_of(const Model& model, bool loosened = false);

StandardForm standardize(const Model& model, const Region& region);

}  // namespace conepop

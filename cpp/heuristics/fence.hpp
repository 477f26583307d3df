// Finds local minima at every distance from a centre.
//
// A fence keeps local solves outside a sphere. On the largest sphere, they find the directions in
// which the leading terms vanish or are least. As the sphere shrinks they follow those valleys
// inward, and one that lets go of the fence has fallen into a well.
//
// The soft axes of the centre's own well draw those valleys towards them. So one round measures
// distance by the objective's curvature at the centre, which makes that well level on each fence.
#pragma once

#include <functional>

#include "solvers/nlp/interior_point.hpp"

namespace conepop::primal {

constexpr double kLargestRadius = 1e9;

class FencedSearch {
 public:
  using Found = std::function<void(const Vector&)>;

  // `region` holds the feasible points. `found` is called with each rough local minimizer.
  FencedSearch(const FlatModel& model, Vector centre, std::vector<Interval> region,
               WorkMeter& meter, Found found);
  FencedSearch(const FencedSearch&) = delete;
  FencedSearch& operator=(const FencedSearch&) = delete;

  // Descends from each local minimum along each axis.
  void follow_axes(double limit);
  // One pass from the largest sphere to the smallest. Each round shapes its spheres differently.
  void sweep(int round, double limit);

 private:
  struct Foothold {
    Vector x;
    double value;
  };

  bool shape_fence(int round);
  void write_fence();
  double distance(const Vector& a, const Vector& b) const;
  Vector on_sphere(const Vector& direction, double radius) const;
  Vector solve_outside(const Vector& start, double radius, double limit);
  void follow_line(const Vector& through, double limit);

  WorkMeter& meter_;
  Vector centre_;
  std::vector<Interval> region_;
  Found found_;
  FlatModel fenced_;  // the last row is the fence
  InteriorPoint newton_;
  std::vector<std::pair<Var, double>> axis_minima_;
  Vector reach_;      // from the centre to the farthest turning point on each axis
  Vector axes_;       // of the unit "sphere"
  Vector skews_;      // its metric's entries for pairs u < v, by v and then u, in units of the axes
  Vector curvature_;  // the objective's Hessian near the centre; empty unless small and definite
  bool flat_centre_;  // then the nearest definite Hessian in the deepest valley stands in
};

}  // namespace conepop::primal

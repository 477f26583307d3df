// One thread's search for points, held to a share of its work on nodes.
#pragma once

#include "bound/bound.hpp"
#include "heuristics/search.hpp"

namespace conepop {

// The point, rounded to its kinds and moved into its bounds, if that makes it feasible. Defined
// variables may be missing.
std::optional<FeasiblePoint> check_point(const Model& model, std::vector<double> x);

class Scout {
 public:
  Scout(const Model& model, Deadline& deadline) : deadline_(deadline), points_(model) {}

  // Others have found a point already, so a thorough search can wait. A worker has a new scout for
  // each subtree, and would otherwise pay for one every few seconds.
  void join_late();

  // That many estimated seconds went into nodes.
  void earn(double seconds);
  bool has_credit() const { return credit_ >= 0; }

  // Searches from `first`, and from the moments of `found` if that is not null.
  std::optional<FeasiblePoint> search(std::vector<double> first, const Bound* found,
                                      std::vector<Interval> box, double target);

 private:
  Deadline& deadline_;
  PointSearch points_;
  double earned_ = 0;
  double credit_ = 0;
  double thorough_at_ = kInfinity;  // of what is earned; known after the first search
  double least_wait_ = 0;           // for the first thorough search
  int searches_ = 0;
};

}  // namespace conepop

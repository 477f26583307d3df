// Distances between a few places, as a sum of cuts with weights that are not negative.
#pragma once

#include <vector>

namespace conepop::plugins {

// A cut adds its weight to the distance of each two places that it parts.
struct Region {
  std::vector<char> holds;  // by place
  double weight = 0;
};

struct CutMetric {
  std::vector<Region> regions;
  double unexplained = 1;  // the share of the squared distances
};

// `distances` is a symmetric matrix of that order. Terms that depend on one place alone are free.
CutMetric fit_cuts(std::vector<double> distances, std::size_t order);

}  // namespace conepop::plugins

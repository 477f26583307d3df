// Triangle inequalities for assignment problems, on whether items lie in a region of places.
//
// Distances on a grid, in a plane or between clusters are nearly a sum of cuts, each of which parts
// a region from the other places. The objective is then a sum of partition problems, and their
// triangles gain far more than those of single assignments. Brixius and Goux found this (2026).
#pragma once

#include "bound/bound.hpp"
#include "plugins/separate/cut_metric.hpp"

namespace conepop::plugins {

class Regions {
 public:
  // There are none unless the model has a permutation matrix, and one side of it such distances.
  explicit Regions(const Model& model);

  bool empty() const { return regions_.empty(); }
  std::vector<SharedCut> separate(const Bound& found) const;

 private:
  std::size_t order_ = 0;
  std::vector<Index> table_;  // the user's variables, by item and then by place
  std::vector<Region> regions_;
};

}  // namespace conepop::plugins

// A part of the search that is still open.
#pragma once

#include "bound/lp_relaxation.hpp"
#include "bound/node.hpp"

namespace conepop {

// A variable is confined to a range.
struct BoundChange {
  Var variable = 0;
  Interval range;
};

// How a box differs from its parent's. Nodes share their ancestors' steps, which keeps them small.
struct Path {
  Path(std::shared_ptr<const Path> before, std::vector<BoundChange> steps)
      : parent(std::move(before)), changes(std::move(steps)) {}

  std::shared_ptr<const Path> parent;
  std::vector<BoundChange> changes;
};

// The model's bounds, narrowed along the path, which may be null.
inline Box box_at(const Model& model, const Path* path) {
  Box box;
  box.reserve(model.variables.size());
  for (const Variable& variable : model.variables) box.push_back(variable.bounds);
  for (; path; path = path->parent.get()) {
    for (const auto& [v, range] : path->changes) box[v] = intersect(box[v], range);
  }
  return box;
}

// What turns the first box into the second, which lies in it.
inline std::vector<BoundChange> difference(const Box& wide, const Box& narrow) {
  std::vector<BoundChange> steps;
  for (Var v = 0; v < wide.size(); ++v) {
    if (narrow[v].lower > wide[v].lower || narrow[v].upper < wide[v].upper) {
      steps.push_back({v, narrow[v]});
    }
  }
  return steps;
}

// Where the parent's solver ended. It only saves time, so it may be dropped.
struct Heritage {
  std::vector<OddCut> cuts;
  std::shared_ptr<const WarmStart> warm_start;
};

// The split that made a node, by which pseudocosts learn.
struct SplitRecord {
  Index variable = kAbsent;
  bool upward = false;
  float score = 0;  // what the split promised
};

struct Subproblem {
  std::shared_ptr<const Path> path;
  double bound = -kInfinity;  // proven, for its points that are not above the cutoff
  std::uint32_t depth = 0;
  std::uint32_t rung = 0;  // its relaxation, on the ladder
  std::shared_ptr<const Heritage> heritage{};
  SplitRecord split{};
};

}  // namespace conepop

// A part of the search that is still open.
#pragma once

#include "bound/node.hpp"
#include "linear/row.hpp"
#include "solvers/lp/solver.hpp"

namespace conepop {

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

// A moment relaxation, by its method and the number of orders that it lies above the lowest.
struct MethodChoice {
  Method method;
  int level = 0;
};

// Where the parent's relaxation ended. It only saves time, so it may be dropped.
struct NodeWarmStart {
  std::vector<SharedCut> cuts;
  std::shared_ptr<const WarmStart> iterate;
  Basis basis{};  // in the LP tree
};

// The branching that made a node, by which pseudocosts learn.
struct BranchRecord {
  Index variable = kAbsent;
  bool upward = false;
  float score = 0;          // what the branching promised
  bool fractional = false;  // the score is then how far the LP's value of the variable must move
};

struct Subproblem {
  std::shared_ptr<const Path> path;  // null only for a root that has not been begun
  double bound = -kInfinity;         // proven, for its points that are not above the cutoff
  std::uint32_t depth = 0;
  std::shared_ptr<const MethodChoice> method{};  // null for the first that a planner chooses
  std::shared_ptr<const NodeWarmStart> warm_start{};
  BranchRecord branching{};
};

// One part of a box that is split.
struct Child {
  std::vector<BoundChange> changes;
  BranchRecord record;
  // With its last change, x >= a: symmetries by which it also stands for the points with others >=
  // a.
  std::vector<Mirror> mirrors{};
};

}  // namespace conepop

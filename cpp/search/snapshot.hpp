// A search or a part of it, as a value: for checkpoints, and for other processes.
#pragma once

#include "heuristics/search.hpp"
#include "search/statistics.hpp"
#include "search/subproblem.hpp"

namespace conepop {

// A search has a tree of each kind. Either one alone is a whole proof of its bound.
enum class TreeKind : std::uint8_t { kMoments, kLp };
constexpr std::size_t kNumTrees = 2;

// Of the points that it answers for, each is in an open node, or has a value of at least the
// lesser of `floor` and the search's cutoff.
struct TreeSnapshot {
  TreeKind kind = TreeKind::kMoments;
  double floor = kInfinity;    // the least bound of the nodes that were given up
  Index blocker = kAbsent;     // a variable without bounds, for which one was given up
  double proven = -kInfinity;  // for all of those points
  std::int64_t nodes = 0;      // searched
  std::int64_t iterations = 0;
  double work = 0;  // estimated seconds
  std::vector<Subproblem> open;
  std::string proof;  // the steps that led here since the last ones were taken; not stored
};

struct Snapshot {
  double cutoff = kInfinity;
  std::optional<FeasiblePoint> point;
  // The tree that has shown the stored problem to be infeasible, if the rows are now loosened.
  std::optional<TreeKind> loosened_after;
  std::vector<TreeSnapshot> trees;
  std::vector<PluginStatistics> statistics;  // not stored
  bool first_version = false;  // its cases hold every rotation of their points, and have no ties
};

// A checkpoint's version of the layout, or bytes for another process of the same release. Only
// those hold iterates, steps of a proof and statistics.
enum class Encoding : std::uint8_t { kMessage = 0, kVersion1 = 1, kVersion2 = 2 };

// Writes kMessage or kVersion2.
std::string to_bytes(const Snapshot& snapshot, Encoding encoding);

// Throws OptionError if the bytes are no snapshot of a model like this one.
Snapshot snapshot_from_bytes(const std::string& bytes, const Model& model, Encoding encoding);

// Equal for equal models only. It is stored too.
std::string identity_of(const Model& model);

}  // namespace conepop

// A search or a part of it, as a value: for checkpoints, and for other processes.
#pragma once

#include "heuristics/search.hpp"
#include "tree/subproblem.hpp"

namespace conepop {

// Of the points that it answers for, each is in an open node, or has a value of at least the
// lesser of `cutoff` and `floor`.
struct Snapshot {
  double cutoff = kInfinity;
  double floor = kInfinity;    // the least bound of the nodes that were given up
  Index blocker = kAbsent;     // a variable without bounds, for which one was given up
  double proven = -kInfinity;  // for all of those points
  std::int64_t nodes = 0;      // searched
  std::int64_t iterations = 0;
  std::optional<FeasiblePoint> point;
  std::vector<Subproblem> open;
  std::string proof;  // the steps that led here since the last ones were taken; not in its bytes
};

// Only bytes for another process of the same release hold warm starts.
enum class Use : std::uint8_t { kStorage, kMessage };

// The layout is stored in checkpoints, so a change to it needs a new version there.
std::string to_bytes(const Snapshot& snapshot, Use use);

// Throws OptionError if the bytes are no snapshot of a model like this one.
Snapshot snapshot_from_bytes(const std::string& bytes, const Model& model, Use use);

// Equal for equal models only. It is stored too.
std::string identity_of(const Model& model);

}  // namespace conepop

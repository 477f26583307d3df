// What the caller asks of a search, and what it is told on the way. Values are in the user's units,
// in the sense of minimization.
#pragma once

#include "bound/bound.hpp"
#include "search/settings.hpp"

namespace conepop {

// The default method, a method that the user chose, or a relaxation that is built already.
using Approach = std::variant<std::monostate, Method, SharedRelaxation>;

struct Request {
  // The gap is closed within max(gap * |objective|, abs_gap). Without branching, both follow from
  // the solvers' tolerance.
  bool branches = false;
  double gap = 0;
  double abs_gap = 0;
  double queue_bytes = kInfinity;  // for open nodes

  Approach approach{};
  const Relaxation* like = nullptr;  // as for Relaxation
  SolverChoice choice{};
  bool recover = true;      // search for a point, and report it
  long max_iterations = 0;  // for each run of a solver; 0 for none
  std::shared_ptr<const WarmStart> warm_start{};

  bool with_proof = false;
  bool loosened = false;          // as in Region
  bool nested = false;            // a plugin asks, and not the user
  double work_limit = kInfinity;  // estimated seconds
  Settings settings{};

  bool names_method() const { return !std::holds_alternative<std::monostate>(approach); }
};

constexpr std::int64_t kNoNodeLimit = std::int64_t{1} << 60;

// For one run of a search.
struct RunLimits {
  std::int64_t nodes = kNoNodeLimit;  // of the moment tree, those of earlier runs included
  double turn = kInfinity;            // seconds, after which the run ends with the node in hand
};

struct Progress {
  double seconds = 0;
  double bound = -kInfinity;    // proven; above `best` only if that point needs its tolerance
  double estimate = kInfinity;  // of the relaxation in hand, or in a tree of the optimum
  double best = kInfinity;
  std::int64_t iterations = 0;
  std::int64_t nodes = 0;  // of the moment tree
  std::int64_t lp_nodes = 0;
  std::int64_t open = 0;  // of both trees, with those that are taken
};

// Each may be empty.
struct Listener {
  std::function<bool(const Progress&)> report;  // on the thread that runs the search; true stops it
  std::function<void(const Bound&)> log_relaxation;      // those of the root
  std::function<void(const std::string&)> log_decision;  // on any thread
};

}  // namespace conepop

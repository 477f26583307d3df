// Linear programs, and what solves them. Nothing that a solver returns is believed.
#pragma once

#include <utility>

#include "core/forms.hpp"

namespace conepop {

// The sum of the terms is at least 0, or is 0. A solver reads the balls' midpoints.
struct LpRow {
  Form terms;  // none in a row that is not in use
  bool equality = false;
  double slack = 0;          // by which a solver may miss it
  std::uint64_t serial = 0;  // changes whenever the terms do
};

// The least cost within the ranges and the rows. A constant is a term in a fixed column. From one
// solve to the next, the columns stay.
struct LpProblem {
  std::vector<double> cost;
  std::vector<Interval> ranges;
  std::vector<LpRow> rows;
};

enum class BasisStatus : std::uint8_t { kAtLower, kBasic, kAtUpper };

// By column, and then by row. Rows past its end are basic. Any basis may be given as a start.
using Basis = std::vector<BasisStatus>;

// Rows, each with its weight.
using RowWeights = std::vector<std::pair<Index, double>>;

enum class LpStatus : std::uint8_t {
  kOptimal,
  kInfeasible,
  kCutOff,      // its value has passed the cutoff
  kUnfinished,  // a limit was reached
  kUnbounded,   // its point lies far out
  kFailed,      // there is no point
};

struct LpLimits {
  double cutoff = kInfinity;
  long iterations = 1L << 30;
  double work = kInfinity;  // in rough nanoseconds
};

struct LpSolution {
  LpStatus status = LpStatus::kFailed;
  double value = -kInfinity;
  std::vector<double> x;
  RowWeights multipliers;
  RowWeights ray;  // if it is infeasible: the sum of these rows is negative on the ranges
};

class LpSolver {
 public:
  virtual ~LpSolver() = default;

  // Starts from the basis unless that is empty, and leaves the last one in it.
  virtual void solve(const LpProblem& problem, const LpLimits& limits, Basis& basis,
                     LpSolution& solution) = 0;

  // For each of those basic columns, the sum of rows in which it is the only basic one.
  virtual std::vector<RowWeights> tableau_rows(const LpProblem& problem, const Basis& basis,
                                               const std::vector<Index>& columns) = 0;

  // In rough nanoseconds, since the last call.
  double take_work() { return std::exchange(work_, 0); }

 protected:
  double work_ = 0;
};

}  // namespace conepop

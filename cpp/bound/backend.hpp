// What the core needs from the program that hosts it: the solvers that are not its own.
#pragma once

#include <functional>
#include <string>

#include "program/conic.hpp"
#include "solvers/lp/sparse.hpp"

namespace conepop {

// Why a solver, or a whole solve, stopped.
enum class Status : std::uint8_t {
  kSolved,
  kInfeasible,
  kUnbounded,
  kInaccurate,
  kTimeLimit,
  kIterationLimit,
  kInterrupted,
  kFailed,
  kNodeLimit
};

// The constraints  b - A x in a cone,  which many objectives share.
struct ConicProgram {
  std::shared_ptr<const ConicForm> form;
  ConicMatrix matrix;
};

struct ConicTask {
  std::shared_ptr<const ConicProgram> program;
  Buffer<double> cost;
  double tolerance = 0;  // of the bound that will be proven, relative to max(unit, |bound|)
  double unit = 1;
  bool precise = false;     // as accurately as the solver can
  bool hasty = false;       // small and well bounded, and a precise solve follows if need be
  long max_iterations = 0;  // 0 leaves it to the solver
  double seconds = kInfinity;
  int threads = 1;
  // To be called after each iteration, with its number and c'x. True ends the run.
  std::function<bool(long, double)> observe;
};

// Nothing in it is believed. A run that a limit cut short has the status kTimeLimit.
struct ConicAnswer {
  Status status = Status::kFailed;
  std::string report;  // the status in the solver's own words
  long iterations = 0;
  double value = 0;       // c'x
  std::vector<double> x;  // x and z are both empty if there is no iterate
  std::vector<double> z;
  bool doubtful = false;  // it met only its reduced tolerances
};

using Backend = std::function<ConicAnswer(const ConicTask&)>;

struct Host {
  Backend clarabel;
  Backend scs;
  Backend linear;                             // for programs without blocks
  std::function<void(int)> set_blas_threads;  // it is 1 unless the core asks for more
  LpBackend highs{};
};

}  // namespace conepop

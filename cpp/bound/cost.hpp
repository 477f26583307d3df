// Estimates of each solver's time and memory from a program's sizes, and the choice between them.
//
// No estimate depends on the clock, so choices repeat. benchmarks/crossover.py checks them.
#pragma once

#include "program/program.hpp"

namespace conepop {

enum class Solver : std::uint8_t { kAuto, kClarabel, kAdmm, kScs, kIpm };

// In seconds of one x86-64 core.
struct Costs {
  Index largest_order = 0;   // on the face
  double largest_share = 0;  // of the work on all blocks
  bool plain = false;        // it has only faces, signs, a normalization and a cutoff
  bool signs = false;        // it is doubly nonnegative
  bool bounded = false;      // every variable has a range
  double clarabel_seconds = 0;
  double clarabel_bytes = 0;
  double ipm_seconds = kInfinity;  // of our own method, where that suits the program
  double admm_iteration = 0;
  double admm_seconds = 0;
  double scs_setup = 0;

  // Of a run with that many iterations.
  double seconds(Solver solver, long iterations) const;

  // The longest stretch in which the solver cannot be stopped.
  double unstoppable(Solver solver) const;

  // Infinite where it would take more memory than is worth spending.
  double affordable_clarabel_seconds() const;

  // The quicker interior point method, and its time.
  Solver interior() const;
  double interior_seconds() const { return std::min(ipm_seconds, affordable_clarabel_seconds()); }
};

Costs estimate_costs(const MomentProgram& program);

// The user's `solver` and `tol`, and what follows from them for a program.
struct SolverChoice {
  Solver wanted = Solver::kAuto;
  double tolerance = 1e-5;

  Solver solver(const Costs& costs) const;
  double seconds(const Costs& costs) const;
  // Of a run that goes as well as any does.
  double least_seconds(const Costs& costs) const;
};

}  // namespace conepop

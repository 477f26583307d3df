// One run of any solver on a program. Values here are those of the scaled objective.
#pragma once

#include "bound/relaxation.hpp"
#include "core/deadline.hpp"

namespace conepop {

// A solver's bound and estimate on its way. Neither is proven.
struct HistoryRow {
  double seconds, iteration, bound, estimate;
};

// Is shown the iteration, a proven bound and an estimate of the program's value.
using Observer = std::function<void(long, double, double)>;

class ProofLog;

// What all the work of one solve shares.
struct Resources {
  const Host& host;
  Deadline& deadline;
  int threads = 1;
  ProofLog* proof_log = nullptr;  // if a proof file is wanted; it serves one thread
};

struct SolverRequest {
  Solver solver = Solver::kAdmm;  // not kAuto
  double tolerance = 1e-5;
  double unit = 1;                   // what 1 in the user's units has become
  long max_iterations = 0;           // the user's limit; 0 for none
  double give_up_after = kInfinity;  // iterations of a first-order solver
  double patience = 0;               // estimated seconds until ADMM gives up; 0 for its own
  double good_enough = kInfinity;    // a bound at which the solver may stop
  double gap_share = 0;              // of the distance below that, which is also allowed
  bool precise = false;              // as accurately as the solver can
  bool polish = false;               // go on for two more digits, if that is quick
  bool persist = true;               // solve again if that may give a proof, or a better one
  std::shared_ptr<const WarmStart> warm_start;
  Observer observer;

  double allowance(double value) const {
    return std::max(tolerance * std::max(unit, std::abs(value)),
                    gap_share > 0 ? gap_share * (good_enough - value) : 0);
  }
};

// The solver's own claims. None is believed before the certifier has seen the multipliers.
struct Solution {
  Solver solver = Solver::kAdmm;
  Status status = Status::kFailed;
  std::string report;
  long iterations = 0;
  double value = std::numeric_limits<double>::quiet_NaN();  // its estimate of the program's
  std::optional<Dual> dual;                                 // for the program of the solver's view
  std::vector<double> moments;                              // empty if there are none
  bool doubtful = false;                                    // it met only its reduced tolerances
  std::vector<HistoryRow> history;
  std::shared_ptr<const WarmStart> warm_start;
};

// The program that a solver's multipliers belong to, and the objective in its terms.
struct SolverView {
  const Relaxation& relaxation;
  const std::shared_ptr<const MomentProgram>& program;
  const Certifier& certifier;
  Form objective;
};

// Throws TooLargeError if the solver cannot hold the program.
SolverView view_for(Solver solver, const Relaxation& relaxation, const Form& objective);

// Whether the solver's first stretch without a stop ends about within the time limit.
bool can_start(Solver solver, const Costs& costs, const Deadline& deadline);

// `objective` is in the terms of the view.
Solution run_solver(const SolverView& view, const Form& objective, const SolverRequest& request,
                    const Resources& resources);

// kTimeLimit or kInterrupted.
inline Status status_of(Stop stop) {
  return stop == Stop::kInterrupted ? Status::kInterrupted : Status::kTimeLimit;
}

inline double constant_of(const Form& form) {
  return !form.empty() && form[0].column == kConstantMoment ? form[0].value.mid : 0;
}

}  // namespace conepop

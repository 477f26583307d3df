// A first-order solver that works on the moment program itself.
#pragma once

#include <functional>

#include "certificate/certifier.hpp"
#include "solvers/admm/invariant.hpp"
#include "solvers/admm/warm_start.hpp"

namespace conepop {

// Values are those of the objective that the solver was given.
struct AdmmProgress {
  long iteration = 0;
  double bound = -kInfinity;    // proven
  double estimate = kInfinity;  // of the relaxation's value
};

struct AdmmOptions {
  double tolerance = 1e-5;  // relative to max(unit, |bound|)
  double unit = 1;
  double good_enough = kInfinity;  // a bound at which to stop in any case
  double gap_share = 0;            // of the distance below that, which is also tolerated
  bool polish = false;  // once converged, go on for two more digits, for twice as long at most
  long max_iterations = 0;
  double seconds = kInfinity;
  int threads = 1;
  std::shared_ptr<const WarmStart> warm_start;  // may be null, or belong to any problem
  Exchanges exchanges;  // that keep the program and the objective; only a cold start uses them

  // Called about every 50 ms, and stops the run by returning true. With `prove_progress`, the
  // bound that it is shown is kept up to date.
  std::function<bool(const AdmmProgress&)> observer;
  bool prove_progress = false;
};

enum class AdmmOutcome : std::uint8_t {
  kConverged,
  kInfeasible,
  kUnbounded,
  kTimeLimit,
  kIterationLimit,
  kStopped,
  kFailed
};

struct AdmmResult {
  AdmmOutcome outcome = AdmmOutcome::kFailed;
  Dual dual;  // `signs` is empty if there are no multipliers
  std::vector<double> moments;
  double estimate = kInfinity;
  long iterations = 0;
  std::shared_ptr<const WarmStart> warm_start;  // may be null
  std::vector<double> history;                  // rows of seconds, iteration, bound and estimate
};

AdmmResult solve_by_admm(const StandardForm& form, const MomentProgram& program,
                         const Form& objective, const Certifier& certifier,
                         const AdmmOptions& options);

}  // namespace conepop

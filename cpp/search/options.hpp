// What the user asks of a solve, and the clock of its stages.
#pragma once

#include <array>

#include "bound/bound.hpp"

namespace conepop {

// In the user's units, in the sense of minimization.
struct Progress {
  double seconds = 0;
  long iteration = 0;
  double bound = -kInfinity;  // proven
  double estimate = kInfinity;
  std::optional<double> objective;
};

struct SolveOptions {
  SolverChoice choice;
  bool recover = true;        // search for a point, and report it
  long max_iterations = 0;    // for each run of a solver; 0 for none
  double budget = kInfinity;  // the most estimated seconds for strengthening the first bound
  std::shared_ptr<const WarmStart> warm_start;
  std::function<bool(const Progress&)> callback;  // true stops the solve; may be empty
  std::function<void(const Bound&)> log;          // is shown each relaxation; may be empty
};

enum class Stage : std::uint8_t { kPresolve, kAssemble, kSolve, kRecover, kTighten };

class StageClock {
 public:
  using Times = std::array<double, 5>;  // by stage; 0 for one that never ran

  explicit StageClock(const Deadline& deadline) : deadline_(deadline) {}

  // Charges the time since the last lap.
  void lap(Stage stage) {
    const double now = deadline_.elapsed();
    times_.at(static_cast<std::size_t>(stage)) += now - std::exchange(last_, now);
  }
  const Times& times() const { return times_; }

 private:
  const Deadline& deadline_;
  double last_ = 0;
  Times times_{};
};

}  // namespace conepop

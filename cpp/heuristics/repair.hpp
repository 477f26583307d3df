// From a point to a feasible one nearby, without regard to the objective.
#pragma once

#include "solvers/nlp/derivatives.hpp"
#include "solvers/nlp/newton_system.hpp"

namespace conepop::primal {

// A row that has been violated stays in the Newton system, and a variable that has met a bound
// stays out of it. That prevents zigzags; when it also prevents progress, both are released.
class Repair {
 public:
  // The model must outlive it.
  Repair(const FlatModel& model, WorkMeter& meter)
      : model_(model), meter_(meter), at_(model, meter) {}

  // Newton steps of least length, with variable v in units of scales[v], until only rounding is
  // left. Returns the least violated point that it met.
  Vector run(Vector x, const Vector& scales, double limit);

 private:
  Interval aim(std::size_t row) const;
  double measure(const Vector& x);
  void hold(const Vector& x);
  void release(const Vector& x, const Vector& scales);
  bool find_step(Vector& step);

  const FlatModel& model_;
  WorkMeter& meter_;
  Derivatives at_;
  std::optional<NewtonSystem> system_;
  Vector goals_;     // the value that each row is held to, and infinity for the others
  Vector mobility_;  // a variable's scale, and zero while it is held at a bound
  Vector norms_;     // of the rows' gradients at the start
};

}  // namespace conepop::primal

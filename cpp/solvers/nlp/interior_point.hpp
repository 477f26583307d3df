// The local method for continuous models: Newton steps with exact sparse Hessians.
//
// Each row c(x) in [l, u] becomes c(x) = s with a bounded slack s. For multipliers lambda, a
// barrier weight mu and a softness sigma, primal-dual steps minimize
//
//   f(x) - mu sum log(distance to a bound) + lambda'(c - s) + |c - s|^2 / (2 sigma),
//
// and then lambda is updated while mu and sigma fall. Soft rows may depend on each other, or have
// no interior, and the start need not meet them.
#pragma once

#include "solvers/nlp/derivatives.hpp"
#include "solvers/nlp/newton_system.hpp"

namespace conepop::primal {

// The first mu and sigma. The smaller they are, the closer a solve keeps to its start.
constexpr double kLoose = 1e-1;
constexpr double kTight = 1e-4;

// The error that is allowed in the objective f, relative to max(1, |f|).
constexpr double kRough = 1e-5;
constexpr double kFine = 1e-11;

struct LocalOptions {
  double looseness = kTight;
  double precision = kFine;
  double limit = kInfinity;   // of the meter
  double cutoff = kInfinity;  // a solve is given up once it is bound to end above this
};

class InteriorPoint {
 public:
  // The model must outlive it. Its ranges may change between solves.
  InteriorPoint(const FlatModel& model, WorkMeter& meter);

  // A local minimizer, which meets the rows nearly. Variable v is measured in units of scales[v].
  Vector solve(const Vector& start, const Vector& scales, const LocalOptions& options);

 private:
  // Vectors run over the variables and then the rows, as the Newton system's unknowns do.
  struct Iterate {
    Vector w;  // the variables and slacks, in the model's units; all else is scaled
    Vector y;  // the rows' multipliers
    Vector z_lower, z_upper;
    double merit = 0;
  };

  bool has_rows() const { return bounds_.size() > n_; }

  // In interior_point.cpp: the course of a solve.
  void choose_units(const Vector& x, const Vector& scales);
  void begin(const Vector& x, double looseness);
  bool outgrown(const Vector& origin) const;
  bool is_beaten(double cutoff) const;
  bool tighten(double precision);
  Vector snapped() const;

  // In line_search.cpp.
  bool take_step();
  bool gains(double length);
  bool gains_when_bent(double length);
  double step_size() const;
  void keep_watch();

  // In interior_step.cpp: the merit function and its Newton step.
  double barrier(std::size_t j, double w) const;
  double residual(std::size_t j, double slack) const;
  void assess(Iterate& iterate);
  void fill_system();
  bool find_direction();
  double longest_step() const;
  void try_step(double length);
  bool correct(double length);
  void accept();

  const FlatModel& model_;
  WorkMeter& meter_;
  std::size_t n_;
  Derivatives at_;  // of the iterate that was assessed last
  NewtonSystem system_;

  std::vector<Interval> bounds_;
  Vector units_;       // of each variable and row; zero for a fixed variable
  double weight_ = 1;  // of the objective
  Vector lambda_;
  double mu_ = 0;
  double sigma_ = 0;
  double last_violation_ = 0;
  int stage_steps_ = 0;  // since the merit function last changed

  Iterate now_, trial_;
  Vector gradient_;   // of the merit function
  Vector stiffness_;  // the barrier's second derivatives
  Vector sides_, solution_, direction_, weights_, factors_;
  Vector residuals_;  // of the rows at `now_`
  Vector bend_;       // added to a step, so that it follows the rows' curvature
  Vector correction_;
  double decrement_ = 0;  // minus the merit function's slope along the direction
  double rounding_ = 0;   // of its value
  double shift_ = 0;      // added to the Hessian's diagonal
  int easy_shifts_ = 0;   // how often in a row a smaller shift has been enough

  // Without rows, a full step that fails may be followed by a few more, before the solve returns to
  // the anchor.
  Iterate anchor_;
  int leash_ = 0;     // steps left if positive, and steps until the next such try if negative
  double reach_ = 0;  // the longest step to try, in units
};

}  // namespace conepop::primal

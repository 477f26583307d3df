// Bound tightening by interval propagation.
#pragma once

#include <functional>

#include "functions/function.hpp"
#include "presolve/system.hpp"

namespace conepop {

// Data that people type is inconsistent at the level of rounding, as in 0.1 + 0.2 = 0.3. A
// contradiction smaller than this is ignored, which only relaxes the problem.
constexpr double kLeniency = 1e-7;

// A gain below this share of a range's width is dropped, or two bounds could creep for ever.
constexpr double kLeastGain = 1e-3;

// Intersects the range with `bounds`, and rounds it to the domain's kind. False if it is empty.
// The ends that move are recorded as coming from `origin`.
bool narrow(Domain& domain, Interval bounds, const Origin& origin = {});

// The hull of the variable's values. A point must meet its bounds exactly, so none is forgiven.
Interval stated_range(const Variable& variable);

// Tightens the ranges in `domains` over the points of the system with objective <= cutoff. False
// if there are none. It appends what it has used to `deductions`, if that is given.
bool propagate(const System& system, double cutoff, std::vector<Domain>& domains,
               Deductions* deductions = nullptr);

// The same, using each statement once and keeping every gain of that share of a range's width.
bool propagate_once(const System& system, double cutoff, std::vector<Domain>& domains,
                    double least_gain);

// Like range_of, but tighter where x and x^2 both occur. `domains` must outlive it.
Enclosure enclosure_within(std::vector<Domain>& domains);

// What the ranges alone prove about the objective.
double least_objective(const System& system);

// For a caller that keeps its own queue. Each call tightens the ranges in `domains`, which must
// outlive it, by the one statement that a polynomial lies in an interval. False if it cannot.
using PropagationStep = std::function<bool(const BallPolynomial&, Interval)>;
PropagationStep stepwise_propagator(std::vector<Domain>& domains, double least_gain = kLeastGain);

// The same by the system's statement of that number: its conditions, its matrices, its definitions,
// and last the cutoff. It appends the variables whose ranges shrink.
using StatementStep =
    std::function<bool(std::size_t, double cutoff, Deductions*, std::vector<Var>&)>;
StatementStep statement_propagator(const System& system, std::vector<Domain>& domains,
                                   double least_gain);

}  // namespace conepop

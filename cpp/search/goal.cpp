#include "search/goal.hpp"

namespace conepop {
namespace {

constexpr double kLeastGap = 1e-9;      // what a gap of 0 means for other objectives
constexpr double kGapUsed = 0.97;       // the rest is a reserve against rounding
constexpr double kGapUsedAtRoot = 0.1;  // so that a closed gap has a bound within the tolerance
constexpr double kGapInTolerances = 5;
constexpr double kTargetShare = 0.4;     // of the allowance
constexpr double kFinestUnit = 0x1p-40;  // of the largest coefficient; finer steps are noise
constexpr double kStepMargin = 0x1p-10;  // of a unit, by which a cutoff passes the value below
constexpr double kToleranceShare = 0.1;  // of the distance from the cutoff to the best value
constexpr double kCoarsestTolerance = 1e-4;
constexpr double kCoarsestAtRoot = 1e-3;
constexpr double kFinestTolerance = 1e-10;
constexpr double kFinestAtRoot = 1e-8;  // whose solvers run until they reach it

// Exact, as the remainder of two doubles is one.
double common_divisor(double a, double b) {
  while (b != 0) a = std::exchange(b, std::fmod(a, b));
  return a;
}

BallPolynomial minimized_objective(const Model& model) {
  BasicSumOfSquares<Ball> sum{{}, enclose(model.unexpanded.rest)};
  for (const auto& [weight, exponent, base] : model.unexpanded.squares) {
    sum.squares.push_back({Ball(weight), exponent, enclose(base)});
  }
  return scaled(sum.squares.empty() ? enclose(model.objective) : expand(sum),
                Ball(model.maximize ? -1 : 1));
}

}  // namespace

Goal::Goal(double tolerance)
    : gap_(kGapInTolerances * tolerance), abs_gap_(gap_), gap_used_(kGapUsedAtRoot) {}

// A term of integers is a multiple of its coefficient c, and a term of spins is c or c - 2c.
Goal::Goal(const Model& model, double gap, double abs_gap)
    : gap_(gap), abs_gap_(abs_gap), gap_used_(kGapUsed) {
  const BallPolynomial objective = minimized_objective(model);
  Ball offset;
  double unit = 0;
  double largest = 0;
  for (std::size_t t = 0; t < objective.size(); ++t) {
    const Ball c = objective.coefficients[t];
    bool spins = true;
    for (Var v : objective.monomials[t]) {
      if (model.variables[v].kind == Kind::kContinuous) return;
      spins = spins && model.variables[v].kind == Kind::kSpin;
    }
    if (c.radius != 0 || !(std::abs(c.mid) < kLargest / 2)) return;
    if (spins) offset += c;
    if (objective.monomials[t].empty()) continue;
    unit = common_divisor(std::abs(c.mid) * (spins ? 2 : 1), unit);
    largest = std::max(largest, std::abs(c.mid));
  }
  if (offset.radius != 0 || unit < kFinestUnit * largest) return;
  offset_ = offset.mid;
  unit_ = unit;
}

double Goal::lift(double bound) const {
  if (unit_ == 0 || !std::isfinite(bound)) return bound;
  const double steps = std::ceil(div_down(add_down(bound, -offset_), unit_));
  return std::max(bound, add_down(offset_, mul_down(steps, unit_)));
}

double Goal::allowance(double best) const {
  if (gap_ > 0 || abs_gap_ > 0) return std::max(gap_ * std::abs(best), abs_gap_);
  const double size = std::max(1.0, std::abs(best));
  return unit_ > kFinestUnit * size ? 0 : kLeastGap * size;
}

double Goal::accuracy(double value) const {
  return std::max(allowance(value), kLeastGap * std::abs(value)) / kGapInTolerances;
}

double Goal::cutoff(double best) const {
  if (best == kInfinity) return best;
  const double needed = add_up(best, -gap_used_ * allowance(best));
  const double past_step = lift(needed) - (1 - kStepMargin) * unit_;
  return lift(past_step) >= needed ? std::min(past_step, needed) : needed;
}

bool Goal::met(double bound, double best) const {
  return best < kInfinity && best - bound <= allowance(best);
}

double Goal::root_tolerance(double best) const {
  const double size = best == kInfinity ? 1 : std::abs(best);
  return std::clamp(accuracy(size) / std::max(1.0, size), kFinestAtRoot, kCoarsestAtRoot);
}

double Goal::node_tolerance(double best) const {
  if (best == kInfinity) return kCoarsestTolerance;
  const double room = std::max(best - cutoff(best), allowance(best));
  return std::clamp(kToleranceShare * room / std::max(1.0, std::abs(best)), kFinestTolerance,
                    kCoarsestTolerance);
}

double Goal::target(double bound) const {
  return std::isfinite(bound) ? lift(bound) + kTargetShare * allowance(bound) : bound;
}

double gap_left(double before, double after, double cutoff, double best) {
  if (after == kInfinity || (before == -kInfinity && after > before)) return 0;
  if (best == kInfinity || after == -kInfinity || !(before < best)) return 1;
  return (best - std::min(after, cutoff)) / (best - before);
}

}  // namespace conepop

#include "solvers/nlp/interior_point.hpp"

namespace conepop::primal {
namespace {

constexpr double kToBoundary = 0.995;  // of the distance that one step may cover
constexpr double kDamping = 0.01;      // pulls towards a lone bound, whose barrier pushes for ever
constexpr double kDualSpread = 1e10;   // how far z may stray from mu / distance
constexpr double kLeastShift = 1e-30;
constexpr double kLargestShift = 1e12;

bool rigid(Interval bounds) { return bounds.lower == bounds.upper; }

// The damping's slope.
double lone_side(Interval bounds) {
  return kDamping *
         (static_cast<int>(bounds.lower > -kInfinity) - static_cast<int>(bounds.upper < kInfinity));
}

}  // namespace

double InteriorPoint::barrier(std::size_t j, double w) const {
  const auto [lower, upper] = bounds_[j];
  if (rigid(bounds_[j]) || (std::isinf(lower) && std::isinf(upper))) return 0;
  if (bounds_[j].bounded())
    return -mu_ * std::log((w - lower) / units_[j] * (upper - w) / units_[j]);
  const double distance = std::min(w - lower, upper - w) / units_[j];
  return mu_ * (kDamping * distance - std::log(distance));
}

double InteriorPoint::residual(std::size_t j, double slack) const {
  return (at_.values[j - n_ + 1] - slack) / units_[j];
}

// Sets the merit, after moving each slack to its row's value where that is better.
void InteriorPoint::assess(Iterate& iterate) {
  Vector& w = iterate.w;
  at_.linearize(w);
  double sum = 0;
  for (std::size_t j = 0; j < w.size(); ++j) {
    double part = barrier(j, w[j]);
    if (j >= n_) {
      const double r = residual(j, w[j]);
      const double value = at_.values[j - n_ + 1];
      part += r * (lambda_[j] + r / (2 * sigma_));
      if (r != 0 && bounds_[j].lower < value && value < bounds_[j].upper) {
        if (const double moved = barrier(j, value); moved < part) {
          part = moved;
          w[j] = value;
        }
      }
    }
    sum += part;
  }
  iterate.merit = weight_ * at_.values[0] + sum;
  meter_.spend(25.0 * static_cast<double>(w.size()));
}

// The unknowns are the variables' step and the multipliers' step. The slacks' is eliminated.
void InteriorPoint::fill_system() {
  const std::size_t size = bounds_.size();
  Vector& matrix = system_.matrix;
  std::fill(matrix.begin(), matrix.end(), 0.0);
  weights_[0] = weight_;
  for (std::size_t j = n_; j < size; ++j) weights_[j - n_ + 1] = now_.y[j] / units_[j];
  at_.add_hessian(now_.w, weights_, system_.pair_places(), matrix);
  for (std::size_t e = model_.first_entry[1]; e < model_.entries.size(); ++e) {
    system_.jacobian(e) = at_.partials[e];
  }
  system_.scale(factors_);

  for (std::size_t j = 0; j < size; ++j) {
    gradient_[j] = stiffness_[j] = 0;
    if (!rigid(bounds_[j])) {
      const double from_lower = units_[j] / (now_.w[j] - bounds_[j].lower);
      const double from_upper = units_[j] / (bounds_[j].upper - now_.w[j]);
      gradient_[j] = mu_ * (from_upper - from_lower + lone_side(bounds_[j]));
      stiffness_[j] = now_.z_lower[j] * from_lower + now_.z_upper[j] * from_upper;
    }
    if (j < n_) {
      matrix[j] += rigid(bounds_[j]) ? 1 : stiffness_[j];
      sides_[j] = -gradient_[j];
      continue;
    }
    const double give = stiffness_[j] > 0 ? 1 / stiffness_[j] : 0;
    const double r = residuals_[j] = residual(j, now_.w[j]);
    matrix[j] = -sigma_ - give;
    sides_[j] = -r - sigma_ * (lambda_[j] - now_.y[j]) - give * (gradient_[j] - now_.y[j]);
  }
  for (std::size_t e = 0; e < model_.entries.size(); ++e) {
    const auto [row, v, degree] = model_.entries[e];
    sides_[v] -= weights_[row] * at_.partials[e] * units_[v];
  }
  meter_.spend(100.0 + static_cast<double>(15 * size + 4 * matrix.size()));
}

// Shifts the Hessian until the direction is one of descent. The shift falls ever faster while it
// is not needed.
bool InteriorPoint::find_direction() {
  fill_system();
  double needed = shift_;
  shift_ = std::max(shift_ * (easy_shifts_ < 2   ? 0.2
                              : easy_shifts_ < 4 ? 1e-2
                                                 : 1e-4),
                    kLeastShift);
  ++easy_shifts_;
  for (double added = 0, growth = 5;; growth *= 2) {
    for (std::size_t v = 0; v < n_; ++v) system_.matrix[v] += shift_ - added;
    if (system_.solve(sides_, solution_)) break;
    if (shift_ > kLargestShift) return false;
    added = shift_;
    easy_shifts_ = 0;
    shift_ =
        std::max({shift_ * growth, needed, 1e-6 * std::min(mu_, std::sqrt(dot(sides_, sides_)))});
  }

  // The slope is that of the objective, the barrier, and the rows' penalty.
  double slope = 0;
  for (std::size_t e = 0; e < model_.first_entry[1]; ++e) {
    const Var v = model_.entries[e].variable;
    slope += weight_ * at_.partials[e] * units_[v] * solution_[v];
  }
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    direction_[j] = solution_[j];
    if (j >= n_) {
      const double y = now_.y[j] + solution_[j];
      const double r = residual(j, now_.w[j]);
      direction_[j] = stiffness_[j] > 0 ? (y - gradient_[j]) / stiffness_[j] : 0;
      slope += (lambda_[j] + r / sigma_) * (sigma_ * (y - lambda_[j]) - r);
    }
    slope += gradient_[j] * direction_[j];
  }
  decrement_ = -slope;
  return std::isfinite(slope);
}

// Along the direction, before a bound bends the path.
double InteriorPoint::longest_step() const {
  double length = kInfinity;
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    const double step = direction_[j] * units_[j];
    const double room = step < 0 ? now_.w[j] - bounds_[j].lower : bounds_[j].upper - now_.w[j];
    if (step != 0) length = std::min(length, kToBoundary * room / std::abs(step));
  }
  return length;
}

void InteriorPoint::try_step(double length) {
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    const double w = now_.w[j];
    const auto [lower, upper] = bounds_[j];
    const double step = std::clamp((length * direction_[j] + bend_[j]) * units_[j],
                                   kToBoundary * (lower - w), kToBoundary * (upper - w));
    const bool inside = lower < w + step && w + step < upper;
    trial_.w[j] = inside && (j >= n_ || std::abs(w + step) < kFarthest) ? w + step : w;
  }
  assess(trial_);
}

// A second-order correction: bends the step so that the rows' residuals at the trial point return
// to what their linearization promised.
bool InteriorPoint::correct(double length) {
  std::fill_n(sides_.begin(), n_, 0.0);
  for (std::size_t j = n_; j < bounds_.size(); ++j) {
    const double aim = sigma_ * (now_.y[j] + solution_[j] - lambda_[j]);
    const double slack = now_.w[j] + (length * direction_[j] + bend_[j]) * units_[j];
    sides_[j] = residuals_[j] + length * (aim - residuals_[j]) - residual(j, slack);
  }
  if (!system_.solve_again(sides_, correction_)) return false;
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    bend_[j] += j < n_ ? correction_[j] : stiffness_[j] > 0 ? correction_[j] / stiffness_[j] : 0;
  }
  meter_.spend(10.0 * static_cast<double>(bounds_.size()));
  return true;
}

// Moves to the trial point. The multipliers take their whole step.
void InteriorPoint::accept() {
  const auto next = [&](double z, double distance, double step, double new_distance) {
    if (std::isinf(distance)) return 0.0;
    const double central = mu_ / new_distance;
    const double moved = std::max((mu_ - z * step) / distance, (1 - kToBoundary) * z);
    return std::clamp(moved, central / kDualSpread, central * kDualSpread);
  };
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    if (j >= n_) now_.y[j] += solution_[j];
    if (rigid(bounds_[j])) continue;
    const auto [lower, upper] = bounds_[j];
    const double per_unit = 1 / units_[j];
    now_.z_lower[j] = next(now_.z_lower[j], (now_.w[j] - lower) * per_unit, direction_[j],
                           (trial_.w[j] - lower) * per_unit);
    now_.z_upper[j] = next(now_.z_upper[j], (upper - now_.w[j]) * per_unit, -direction_[j],
                           (upper - trial_.w[j]) * per_unit);
  }
  now_.w.swap(trial_.w);
  now_.merit = trial_.merit;
  meter_.spend(20.0 * static_cast<double>(bounds_.size()));
}

}  // namespace conepop::primal

#include "solvers/nlp/interior_point.hpp"

namespace conepop::primal {
namespace {

constexpr int kMostSteps = 300;
constexpr int kLeash = 4;
constexpr int kBacktracks = 20;
constexpr double kArmijo = 1e-4;
constexpr double kStiffest = 1e-8;  // sigma goes below this only while the rows stay violated
constexpr double kHopeless = 1e-13;
constexpr double kMet = 1e-9;  // a scaled violation that a repair can finish

double largest_entry(const Vector& values, std::size_t count) {
  double largest = 0;
  for (std::size_t j = 0; j < count; ++j) largest = std::max(largest, std::abs(values[j]));
  return largest;
}

}  // namespace

InteriorPoint::InteriorPoint(const FlatModel& model, WorkMeter& meter)
    : model_(model),
      meter_(meter),
      n_(model.num_variables()),
      at_(model, meter),
      system_(model, at_.second_order_pairs(), meter),
      bounds_(n_ + model.num_rows() - 1),
      weights_(model.num_rows()) {
  for (Vector* v : {&units_, &factors_, &gradient_, &stiffness_, &sides_, &direction_, &trial_.w}) {
    v->resize(bounds_.size());
  }
}

Vector InteriorPoint::solve(const Vector& start, const Vector& scales,
                            const LocalOptions& options) {
  Vector x = model_.clipped(start);
  choose_units(x, scales);
  begin(x, options.looseness);
  if (!std::isfinite(now_.merit)) return x;
  for (int count = 0; count < kMostSteps && meter_.below(options.limit); ++count) {
    if (!find_direction()) break;
    const double noise = kNoise * at_.sizes[0];
    const bool blurred = decrement_ < 100 * weight_ * noise &&
                         noise > options.precision * std::max(1e2, std::abs(at_.values[0]));
    if (blurred && leash_ <= 0 && !at_.exact() && at_.can_be_exact()) {
      at_.set_exact(true);
      assess(now_);
      continue;
    }
    const bool moved = take_step();
    if (leash_ > 0) continue;
    const bool centred = !moved || decrement_ <= mu_ * std::sqrt(bounds_.size());
    if (centred && !tighten(options.precision)) break;
  }
  if (leash_ > 0) now_ = anchor_;
  return snapped();
}

// Makes the steepest slope of each row about one. It takes a second look nearby, in case x is a
// stationary point of some row.
void InteriorPoint::choose_units(const Vector& x, const Vector& scales) {
  Vector nearby = x;
  for (std::size_t v = 0; v < n_; ++v) {
    bounds_[v] = model_.sets[v].hull();
    const bool fixed = bounds_[v].upper - bounds_[v].lower <= 1e-12 * std::abs(x[v]) + kTiny;
    if (fixed) bounds_[v] = {x[v], x[v]};
    factors_[v] = units_[v] = fixed ? 0 : scales[v];
    nearby[v] = model_.sets[v].clip(x[v] + 0.01 * units_[v] * meter_.uniform(-1, 1));
  }
  at_.set_exact(false);
  at_.linearize(nearby);
  Vector slopes = at_.steepest(units_);
  at_.linearize(x);
  const Vector here = at_.steepest(units_);
  for (std::size_t row = 0; row < slopes.size(); ++row) {
    const double slope = std::max(slopes[row], here[row]);
    slopes[row] = slope > kTiny ? slope : 1;
  }
  weight_ = 1 / slopes[0];
  for (std::size_t j = n_; j < bounds_.size(); ++j) {
    bounds_[j] = model_.ranges[j - n_ + 1];
    units_[j] = slopes[j - n_ + 1];
    factors_[j] = 1 / units_[j];
  }
}

void InteriorPoint::begin(const Vector& x, double looseness) {
  mu_ = 0.1 * looseness;
  sigma_ = looseness;
  last_violation_ = kInfinity;
  shift_ = 0;
  easy_shifts_ = leash_ = 0;
  reach_ = 1;
  for (Vector* v : {&lambda_, &now_.w, &now_.y, &now_.z_lower, &now_.z_upper}) {
    v->assign(bounds_.size(), 0.0);
  }
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    const auto [lower, upper] = bounds_[j];
    const double w = std::clamp(j < n_ ? x[j] : at_.values[j - n_ + 1], lower, upper);
    const double wanted = std::max(0.1 * std::sqrt(looseness) * units_[j], 1e-13 * std::abs(w));
    const double margin = std::min(wanted, (upper - lower) / 4);
    now_.w[j] = std::clamp(w, lower + margin, upper - margin);
    if (margin == 0) continue;
    now_.z_lower[j] = mu_ * units_[j] / (now_.w[j] - lower);
    now_.z_upper[j] = mu_ * units_[j] / (upper - now_.w[j]);
  }
  assess(now_);
}

// Sets the next merit function. False if the solve has ended, for better or worse.
bool InteriorPoint::tighten(double precision) {
  const double allowed =
      precision * std::min(weight_ * std::max(1.0, std::abs(at_.values[0])), 1e2);
  double least_mu = allowed / static_cast<double>(bounds_.size());
  double violation = 0;
  for (std::size_t j = 0; j < bounds_.size(); ++j) {
    if (j >= n_) violation = std::max(violation, std::abs(residual(j, now_.w[j])));
    // No point can be closer to a bound than the spacing of doubles.
    const double z = now_.z_lower[j] + now_.z_upper[j];
    if (z > 0) least_mu = std::max(least_mu, 10 * kNoise * z * std::abs(now_.w[j]) / units_[j]);
  }
  const bool met = violation <= std::max(kMet, 0.01 * precision);
  if (met && mu_ <= 10 * least_mu) return false;
  if (met || violation <= std::max(0.5 * last_violation_, 10 * mu_)) {
    mu_ = std::max(std::min(0.1 * mu_, mu_ * std::sqrt(mu_)), std::min(mu_, least_mu));
    sigma_ = std::min(sigma_, std::max(10 * mu_, kStiffest));
  }
  if (!met && violation > 0.1 * last_violation_) sigma_ *= 0.1;
  last_violation_ = violation;
  lambda_ = now_.y;
  assess(now_);
  return sigma_ > kHopeless;
}

// False if no step along the direction lowers the merit by more than its rounding.
bool InteriorPoint::take_step() {
  const double rounding =
      4 * kNoise * (std::abs(now_.merit) + (at_.exact() ? 0 : weight_ * at_.sizes[0]));
  const auto gains = [&](double length) {
    try_step(length);
    return trial_.merit <= now_.merit - kArmijo * length * decrement_ + rounding;
  };
  const double size = largest_entry(direction_, n_);
  const double straight = longest_step();
  double length = std::min(1.0, reach_ / size);
  bool found = gains(length);
  if (!found && straight < length) found = gains(length = straight);

  if (found && length == 1 && now_.merit - trial_.merit > 0.55 * decrement_ + rounding) {
    // Newton's step falls short where the function grows faster than a square.
    for (double least = trial_.merit; 2 * length <= std::min(straight, reach_ / size);
         least = trial_.merit) {
      try_step(length *= 2);
      if (trial_.merit < least) continue;
      try_step(length /= 2);
      break;
    }
  }
  if (found && length * size > reach_ / 2) reach_ *= 3;

  // Along a curved valley, the next steps mend what a long one breaks.
  const bool ventures =
      !found && leash_ == 0 && std::isfinite(trial_.merit) && decrement_ > rounding;
  if (ventures) {
    anchor_ = now_;
    leash_ = kLeash + 1;
    reach_ = length * size;
  }
  for (int k = 0; k < kBacktracks && !found && !ventures && length * decrement_ > rounding; ++k) {
    found = gains(length *= 0.3);
  }
  const bool moved = ventures || (found && now_.merit - trial_.merit > rounding);
  if (found || ventures) {
    accept();
  } else {
    assess(now_);
  }
  keep_watch();
  return moved;
}

// Ends a venture that has paid, and takes back one that has not in time.
void InteriorPoint::keep_watch() {
  if (leash_ < 0) {
    ++leash_;
  } else if (leash_ > 0 && now_.merit < anchor_.merit) {
    leash_ = 0;
  } else if (leash_ > 1) {
    --leash_;
  } else if (leash_ == 1) {
    now_ = anchor_;
    assess(now_);
    leash_ = -kLeash;
    reach_ /= 3;
  }
}

// The variables, with those on their bounds that the barrier alone keeps from them.
Vector InteriorPoint::snapped() const {
  Vector x(now_.w.begin(), now_.w.begin() + static_cast<std::ptrdiff_t>(n_));
  for (std::size_t v = 0; v < n_; ++v) {
    const auto close = [&](double z) { return units_[v] * std::min(1e-6, 1e-2 * z); };
    if (x[v] - bounds_[v].lower <= close(now_.z_lower[v])) x[v] = bounds_[v].lower;
    if (bounds_[v].upper - x[v] <= close(now_.z_upper[v])) x[v] = bounds_[v].upper;
  }
  return x;
}

}  // namespace conepop::primal

#include "solvers/nlp/interior_point.hpp"

namespace conepop::primal {
namespace {

constexpr int kMostSteps = 1000;
constexpr int kStepsWithoutRows = 300;
constexpr int kLongestStage = 100;  // steps; rows that are too soft may leave a stage no minimum
constexpr int kEasyStage = 3;       // steps; only after so few does mu fall superlinearly
constexpr int kMostRestarts = 5;
constexpr double kOutgrown = 30;  // units that a variable may move before it needs larger ones
constexpr double kLargestMu = 0.1;
constexpr double kDecided = 1e-4;   // below this mu, a solve seldom leaves its basin
constexpr double kStiffest = 1e-8;  // sigma goes below this only while the rows stay violated
constexpr double kHopeless = 1e-13;
constexpr double kMet = 1e-9;  // a scaled violation that a repair can finish

}  // namespace

InteriorPoint::InteriorPoint(const FlatModel& model, WorkMeter& meter)
    : model_(model),
      meter_(meter),
      n_(model.num_variables()),
      at_(model, meter),
      system_(model, at_.second_order_pairs(), meter),
      bounds_(n_ + model.num_rows() - 1),
      weights_(model.num_rows()) {
  for (Vector* v : {&units_, &factors_, &gradient_, &stiffness_, &sides_, &direction_, &trial_.w,
                    &residuals_, &bend_}) {
    v->resize(bounds_.size());
  }
}

Vector InteriorPoint::solve(const Vector& start, const Vector& scales,
                            const LocalOptions& options) {
  Vector x = model_.clipped(start);
  choose_units(x, scales);
  begin(x, options.looseness);
  if (!std::isfinite(now_.merit)) return x;
  const int most_steps = has_rows() ? kMostSteps : kStepsWithoutRows;
  for (int count = 0, restarts = 0; count < most_steps && meter_.below(options.limit); ++count) {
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
    if (has_rows() && restarts < kMostRestarts && outgrown(x)) {
      ++restarts;
      Vector larger(n_);
      for (std::size_t v = 0; v < n_; ++v) {
        larger[v] = std::max(units_[v], std::abs(now_.w[v] - std::exchange(x[v], now_.w[v])));
      }
      choose_units(x, larger);
      begin(x, options.looseness);
      continue;
    }
    const bool late = ++stage_steps_ >= kLongestStage && has_rows();
    const bool centred = !moved || decrement_ <= mu_ * std::sqrt(bounds_.size());
    if ((centred || late) && (is_beaten(options.cutoff) || !tighten(options.precision))) break;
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
  // A barrier that is weak beside the rows' pull lets the first steps jam at the bounds.
  double missed = 0;
  for (std::size_t j = n_; j < bounds_.size(); ++j) {
    missed += miss(bounds_[j], at_.values[j - n_ + 1]) / units_[j];
  }
  mu_ =
      std::max(0.1 * looseness, std::min(kLargestMu, missed / static_cast<double>(bounds_.size())));
  sigma_ = looseness;
  last_violation_ = kInfinity;
  shift_ = 0;
  easy_shifts_ = leash_ = stage_steps_ = 0;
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

bool InteriorPoint::outgrown(const Vector& origin) const {
  for (std::size_t v = 0; v < n_; ++v) {
    if (std::abs(now_.w[v] - origin[v]) > kOutgrown * units_[v]) return true;
  }
  return false;
}

// At a centred point, the Lagrangian is within mu for each bound of its local minimum.
bool InteriorPoint::is_beaten(double cutoff) const {
  double least = weight_ * at_.values[0] - 2 * mu_ * static_cast<double>(bounds_.size());
  for (std::size_t j = n_; j < bounds_.size(); ++j) least += now_.y[j] * residual(j, now_.w[j]);
  return mu_ < kDecided && least > weight_ * cutoff;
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
  const bool easy = std::exchange(stage_steps_, 0) <= kEasyStage || !has_rows();
  if (met || violation <= 10 * mu_) {
    mu_ = std::max(mu_ * std::min(0.1, easy ? std::sqrt(mu_) : 1), std::min(mu_, least_mu));
    sigma_ = std::min(sigma_, std::max(10 * mu_, kStiffest));
  }
  if (!met && violation > 0.1 * last_violation_) sigma_ *= 0.1;
  last_violation_ = violation;
  lambda_ = now_.y;
  assess(now_);
  return sigma_ > kHopeless;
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

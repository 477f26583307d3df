#include "heuristics/repair.hpp"

#include "heuristics/search.hpp"

namespace conepop::primal {
namespace {

// Where a row's gradient vanishes on the feasible set, each step only halves the distance.
constexpr int kRepairSteps = 80;
constexpr int kRepairStalls = 9;
constexpr double kDependence = 1e-11;  // D, which lets rows depend on each other

}  // namespace

Vector Repair::run(Vector x, const Vector& scales, double limit) {
  if (model_.num_rows() == 1) return x;
  for (std::size_t v = 0; v < x.size(); ++v) {
    const double dust = 1e-13 * scales[v];
    if (x[v] <= model_.sets[v].lower + dust) x[v] = model_.sets[v].lower;
    if (x[v] >= model_.sets[v].upper - dust) x[v] = model_.sets[v].upper;
  }
  goals_.assign(model_.num_rows(), kInfinity);
  mobility_ = scales;
  at_.set_exact(false);
  at_.linearize(x);
  norms_ = at_.steepest(scales);
  double error = measure(x);
  double least = error;
  Vector best = x;
  Vector step;
  for (int count = 0, stalls = 0; count < kRepairSteps && stalls < kRepairStalls; ++count) {
    if (least == 0 || !std::isfinite(error) || !meter_.below(limit)) break;
    stalls % 3 == 2 ? release(x, scales) : hold(x);
    if (!find_step(step)) break;
    const Vector from = x;
    const double before = error;
    for (const double t : {1.0, 0.3, 0.05, 0.002}) {
      for (std::size_t v = 0; v < x.size(); ++v) {
        x[v] = model_.sets[v].clip(from[v] + t * step[v] * mobility_[v]);
      }
      error = measure(x);
      if (error < 4 * before) break;
    }
    stalls = error < 0.7 * least ? 0 : stalls + 1;
    if (error < least) {
      least = error;
      best = x;
    }
  }
  return best;
}

// The row's range, less a margin where rounding could otherwise pass the tolerance.
Interval Repair::aim(std::size_t row) const {
  const auto [lower, upper] = model_.ranges[row];
  const double margin = 2 * kNoise * at_.sizes[row];
  if (margin < 0.1 * kFeasibilityTolerance || !(upper - lower > 2 * margin)) return {lower, upper};
  return {lower + margin, upper - margin};
}

// Linearizes at x, and returns the sum of squared distances to the rows, beyond rounding.
double Repair::measure(const Vector& x) {
  at_.linearize(x);
  double error = 0;
  for (std::size_t row = 1; row < model_.num_rows(); ++row) {
    if (!std::isfinite(at_.sizes[row])) return kInfinity;
    const double violation = miss(aim(row), at_.values[row]);
    if (violation == 0) continue;
    double smallest = 1;
    for (std::size_t t = model_.first_term[row]; t < model_.first_term[row + 1]; ++t) {
      smallest = std::min(smallest, std::abs(model_.coefficients[t]));
    }
    const double size = at_.sizes[row];
    const double rounding = std::min(1e-14 * size, 1e-10 + kNoise / 2 * size) + 1e-18 * smallest;
    const double distance = violation / (norms_[row] > 0 ? norms_[row] : 1);
    if (violation > rounding) error += distance * distance;
  }
  return error;
}

void Repair::hold(const Vector& x) {
  for (std::size_t row = 1; row < goals_.size(); ++row) {
    const Interval range = aim(row);
    if (at_.values[row] <= range.lower) goals_[row] = range.lower;
    if (at_.values[row] >= range.upper) goals_[row] = range.upper;
  }
  for (std::size_t v = 0; v < x.size(); ++v) {
    if (x[v] == model_.sets[v].lower || x[v] == model_.sets[v].upper) mobility_[v] = 0;
  }
}

// Keeps only the rows that are violated at x, and the bounds that they press against.
void Repair::release(const Vector& x, const Vector& scales) {
  std::fill(goals_.begin(), goals_.end(), kInfinity);
  hold(x);
  Vector pull(x.size(), 0.0);
  for (std::size_t e = model_.first_entry[1]; e < model_.entries.size(); ++e) {
    const Index row = model_.entries[e].row;
    if (std::isinf(goals_[row]) || norms_[row] == 0) continue;
    pull[model_.entries[e].variable] +=
        at_.partials[e] * (goals_[row] - at_.values[row]) / (norms_[row] * norms_[row]);
  }
  for (std::size_t v = 0; v < x.size(); ++v) {
    const ValueSet& set = model_.sets[v];
    const bool pressed =
        (x[v] == set.lower && pull[v] < 0) || (x[v] == set.upper && pull[v] > 0) || set.fixed();
    mobility_[v] = pressed ? 0 : scales[v];
  }
}

// The shortest step that meets the held rows to first order, in units of the mobilities.
bool Repair::find_step(Vector& step) {
  if (!system_) system_.emplace(model_, Places(), meter_);
  const std::size_t n = mobility_.size();
  const Vector norms = at_.steepest(mobility_);
  Vector sides(n + norms.size() - 1, 0.0);
  std::fill_n(system_->matrix.begin(), n, 1.0);
  for (std::size_t row = 1; row < norms.size(); ++row) {
    const bool held = std::isfinite(goals_[row]) && norms[row] > 1e-14 * norms_[row];
    system_->matrix[n + row - 1] = held ? -kDependence : -1;
    if (held) sides[n + row - 1] = (goals_[row] - at_.values[row]) / norms[row];
    for (std::size_t e = model_.first_entry[row]; e < model_.first_entry[row + 1]; ++e) {
      system_->jacobian(e) =
          held ? at_.partials[e] * mobility_[model_.entries[e].variable] / norms[row] : 0;
    }
  }
  meter_.spend(300 + model_.cost());
  return system_->solve(sides, step);
}

}  // namespace conepop::primal

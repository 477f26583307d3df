#include "rays/descent.hpp"

#include <array>

#include "solvers/nlp/flat_model.hpp"

namespace conepop::rays {
namespace {

using primal::dot;
using primal::Vector;

void add_multiple(Vector& sum, double factor, const Vector& x) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * x[i];
}

// The last few steps, and the changes of the gradient along them.
class Secants {
 public:
  void remember(const Vector& from, const Vector& to, const Vector& old_gradient,
                const Vector& gradient) {
    Pair& pair = pairs_[count_ % kMemory];
    add_multiple(pair.step = to, -1, from);
    add_multiple(pair.change = gradient, -1, old_gradient);
    pair.curvature = dot(pair.step, pair.change);
    count_ = pair.curvature > 0 ? count_ + 1 : 0;
  }

  // Applies the inverse Hessian, which is `scale` while nothing is remembered.
  void solve(Vector& v, double scale, Budget& budget) {
    const std::size_t first = count_ - std::min(count_, kMemory);
    budget.spend(static_cast<double>((count_ - first + 2) * (20 + 3 * v.size())));
    for (std::size_t k = count_; k-- > first;) {
      Pair& pair = pairs_[k % kMemory];
      pair.weight = dot(pair.step, v) / pair.curvature;
      add_multiple(v, -pair.weight, pair.change);
      if (k + 1 == count_) scale = pair.curvature / dot(pair.change, pair.change);
    }
    for (double& entry : v) entry *= scale;
    for (std::size_t k = first; k < count_; ++k) {
      const Pair& pair = pairs_[k % kMemory];
      add_multiple(v, pair.weight - dot(pair.change, v) / pair.curvature, pair.step);
    }
  }

 private:
  static constexpr std::size_t kMemory = 8;
  struct Pair {
    Vector step;
    Vector change;
    double curvature = 0;
    double weight = 0;
  };
  std::array<Pair, kMemory> pairs_;
  std::size_t count_ = 0;
};

}  // namespace

void descend_to_zero(const Function& function, Vector& x, Budget& budget) {
  constexpr double kLeastFall = 0.01;  // of the value, in each window of iterations
  constexpr double kFlat = 1e-7;       // a step that promises this share of the value is not taken
  constexpr int kBacktracks = 20;
  const std::size_t window = std::min<std::size_t>(4 + x.size(), 30);

  Secants secants;
  Vector gradient;
  Vector direction;
  Vector next;
  Vector next_gradient;
  double value = function(x, gradient);
  double earlier = value;
  for (std::size_t iteration = 1; value > 0 && !budget.spent(); ++iteration) {
    // The first step is Newton's for a single linear row.
    secants.solve(direction = gradient, 2 * value / dot(gradient, gradient), budget);
    const double promised = dot(direction, gradient);
    if (!(promised > kFlat * value && promised < kInfinity)) return;
    double length = 1;
    double next_value = 0;
    for (int tries = 0;; ++tries, length /= 4) {
      if (tries == kBacktracks || budget.spent()) return;
      add_multiple(next = x, -length, direction);
      next_value = function(next, next_gradient);
      if (next_value <= value - 1e-4 * length * promised || next_value == 0) break;
    }
    secants.remember(x, next, gradient, next_gradient);
    x.swap(next);
    gradient.swap(next_gradient);
    value = next_value;
    if (iteration % window == 0 && value > (1 - kLeastFall) * std::exchange(earlier, value)) return;
  }
}

}  // namespace conepop::rays

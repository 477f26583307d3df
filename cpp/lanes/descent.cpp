// A local solve: Newton's method on the optimality conditions, with a barrier for inequalities and
// a penalty that rises as the residual falls for equations, so that those may be redundant. It has
// no line search. Where it fails, a later step of the batch takes over.
#include "lanes/factorization.hpp"

namespace conepop::lanes {
namespace {

constexpr int kMostNewtonSteps = 40;
constexpr double kLastResidual = 1e-8;  // one more step then leaves only rounding
constexpr double kLastBarrier = 1e-13;
constexpr double kLeastPenalty = 1e2;
constexpr double kMostPenalty = 1e6;
constexpr double kLeastCurvature = 1e-9;

template <class V>
struct Descent {
  const Shape& shape;
  bool warm;
  Group& group;
  const Index n = shape.num_variables;
  const Index m = shape.num_stated;
  const V* a = group.coefficients.as<V>();
  V* t = group.point.as<V>();
  V* multipliers = group.multipliers.as<V>();
  Workspace<V> space{
      group, row_start(n) + 3 * std::size_t(n) + 6 * std::size_t(m) + shape.supports.size()};
  V* hessian = space.take(row_start(n));
  V* gradient = space.take(n);  // of one row
  V* residual = space.take(n);  // the Lagrangian's gradient
  V* step = space.take(n);
  V* slopes = space.take(shape.supports.size());
  // By row. A step u in the row's value takes its multiplier to aim - weight u.
  V* values = space.take(m);
  V* slacks = space.take(m);
  V* weights = space.take(m);
  V* aims = space.take(m);
  V* slack_steps = space.take(m);
  V* multiplier_steps = space.take(m);

  template <class Visit>
  void for_each_moving_row(Visit&& visit) const {
    for (Index r = 1; r < m; ++r) {
      if (shape.rows[r].support.first < shape.rows[r].support.last) visit(r, shape.rows[r]);
    }
  }

  void run() {
    std::fill_n(gradient, n, V{});
    std::fill_n(multipliers, m, V{});
    std::fill_n(multiplier_steps, m, V{});
    multipliers[0] = all<V>(-1);
    double inequalities = 0;
    for_each_moving_row([&](Index r, const Shape::Row& row) {
      if (row.equality) return;
      ++inequalities;
      differentiate(r);
      slacks[r] = larger(values[r], all<V>(warm ? 1e-3 : 0.3));
      multipliers[r] = (warm ? 1e-4 : 0.1) / slacks[r];
    });
    V active = all<V>(1);
    V length = all<V>(1);
    for (int k = 0; k < kMostNewtonSteps && any(active); ++k) {
      V error{}, products{};
      linearize(error, products);
      const V mean = products / std::max(inequalities, 1.0);
      V& last = *group.residual.as<V>();
      last = where(active, error + mean, last);
      const V cut = larger(smaller(100 * mean, all<V>(0.1)), (1 - length) * (1 - length));
      const V barrier = larger(larger(cut * mean, smaller(0.1 * mean, 0.01 * error * error)),
                               all<V>(kLastBarrier));
      find_step(barrier, smaller(larger(10 / error, all<V>(kLeastPenalty)), all<V>(kMostPenalty)));
      take_step(active, 1 - smaller(all<V>(0.01), larger(mean, all<V>(1e-6))), length);
      active *=
          positive(larger(error - kLastResidual, mean - 10 * kLastBarrier)) * positive(length);
    }
  }

  // Sets the row's value and slopes, and takes its multiplier's share off the Hessian.
  void differentiate(Index r) {
    const Shape::Row& row = shape.rows[r];
    const V multiplier = multipliers[r];
    V value{};
    for (Index c = row.terms.first; c < row.terms.last; ++c) {
      const Monomial f = shape.monomials[c];
      V before = a[c];  // times the factors up to i
      for (std::size_t i = 0; i < f.size(); ++i) {
        V between = before;
        for (std::size_t j = i + 1; j < f.size(); ++j) {
          V others = between * multiplier;
          for (std::size_t k = j + 1; k < f.size(); ++k) others *= t[f[k]];
          hessian[row_start(static_cast<Index>(f[j])) + f[i]] -= f[i] == f[j] ? 2 * others : others;
          between *= t[f[j]];
        }
        gradient[f[i]] += between;
        before *= t[f[i]];
      }
      value += before;
    }
    values[r] = value;
    for (Index s = row.support.first; s < row.support.last; ++s) {
      const Var v = shape.supports[s];
      slopes[s] = gradient[v];
      residual[v] -= multiplier * gradient[v];
      gradient[v] = V{};
    }
  }

  void linearize(V& error, V& products) {
    std::fill_n(hessian, row_start(n), V{});
    std::fill_n(residual, n, V{});
    differentiate(0);
    std::transform(residual, residual + n, step, [](const V& g) { return -g; });
    for_each_moving_row([&](Index r, const Shape::Row& row) {
      differentiate(r);
      error = larger(error, size_of(row.equality ? values[r] : values[r] - slacks[r]));
      if (!row.equality) products += slacks[r] * multipliers[r];
    });
    for (Index v = 0; v < n; ++v) error = larger(error, size_of(residual[v]));
  }

  void find_step(const V& barrier, const V& penalty) {
    for_each_moving_row([&](Index r, const Shape::Row& row) {
      const V weight = weights[r] = row.equality ? penalty : multipliers[r] / slacks[r];
      aims[r] = row.equality ? multipliers[r] - weight * values[r]
                             : barrier / slacks[r] - weight * (values[r] - slacks[r]);
      for (Index s = row.support.first; s < row.support.last; ++s) {
        const Var v = shape.supports[s];
        step[v] += aims[r] * slopes[s];
        const V weighted = weight * slopes[s];
        V* line = hessian + row_start(static_cast<Index>(v));
        for (Index q = row.support.first; q <= s; ++q)
          line[shape.supports[q]] += weighted * slopes[q];
      }
    });
    for (Index v = 0; v < n; ++v) {
      for (Index w = 0; w < n && !shape.moves[v]; ++w)
        hessian[row_start(std::max(v, w)) + std::min(v, w)] = V{};
    }
    // A negative pivot is mirrored, so that the step leads down.
    factor(n, hessian, [](V& pivot, const V& /*entry*/) {
      pivot = larger(size_of(pivot), all<V>(kLeastCurvature));
    });
    substitute(n, hessian, step);
  }

  // Slacks and multipliers go that share of the way to zero at most.
  void take_step(const V& active, const V& share, V& length) {
    V size{}, radius = all<V>(1);
    for (Index v = 0; v < n; ++v) {
      size = larger(size_of(step[v]), size);
      radius = larger(radius, size_of(t[v]));
    }
    V primal = larger(size / radius, all<V>(1));  // both are inverse lengths
    V dual = all<V>(1);
    for_each_moving_row([&](Index r, const Shape::Row& row) {
      V change{};
      for (Index s = row.support.first; s < row.support.last; ++s)
        change += slopes[s] * step[shape.supports[s]];
      multiplier_steps[r] = aims[r] - weights[r] * change - multipliers[r];
      if (row.equality) return;
      slack_steps[r] = values[r] - slacks[r] + change;
      primal = larger(primal, -slack_steps[r] / (share * slacks[r]));
      dual = larger(dual, -multiplier_steps[r] / (share * multipliers[r]));
    });
    const V forward = where(active / primal, 1 / primal, V{});
    const V upward = where(forward, 1 / dual, V{});
    advance(n, forward, step, t);
    for_each_moving_row([&](Index r, const Shape::Row& row) {
      advance(1, row.equality ? forward : upward, multiplier_steps + r, multipliers + r);
      if (!row.equality) advance(1, forward, slack_steps + r, slacks + r);
    });
    length = smaller(forward, upward);
  }
};

}  // namespace

void descend(const Shape& shape, bool warm, Group& group) {
  run_in_lanes<Descent>(shape, warm, group);
}

}  // namespace conepop::lanes

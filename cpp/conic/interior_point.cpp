// A primal-dual interior point method with the HKM direction and Mehrotra's corrector. Its system
// has a row for each variable, where Clarabel's has one for each entry of a matrix.
#include <array>
#include <numeric>
#include <tuple>

#include "conic/schur.hpp"
#include "linalg/lapack.hpp"

namespace conepop::conic {
namespace {

constexpr int kMostIterations = 100;
constexpr int kPatience = 8;  // iterations without progress
constexpr double kDiverged = 1e14;
constexpr double kStart = 10;
constexpr double kPacedStart = 30;
constexpr int kRefinements = 2;
constexpr double kOperationsPerSecond = 2e10;
constexpr double kTypicalIterations = 20;

double largest_of(const Vector& values) {
  double largest = 0;
  for (const double value : values)
    largest = std::isnan(value) ? kInfinity : std::max(largest, std::abs(value));
  return largest;
}

void add_to(Vector& x, double weight, const Vector& step) {
  for (std::size_t k = 0; k < x.size(); ++k) x[k] += weight * step[k];
}

// By place, X is the forms' side and S the duals'. An equation's X is 0.
class InteriorPoint {
 public:
  InteriorPoint(const Problem& problem, bool paced)
      : problem_(problem),
        paced_(paced),
        layout_(problem),
        schur_(layout_),
        cost_(layout_.size, 0.0),
        y_(cost_) {
    for (const auto& [k, a] : problem.objective) (k < layout_.size ? cost_[k] : offset_) = a.mid;
    unit_ = largest_of(cost_) > 0 ? power_of_two_near(largest_of(cost_)) : 1;
    for (double& c : cost_) c /= unit_;
    identity_.assign(layout_.constants.size(), 0.0);
    for (std::size_t r = 0; r < layout_.rows.size(); ++r)
      identity_[r] = layout_.rows[r].equality ? 0 : 1;
    for (const auto& [order, first, slices] : layout_.blocks) {
      for (std::size_t i = 0; i < static_cast<std::size_t>(order); ++i)
        identity_[first + i * (order + 1)] = 1;
    }
    degree_ = std::max(1.0, std::accumulate(identity_.begin(), identity_.end(), 0.0));
    X_ = S_ = inverse_ = Vector(identity_.size(), 0.0);
    const double largest = std::max(1.0, largest_of(layout_.constants));
    for (std::size_t k = 0; k < X_.size(); ++k) {
      const double own = std::max(1.0, layout_.constants[k]);
      X_[k] = identity_[k] * (paced_ ? own : kStart * largest);
      S_[k] = identity_[k] * (paced_ ? kPacedStart / own : kStart);
    }
  }

  Solution run(const Accuracy& accuracy, const std::function<bool(const Solution&)>& stops) {
    Solution best;
    double least = kInfinity;
    std::array<double, 3> records{kInfinity, kInfinity, kInfinity};
    int iteration = 0;
    for (int idle = 0;; ++iteration) {
      Solution now = measure();
      now.iterations = iteration;
      const bool stopped = stops(now);
      const double allowance = std::max(accuracy.gap * std::abs(now.value), accuracy.abs_gap);
      const std::array<double, 3> excess{now.gap / allowance, now.dual_miss / accuracy.dual,
                                         now.primal_miss / accuracy.primal};
      // Misses that are near rounding count for little beside the gap.
      const double score =
          std::max({excess[0], 1.0, 1e-4 * excess[1], 1e-1 * excess[2]}) + 1e-5 * excess[1];
      ++idle;
      for (std::size_t k = 0; k < excess.size(); ++k) {
        const double size = k == 0 ? std::max(now.gap, allowance) : std::max(excess.at(k), 1.0);
        if (size < 0.7 * records.at(k)) std::tie(records.at(k), idle) = std::pair(size, 0);
      }
      if (score < least || iteration == 0) {
        least = score;
        best = std::move(now);
        best.x = y_;
        best.duals = duals();
      }
      const bool done =
          *std::max_element(excess.begin(), excess.end()) <= 1 || (score < 1.01 && idle > 0);
      if (done || idle > kPatience || iteration == kMostIterations || stopped ||
          !(largest_of(S_) + largest_of(y_) < kDiverged) ||
          !step(0.5 * allowance / unit_ / degree_)) {
        break;
      }
    }
    best.iterations = iteration;
    best.last_x = y_;
    best.last_duals = duals();
    return best;
  }

 private:
  Solution measure() {
    R_ = layout_.constants;
    layout_.apply(y_, R_);
    add_to(R_, -1, X_);
    Vector residual = cost_;
    layout_.subtract_adjoint(S_, residual);
    Solution now;
    now.value = offset_ + unit_ * std::inner_product(y_.begin(), y_.end(), cost_.begin(), 0.0);
    now.gap = unit_ * std::inner_product(X_.begin(), X_.end(), S_.begin(), 0.0);
    now.primal_miss = largest_of(R_) / (1 + 1e-4 * largest_of(X_));
    now.dual_miss = largest_of(residual) / (1 + largest_of(S_));
    return now;
  }

  Vector duals() const {
    Vector duals;
    for (std::size_t c = 0; c < problem_.cones.size(); ++c) {
      const std::size_t order = problem_.cones[c].order;
      for (std::size_t j = 0; j < order; ++j) {
        for (std::size_t i = 0; i <= j; ++i)
          duals.push_back(unit_ * layout_.scales[c] * S_[layout_.places[c] + j * order + i]);
      }
    }
    return duals;
  }

  // The barrier never aims below `floor`.
  bool step(double floor) {
    if (!invert() || !schur_.factor(inverse_, S_)) return false;
    const double products = std::inner_product(X_.begin(), X_.end(), S_.begin(), 0.0);
    find_direction(0, nullptr, 0, 1);
    double primal = length(X_, dX_, 3);
    double dual = length(S_, dS_, 3);
    double predicted = 0;
    for (std::size_t k = 0; k < X_.size(); ++k)
      predicted += (X_[k] + primal * dX_[k]) * (S_[k] + dual * dS_[k]);
    const double shorter = std::min(primal, dual);
    const double share =
        std::pow(std::clamp(predicted / products, 0.0, 1.0), std::max(1.0, 3 * shorter * shorter));
    const double barrier =
        std::max(share * products / degree_, std::min(floor, 2 * products / degree_));
    const Vector second_order = product(dX_, dS_);
    // The corrector belongs to a step towards zero.
    find_direction(barrier,
                   barrier < 0.7 * products / degree_ || barrier > floor ? &second_order : nullptr,
                   kRefinements, paced_ ? 1 - std::min(share, 0.9) : 1);
    const double caution = 0.9 + 0.08 * shorter;
    primal = std::min(1.0, caution * length(X_, dX_, 6, 1 / caution));
    dual = std::min(1.0, caution * length(S_, dS_, 6, 1 / caution));
    if (paced_) primal = dual = std::min(primal, dual);
    add_to(y_, primal, dy_);
    add_to(X_, primal, dX_);
    add_to(S_, dual, dS_);
    return primal + dual > 0;
  }

  bool invert() {
    for (std::size_t r = 0; r < layout_.rows.size(); ++r)
      inverse_[r] = identity_[r] > 0 ? 1 / X_[r] : 0;
    for (const auto& [order, first, slices] : layout_.blocks) {
      const std::size_t count = static_cast<std::size_t>(order) * order;
      work_.assign(&X_[first], &X_[first] + count);
      if (!potrf(order, work_.data())) return false;
      Vector root(&identity_[first], &identity_[first] + count);
      trsm('N', order, order, work_.data(), root.data());
      gemm('N', 'T', order, order, order, root.data(), order, root.data(), order, &inverse_[first],
           order);
    }
    return true;
  }

  Vector product(const Vector& a, const Vector& b) const {
    Vector out(a.size());
    for (std::size_t r = 0; r < layout_.rows.size(); ++r) out[r] = a[r] * b[r];
    for (const auto& [order, first, slices] : layout_.blocks)
      gemm('N', 'N', order, order, order, &a[first], order, &b[first], order, &out[first], order);
    return out;
  }

  // dS -= the symmetric part of X^-1 times that.
  void respond(const Vector& change) {
    const Vector full = product(inverse_, change);
    for (std::size_t r = 0; r < layout_.rows.size(); ++r) dS_[r] -= full[r];
    for (const auto& [order, first, slices] : layout_.blocks) {
      const std::size_t n = order;
      for (std::size_t j = 0; j < n; ++j) {
        for (std::size_t i = 0; i <= j; ++i)
          dS_[first + i * n + j] = dS_[first + j * n + i] -=
              0.5 * (full[first + j * n + i] + full[first + i * n + j]);
      }
    }
  }

  // Each solve takes out what the step so far leaves of the dual's and the equations' residuals.
  // A full step mends that share of what X lacks.
  void find_direction(double barrier, const Vector* second_order, int refinements, double mended) {
    const std::size_t m = layout_.rows.size();
    dy_.assign(y_.size(), 0.0);
    dX_.assign(R_.size(), 0.0);
    add_to(dX_, mended, R_);
    dS_.assign(S_.size(), 0.0);
    add_to(dS_, -1, S_);
    for (std::size_t r = 0; r < m; ++r) dS_[r] *= identity_[r];
    Vector change = product(dX_, S_);
    if (second_order) add_to(change, 1, *second_order);
    add_to(change, -barrier, identity_);
    respond(change);
    double last = kInfinity;
    for (int round = 0; round <= refinements; ++round) {
      Vector f = cost_;
      Vector next = S_;
      add_to(next, 1, dS_);
      layout_.subtract_adjoint(next, f);
      Vector h(m);
      for (std::size_t r = 0; r < m; ++r) h[r] = identity_[r] > 0 ? 0 : -dX_[r];
      const double miss = largest_of(f);
      if (round > 0 && (miss < 1e-15 * (1 + largest_of(next)) || miss > 0.5 * last)) break;
      last = round == 0 ? kInfinity : miss;
      for (double& value : f) value = -value;
      schur_.solve(f, h);
      add_to(dy_, 1, f);
      change.assign(S_.size(), 0.0);
      layout_.apply(f, change);
      add_to(dX_, 1, change);
      respond(product(change, S_));
      for (std::size_t r = 0; r < m; ++r) dS_[r] += identity_[r] > 0 ? 0 : h[r];
    }
    for (std::size_t r = 0; r < m; ++r) dX_[r] *= identity_[r];
  }

  // How far the step stays inside, up to `most`: by halving, and then by that many bisections.
  double length(const Vector& Z, const Vector& dZ, int bisections, double most = 1) {
    if (!(largest_of(dZ) < kInfinity)) return 0;
    for (std::size_t r = 0; r < layout_.rows.size(); ++r) {
      if (identity_[r] > 0 && dZ[r] < 0) most = std::min(most, -Z[r] / dZ[r]);
    }
    for (const Layout::Block& block : layout_.blocks) {
      const auto inside = [&](double share) {
        work_.resize(static_cast<std::size_t>(block.order) * block.order);
        for (std::size_t k = 0; k < work_.size(); ++k)
          work_[k] = Z[block.first + k] + share * dZ[block.first + k];
        return potrf(block.order, work_.data());
      };
      if (inside(most)) continue;
      for (most /= 2; !inside(most); most /= 2) {
        if (most < 1e-8) return 0;
      }
      double stride = most;
      for (int k = 0; k < bisections; ++k) {
        stride /= 2;
        most += inside(most + stride) ? stride : 0;
      }
    }
    return most;
  }

  const Problem& problem_;
  bool paced_;  // the misses fall with the gap
  Layout layout_;
  SchurSystem schur_;
  Vector cost_;
  double offset_ = 0;
  double unit_ = 1;    // of the cost
  double degree_ = 1;  // the number of products in the gap
  Vector y_, dy_;
  Vector identity_, X_, S_, inverse_, R_, dX_, dS_;  // R is what X lacks of the forms' values
  Vector work_;
};

}  // namespace

double cost_of(const Problem& problem) {
  const double n = problem.one();
  double operations = n * n * n / 3;
  for (const Problem::Cone& cone : problem.cones) {
    double terms = 0;
    for (std::size_t f = cone.first; f < cone.last(); ++f)
      terms += static_cast<double>(problem.forms[f].size());
    const double order = cone.order;
    const double columns = std::min(n, terms);
    if (cone.order == 1) operations += cone.equality ? 2 * n * n : 300 + terms * terms;
    if (cone.order > 1)
      operations += 1e5 + 50 * order * order * order + 10 * columns * terms +
                    2 * order * order * std::min(2 * terms + 10 * columns, (order + 10) * columns);
  }
  return kTypicalIterations * operations / kOperationsPerSecond;
}

Solution solve(const Problem& problem, const Accuracy& accuracy,
               const std::function<bool(const Solution&)>& stops) {
  return problem.one() == 0 ? Solution()
                            : InteriorPoint(problem, !accuracy.has_interior).run(accuracy, stops);
}

}  // namespace conepop::conic

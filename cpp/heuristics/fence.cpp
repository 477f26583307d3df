#include "heuristics/fence.hpp"

#include "heuristics/moving_point.hpp"

namespace conepop::primal {
namespace {

constexpr double kShrinking = 3;  // from one radius to the next
constexpr double kLeastRadius = 0.2;
constexpr std::size_t kFootholds = 3;  // valleys that are followed at once
constexpr double kApart = 0.03;        // points closer than this share of the radius are the same

constexpr std::size_t kMostSkewed = 12;  // variables, as a skewed fence is dense

std::size_t num_skewed(const FlatModel& model) {
  return model.num_variables() <= kMostSkewed ? model.num_variables() : 0;
}

// The model with one more row, which has the terms x and x^2 for each variable, and then the
// products of the pairs that can be skewed.
FlatModel with_fence(const FlatModel& model, WorkMeter& meter) {
  FlatModel fenced;
  fenced.sets = model.sets;
  for (std::size_t row = 0; row < model.num_rows(); ++row) {
    for (std::size_t t = model.first_term[row]; t < model.first_term[row + 1]; ++t) {
      fenced.add_term(model.monomial(t), model.coefficients[t]);
    }
    fenced.end_row(model.ranges[row]);
  }
  for (Var v = 0; v < model.num_variables(); ++v) {
    fenced.add_term(Factors{v}, 0);
    fenced.add_term(Factors{v, v}, 1);
  }
  for (Var v = 0; v < num_skewed(model); ++v) {
    for (Var u = 0; u < v; ++u) fenced.add_term(Factors{u, v}, 0);
  }
  fenced.end_row({0, kInfinity});
  fenced.finish(meter);
  return fenced;
}

bool is_definite(Vector matrix, std::size_t n) {
  for (std::size_t k = 0; k < n; ++k) {
    const double pivot = matrix[k * n + k];
    if (!(pivot > 0 && pivot < kInfinity)) return false;
    for (std::size_t i = k + 1; i < n; ++i) {
      const double share = matrix[i * n + k] / pivot;
      for (std::size_t j = k + 1; j < n; ++j) matrix[i * n + j] -= share * matrix[k * n + j];
    }
  }
  return true;
}

// The objective's Hessian, or nothing if it is too large or not positive definite.
Vector curvature_at(const FlatModel& model, const Vector& x, WorkMeter& meter) {
  const std::size_t n = num_skewed(model);
  Vector hessian(n * n, 0.0);
  for (std::size_t t = 0; n > 0 && t < model.num_terms(0); ++t) {
    const Monomial m = model.monomial(t);
    for_each_power(m, [&](Var u, int times) {
      for_each_power(m, [&](Var v, int again) {
        double entry = model.coefficients[t] * times * (again - (u == v ? 1 : 0));
        if (entry == 0) return;
        for_each_power(m, [&](Var w, int exponent) {
          entry *= std::pow(x[w], exponent - (w == u ? 1 : 0) - (w == v ? 1 : 0));
          meter.invest(20);
        });
        hessian[u * n + v] += entry;
      });
    });
  }
  return is_definite(hessian, n) ? hessian : Vector();
}

// The points between the ends where the slice has a local minimum, and the ends that it falls to.
Vector local_minima(const Slice& slice, Interval ends) {
  Vector points = slice.turning_points(ends.lower, ends.upper);
  points.insert(points.begin(), ends.lower);
  points.push_back(ends.upper);
  Vector minima;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const auto rises_to = [&](std::size_t j) {
      return j >= points.size() || slice(points[j]) > slice(points[k]);
    };
    if (rises_to(k - 1) && rises_to(k + 1)) minima.push_back(points[k]);
  }
  return minima;
}

}  // namespace

FencedSearch::FencedSearch(const FlatModel& model, Vector centre, std::vector<Interval> region,
                           WorkMeter& meter, Found found)
    : meter_(meter),
      centre_(std::move(centre)),
      region_(std::move(region)),
      found_(std::move(found)),
      fenced_(with_fence(model, meter)),
      newton_(fenced_, meter),
      reach_(centre_.size(), 1.0),
      axes_(centre_.size(), 1.0),
      curvature_(curvature_at(model, centre_, meter)),
      flat_centre_(curvature_.empty()) {
  MovingPoint point(model, meter);
  point.reset(centre_, meter);
  for (Var v = 0; v < centre_.size(); ++v) {
    const Slice slice = point.objective_slice(v);
    const Interval ends =
        intersect(model.sets[v].hull(), {centre_[v] - kLargestRadius, centre_[v] + kLargestRadius});
    meter.invest(2 * slice.cost(model.sets[v]));
    for (const double t : slice.turning_points(ends.lower, ends.upper)) {
      if (std::abs(t - centre_[v]) > std::abs(reach_[v])) reach_[v] = t - centre_[v];
    }
    for (const double t : local_minima(slice, ends)) {
      if (std::abs(t - centre_[v]) > kApart * std::max(1.0, std::abs(t)))
        axis_minima_.emplace_back(v, t);
    }
  }
}

void FencedSearch::follow_axes(double limit) {
  shape_fence(0);
  for (const auto& [v, t] : axis_minima_) {
    if (!meter_.below(limit)) return;
    Vector x = centre_;
    x[v] = t;
    found_(solve_outside(x, std::abs(t - centre_[v]) / kShrinking, limit));
  }
}

void FencedSearch::sweep(int round, double limit) {
  if (!shape_fence(round)) return;
  const std::size_t n = centre_.size();
  double farthest = 0;
  for (std::size_t v = 0; v < n; ++v) {
    const double room = std::max(region_[v].upper - centre_[v], centre_[v] - region_[v].lower);
    farthest = std::hypot(farthest, room / axes_[v]);
  }
  // A sphere that is tiny beside its centre would be lost in the rounding of the fence's row.
  const double nearest = std::max(kLeastRadius, 1e-5 * distance(centre_, Vector(n, 0.0)));
  std::vector<Foothold> held;
  double radius =
      std::min(farthest, kLargestRadius * kShrinking) / std::pow(kShrinking, meter_.uniform());
  for (int rung = round / 2; radius > nearest && meter_.below(limit);
       radius /= kShrinking, ++rung) {
    std::vector<Vector> starts;
    starts.reserve(held.size() + 1);
    for (Foothold& foothold : held) starts.push_back(std::move(foothold.x));
    // The new start is at random, or on the side of the far turning points, or opposite a valley.
    Vector direction(n);
    for (std::size_t v = 0; v < n; ++v) {
      direction[v] = axes_[v] * meter_.normal();
      if (rung % 3 == 0) direction[v] = std::copysign(axes_[v], reach_[v]) + 0.1 * direction[v];
      if (rung % 3 == 1 && !starts.empty()) direction[v] = centre_[v] - starts[0][v];
    }
    starts.push_back(on_sphere(direction, radius));
    held.clear();
    for (const Vector& start : starts) {
      Vector x = solve_outside(start, radius, limit);
      const auto near = [&](const Foothold& other) {
        return distance(x, other.x) < kApart * radius;
      };
      if (distance(x, centre_) > (1 + kApart) * radius) {
        found_(x);
      } else if (const double value = fenced_.objective(x);
                 std::isfinite(value) && std::none_of(held.begin(), held.end(), near)) {
        held.push_back({std::move(x), value});
      }
    }
    std::stable_sort(held.begin(), held.end(),
                     [](const Foothold& a, const Foothold& b) { return a.value < b.value; });
    if (held.size() > kFootholds) held.pop_back();
    if (held.empty()) continue;
    if (rung % 3 == 2) follow_line(held[0].x, limit);
    if (flat_centre_ && round == 0) {
      Vector curvature = curvature_at(fenced_, held[0].x, meter_);
      if (!curvature.empty()) curvature_ = std::move(curvature);
    }
  }
}

// Even rounds use true spheres. Odd ones stretch them as the turning points on the axes suggest.
// The last one follows the curvature, and is skipped where there is none to follow.
bool FencedSearch::shape_fence(int round) {
  const std::size_t n = axes_.size();
  skews_.clear();
  if (round == kFarRounds - 1) {
    if (curvature_.empty()) return false;
    for (std::size_t v = 0; v < n; ++v) {
      axes_[v] = 1 / std::sqrt(curvature_[v * n + v]);
      for (std::size_t u = 0; u < v; ++u) {
        skews_.push_back(curvature_[u * n + v] * axes_[u] * axes_[v]);
      }
    }
  } else {
    const double stretch = round % 2 == 0 ? 0 : round % 4 == 1 ? 1 : 0.5;
    for (std::size_t v = 0; v < n; ++v) axes_[v] = std::pow(std::abs(reach_[v]), stretch);
  }
  const double longest = *std::max_element(axes_.begin(), axes_.end());
  for (double& axis : axes_) axis /= longest;
  write_fence();
  return true;
}

// The squared distance from the centre, but for its constant.
void FencedSearch::write_fence() {
  const std::size_t n = axes_.size();
  double* terms = &fenced_.coefficients[fenced_.first_term[fenced_.num_rows() - 1]];
  for (std::size_t v = 0; v < n; ++v) {
    terms[2 * v + 1] = 1 / (axes_[v] * axes_[v]);
    terms[2 * v] = -2 * centre_[v] * terms[2 * v + 1];
  }
  for (std::size_t v = 0, pair = 0; v < num_skewed(fenced_); ++v) {
    for (std::size_t u = 0; u < v; ++u, ++pair) {
      const double weight = skews_.empty() ? 0 : 2 * skews_[pair] / (axes_[u] * axes_[v]);
      terms[2 * n + pair] = weight;
      terms[2 * u] -= weight * centre_[v];
      terms[2 * v] -= weight * centre_[u];
    }
  }
}

double FencedSearch::distance(const Vector& a, const Vector& b) const {
  const auto step = [&](std::size_t v) { return (a[v] - b[v]) / axes_[v]; };
  double square = 0;
  for (std::size_t v = 0, pair = 0; v < a.size(); ++v) {
    square += step(v) * step(v);
    for (std::size_t u = 0; u < v && !skews_.empty(); ++u) {
      square += 2 * skews_[pair++] * step(u) * step(v);
    }
  }
  return std::sqrt(std::max(square, 0.0));
}

// A coordinate whose range is too short for the radius keeps to it, and leaves the rest to others.
Vector FencedSearch::on_sphere(const Vector& direction, double radius) const {
  const double factor = radius / (distance(direction, Vector(direction.size(), 0.0)) + kTiny);
  Vector x = centre_;
  for (std::size_t v = 0; v < x.size(); ++v) {
    const double step = factor * direction[v];
    if (region_[v].contains(x[v] + step) || region_[v].contains(x[v] - step)) {
      x[v] += region_[v].contains(x[v] + step) ? step : -step;
    } else if (region_[v].bounded()) {
      x[v] = meter_.uniform(region_[v].lower, region_[v].upper);
    }
  }
  return x;
}

Vector FencedSearch::solve_outside(const Vector& start, double radius, double limit) {
  Vector scales(start.size(), 0.0);
  fenced_.ranges.back().lower = radius * radius - std::pow(distance(centre_, scales), 2);
  for (std::size_t v = 0; v < scales.size(); ++v) {
    const double width = region_[v].upper - region_[v].lower;
    scales[v] = std::min(radius * axes_[v], width > 0 ? width : 1);
  }
  return newton_.solve(start, scales, {kTight, kRough, limit});
}

// Descends from each local minimum on the line from the centre through a point.
void FencedSearch::follow_line(const Vector& through, double limit) {
  const double length = distance(through, centre_);
  Vector sum(fenced_.objective_degree + 1, 0.0);
  Vector product;
  for (std::size_t t = 0; t < fenced_.num_terms(0); ++t) {
    product.assign(1, fenced_.coefficients[t]);
    for (Var v : fenced_.monomial(t)) {
      product.push_back(0);
      for (std::size_t k = product.size(); k-- > 0;) {
        product[k] = product[k] * centre_[v] +
                     (k > 0 ? product[k - 1] * (through[v] - centre_[v]) / length : 0);
      }
    }
    for (std::size_t k = 0; k < product.size(); ++k) sum[k] += product[k];
    meter_.invest(static_cast<double>(10 + product.size() * product.size()));
  }
  for (const double t : local_minima({sum.data() + 1, fenced_.objective_degree},
                                     {-kLargestRadius, kLargestRadius})) {
    if (std::abs(t) < kLeastRadius || !meter_.below(limit)) continue;
    Vector x = centre_;
    for (std::size_t v = 0; v < x.size(); ++v) x[v] += t * (through[v] - centre_[v]) / length;
    x = solve_outside(x, std::abs(t) / kShrinking, limit);
    if (distance(x, centre_) > (1 + kApart) * std::abs(t) / kShrinking) found_(x);
  }
}

}  // namespace conepop::primal

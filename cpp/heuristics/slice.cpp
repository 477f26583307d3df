#include "heuristics/slice.hpp"

#include <utility>

namespace conepop::primal {
namespace {

// The value and slope of p[0] + p[1] t + ... + p[degree] t^degree.
std::pair<double, double> horner(const double* p, int degree, double t) {
  double value = p[degree];
  double slope = 0;
  for (int k = degree; k-- > 0;) {
    slope = slope * t + value;
    value = value * t + p[k];
  }
  return {value, slope};
}

// A root of a polynomial that changes sign on [a, b]: Newton's method, guarded by bisection.
double root_between(const double* p, int degree, double a, double b, bool rising) {
  double t = (a + b) / 2;
  double last_move = b - a;
  for (int iteration = 0; iteration < 100; ++iteration) {
    const auto [value, slope] = horner(p, degree, t);
    ((value > 0) == rising ? b : a) = t;
    const double next = t - value / slope;
    if (std::abs(next - t) <= 1e-9 * std::abs(t)) return next;
    const bool converging = a < next && next < b && 2 * std::abs(next - t) < last_move;
    last_move = converging ? std::abs(next - t) : b - a;
    t = converging ? next : (a + b) / 2;
  }
  return t;
}

// Writes the points of (lower, upper) where p changes sign, ascending, and returns their number.
// The memory after p is scratch for its derivatives, whose roots separate those of p.
int sign_changes(double* p, int degree, double lower, double upper, double* roots) {
  if (degree == 1) {
    roots[0] = -p[0] / p[1];
    return lower < roots[0] && roots[0] < upper ? 1 : 0;
  }
  double* derivative = p + degree + 1;
  for (int k = 0; k < degree; ++k) derivative[k] = (k + 1) * p[k + 1];
  const int turns = sign_changes(derivative, degree - 1, lower, upper, roots);
  int count = 0;
  bool positive = horner(p, degree, lower).first > 0;
  for (int k = 0; k <= turns; ++k) {
    const double end = k < turns ? roots[k] : upper;
    if ((horner(p, degree, end).first > 0) != positive) {
      positive = !positive;
      roots[count++] = root_between(p, degree, lower, end, positive);
    }
    lower = end;
  }
  return count;
}

// The same for the sign changes between neighbours on a grid. It is dense near -1, 0 and 1, where
// a polynomial of high degree does its turning.
int sign_changes_on_grid(double* p, int degree, double lower, double upper, double* roots) {
  std::vector<double> grid{upper};
  for (int k = 1; k <= kIsolatedDegree; ++k) {
    const double small = std::ldexp(1.0, -k);
    for (const double t : {small, 1 - small, 1 + small, 1 / small})
      grid.insert(grid.end(), {t, -t});
    grid.push_back(lower + (upper - lower) * k / (kIsolatedDegree + 1));
  }
  std::sort(grid.begin(), grid.end());
  int count = 0;
  bool positive = horner(p, degree, lower).first > 0;
  for (const double t : grid) {
    if (t <= lower || t > upper || count == degree) continue;
    if ((horner(p, degree, t).first > 0) != positive) {
      positive = !positive;
      roots[count++] = root_between(p, degree, lower, t, positive);
    }
    lower = t;
  }
  return count;
}

}  // namespace

std::vector<double> Slice::turning_points(double lower, double upper) const {
  if (degree < 2) return {};
  const bool isolated = degree <= kIsolatedDegree;
  std::vector<double> roots(isolated ? degree * (degree + 3) / 2 : 2 * degree);
  double* derivative = roots.data() + degree;
  for (int k = 0; k < degree; ++k) derivative[k] = (k + 1) * c[k];
  roots.resize((isolated ? sign_changes : sign_changes_on_grid)(derivative, degree - 1, lower,
                                                                upper, roots.data()));
  return roots;
}

double Slice::minimizer(const ValueSet& set, double now) const {
  if (set.two_valued()) {
    const double other = set.next(now, now == set.lower);
    return change(now, other) < 0 ? other : now;
  }
  const double reach = std::min(std::round(1e3 * (1 + std::abs(now))), kFarthest);
  const double lower = std::isinf(set.lower) ? std::min(-reach, now) : set.lower;
  const double upper = std::isinf(set.upper) ? std::max(reach, now) : set.upper;
  double best = now;
  double least = (*this)(now);
  const auto consider = [&](double t) {
    if (const double value = (*this)(t); value < least && std::isfinite(value)) {
      least = value;
      best = t;
    }
  };
  const auto consider_near = [&](double t) {
    t = std::min(std::max(t, lower), upper);
    consider(set.discrete() ? std::floor(t) : t);
    if (set.discrete()) consider(std::ceil(t));
  };
  consider(lower);
  consider(upper);
  if (degree == 2 && c[1] > 0) consider_near(-c[0] / (2 * c[1]));
  if (degree > 2) {
    for (const double t : turning_points(lower, upper)) consider_near(t);
  }
  return best;
}

}  // namespace conepop::primal

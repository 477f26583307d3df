#include "plugins/separate/cut_metric.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <tuple>

#include "core/deadline.hpp"
#include "linalg/loops.hpp"

namespace conepop::plugins {
namespace {

using Square = std::vector<double>;

double inner(const Square& a, const Square& b) { return dot(a.size(), a.data(), b.data()); }

// Takes the best fit of u_a + u_b from the entries off the diagonal, and clears the diagonal.
void remove_single_places(Square& d, std::size_t n) {
  const auto size = static_cast<double>(n);
  std::vector<double> sums(n);
  for (std::size_t a = 0; a < n; ++a) {
    d[a * n + a] = 0;
    sums[a] = std::accumulate(&d[a * n], &d[a * n] + n, 0.0);
  }
  const double common = std::accumulate(sums.begin(), sums.end(), 0.0) / (size - 1);
  for (std::size_t e = 0; e < n * n; ++e) {
    if (e / n != e % n) d[e] -= (sums[e / n] + sums[e % n] - common) / (size - 2);
  }
}

// The places that are nearer to a than to b, and those that are no farther from a than b is. No
// region holds place 0, as its complement has the same cut.
std::set<std::vector<char>> candidate_regions(const Square& d, std::size_t n) {
  std::set<std::vector<char>> regions;
  const auto add = [&](auto&& holds) {
    std::vector<char> region(n);
    for (std::size_t c = 0; c < n; ++c) region[c] = holds(c) != holds(0);
    const auto size = static_cast<std::size_t>(std::count(region.begin(), region.end(), 1));
    if (size > 1 && size + 1 < n) regions.insert(std::move(region));
  };
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) {
      add([&](std::size_t c) { return d[a * n + c] < d[b * n + c]; });
      add([&](std::size_t c) { return d[a * n + c] <= d[a * n + b]; });
    }
  }
  return regions;
}

// The inner product of a region's cut with a matrix whose rows sum to zero.
double weight_across(const std::vector<char>& holds, const Square& d) {
  const std::size_t n = holds.size();
  double within = 0;
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < a && holds[a]; ++b) within += holds[b] * d[a * n + b];
  }
  return -4 * within;
}

// The squared length of the cut around that many places, without its terms of single places.
double squared_length(double size, double n) {
  return 4 * size * (size - 1) * (n - size) * (n - size - 1) / ((n - 1) * (n - 2));
}

}  // namespace

// Each step adds the cut that best fits what is left, and then revises all weights.
CutMetric fit_cuts(std::vector<double> distances, std::size_t n) {
  constexpr double kEnough = 1e-3;  // of the squares, which may stay unexplained
  constexpr int kSweeps = 10;
  if (n < 4) return {};
  const std::set<std::vector<char>> candidates = candidate_regions(distances, n);
  Square& rest = distances;
  remove_single_places(rest, n);
  const double whole = inner(rest, rest);
  const auto length_of = [n](const std::vector<char>& holds) {
    return squared_length(static_cast<double>(std::count(holds.begin(), holds.end(), 1)),
                          static_cast<double>(n));
  };
  CutMetric metric;
  std::vector<Square> cuts;
  while (cuts.size() < n && whole > 0 && metric.unexplained > kEnough) {
    const std::vector<char>* best = nullptr;
    double most = 0;
    for (const std::vector<char>& holds : candidates) {
      keep_deadline(static_cast<double>(n * n));
      const double fit = weight_across(holds, rest) / std::sqrt(length_of(holds));
      if (fit > most) std::tie(best, most) = std::pair(&holds, fit);
    }
    if (!best) break;
    metric.regions.push_back({*best});
    Square& cut = cuts.emplace_back(n * n);
    for (std::size_t e = 0; e < n * n; ++e) cut[e] = (*best)[e / n] != (*best)[e % n] ? 1 : 0;
    remove_single_places(cut, n);
    for (std::size_t step = kSweeps * cuts.size(); step-- > 0;) {
      const std::size_t k = step % cuts.size();
      double& weight = metric.regions[k].weight;
      const double change = std::max(-weight, inner(rest, cuts[k]) / inner(cuts[k], cuts[k]));
      weight += change;
      add_scaled(n * n, -change, cuts[k].data(), rest.data());
    }
    metric.unexplained = inner(rest, rest) / whole;
  }
  return metric;
}

}  // namespace conepop::plugins

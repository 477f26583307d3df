#include "solvers/admm/anderson.hpp"

#include <algorithm>
#include <cmath>

#include "core/dispatch.hpp"
#include "linalg/loops.hpp"

namespace conepop {
namespace {

constexpr double kTolerableGrowth = 1.2;  // of the residual, after an extrapolation
constexpr std::size_t kChunk = 1024;  // stays in the cache, and keeps single-precision sums short

CONEPOP_DISPATCH void record(std::size_t size, const double* __restrict z,
                             const double* __restrict point, double* __restrict value,
                             float* __restrict residual, float* __restrict residual_change,
                             float* __restrict value_change) {
  for (std::size_t i = 0; i < size; ++i) {
    const double now = z[i] - point[i];
    residual_change[i] = static_cast<float>(now - residual[i]);
    value_change[i] = static_cast<float>(z[i] - value[i]);
    residual[i] = static_cast<float>(now);
    value[i] = z[i];
  }
}

CONEPOP_DISPATCH void add_products(std::size_t size, const float* column, const float* a,
                                   const float* b, double& with_a, double& with_b) {
  float first = 0;
  float second = 0;
#pragma omp simd reduction(+ : first, second)
  for (std::size_t i = 0; i < size; ++i) {
    first += column[i] * a[i];
    second += column[i] * b[i];
  }
  with_a += first;
  with_b += second;
}

CONEPOP_DISPATCH void extrapolate(std::size_t size, const std::vector<double>& weights,
                                  const float* changes, std::size_t stride, double* __restrict z,
                                  double* __restrict point) {
  float step[kChunk] = {};
  for (std::size_t m = 0; m < weights.size(); ++m) {
    const auto weight = static_cast<float>(weights[m]);
    for (std::size_t i = 0; i < size; ++i) step[i] += weight * changes[m * stride + i];
  }
  for (std::size_t i = 0; i < size; ++i) point[i] = z[i] -= step[i];
}

}  // namespace

Anderson::Anderson(std::size_t size, int memory, ThreadPool& pool)
    : size_(size),
      memory_(memory),
      pool_(pool),
      point_(size),
      value_(pool.zeros<double>(size)),
      residual_(pool.zeros<float>(size)),
      residual_changes_(size * memory),
      value_changes_(size * memory),
      gram_(memory * memory) {}

void Anderson::restart(const Buffer<double>& z) {
  pool_.share(size_, [&](std::size_t begin, std::size_t end, int) {
    std::copy(z.data() + begin, z.data() + end, point_.data() + begin);
  });
  stored_ = -1;
  extrapolated_ = false;
}

// Regularized least squares by Cholesky; empty if that breaks down.
std::vector<double> Anderson::solve_weights(const std::vector<double>& rhs) const {
  const auto n = static_cast<int>(rhs.size());
  std::vector<double> l(n * n);
  std::vector<double> weights = rhs;
  for (int j = 0; j < n; ++j) {
    for (int i = j; i < n; ++i) {
      double sum = gram_[i * memory_ + j];
      if (i == j) sum += 1e-5 * sum + 1e-6 * last_norm_ * last_norm_;
      for (int k = 0; k < j; ++k) sum -= l[i * n + k] * l[j * n + k];
      if (i == j && !(sum > 0)) return {};
      l[i * n + j] = i == j ? std::sqrt(sum) : sum / l[j * n + j];
    }
    for (int k = 0; k < j; ++k) weights[j] -= l[j * n + k] * weights[k];
    weights[j] /= l[j * n + j];
  }
  for (int j = n; j-- > 0;) {
    for (int k = j + 1; k < n; ++k) weights[j] -= l[k * n + j] * weights[k];
    weights[j] /= l[j * n + j];
  }
  return weights;
}

void Anderson::accelerate(Buffer<double>& z) {
  std::vector<std::vector<double>> sums(pool_.pieces(), std::vector<double>(2 * memory_ + 1, 0.0));
  const auto total = [&sums](int which) {
    double sum = 0;
    for (const std::vector<double>& part : sums) sum += part[which];
    return sum;
  };
  pool_.share(size_, [&](std::size_t begin, std::size_t end, int piece) {
    sums[piece].back() = squared_distance(end - begin, z.data() + begin, point_.data() + begin);
  });
  const double norm = std::sqrt(total(2 * memory_));
  if (extrapolated_ && !(norm <= kTolerableGrowth * last_norm_)) {
    std::copy(value_.begin(), value_.end(), z.begin());
    return restart(z);
  }
  last_norm_ = norm;

  const int newest = std::max(stored_, 0) % memory_;
  const int count = std::min(++stored_, memory_);
  float* change = residual_changes_.data() + newest * size_;
  pool_.share(size_, [&](std::size_t begin, std::size_t end, int piece) {
    for (std::size_t at = begin; at < end; at += kChunk) {
      const std::size_t size = std::min(kChunk, end - at);
      record(size, &z[at], &point_[at], &value_[at], &residual_[at], change + at,
             &value_changes_[newest * size_ + at]);
      for (int m = 0; m < count; ++m) {
        add_products(size, &residual_changes_[m * size_ + at], change + at, &residual_[at],
                     sums[piece][m], sums[piece][memory_ + m]);
      }
    }
  });
  std::vector<double> rhs(count);
  for (int m = 0; m < count; ++m) {
    gram_[m * memory_ + newest] = gram_[newest * memory_ + m] = total(m);
    rhs[m] = total(memory_ + m);
  }
  const std::vector<double> weights = solve_weights(rhs);
  extrapolated_ = !weights.empty();
  pool_.share(size_, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t at = begin; at < end; at += kChunk) {
      extrapolate(std::min(kChunk, end - at), weights, &value_changes_[at], size_, &z[at],
                  &point_[at]);
    }
  });
}

}  // namespace conepop

#include "linalg/loops.hpp"

#include "core/dispatch.hpp"
#include "linalg/vectors.hpp"

namespace conepop {
namespace {

// add(a, b, sum) takes numbers or vectors. Several sums are kept, so that none waits for the last.
template <class Add>
double sum_over(std::size_t size, const double* a, const double* b, Add&& add) {
  double total = 0;
  with_vectors([&](auto bytes) {
    using S = Simd<double, bytes>;
    constexpr std::size_t kSums = 4;
    typename S::Aligned sums[kSums] = {};
    std::size_t i = 0;
    const auto add_vector = [&](std::size_t k) {
      const typename S::Aligned u = *S::at(a + i), v = *S::at(b + i);
      add(u, v, sums[k]);
      i += S::kLanes;
    };
    while (i + kSums * S::kLanes <= size) {
      for (std::size_t k = 0; k < kSums; ++k) add_vector(k);
    }
    while (i + S::kLanes <= size) add_vector(0);
    double sum = S::sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
    for (; i < size; ++i) add(a[i], b[i], sum);
    total = sum;
  });
  return total;
}

}  // namespace

double dot(std::size_t size, const double* a, const double* b) {
  return sum_over(size, a, b, [](const auto& u, const auto& v, auto& sum) { sum += u * v; });
}

double squared_distance(std::size_t size, const double* a, const double* b) {
  return sum_over(size, a, b,
                  [](const auto& u, const auto& v, auto& sum) { sum += (u - v) * (u - v); });
}

CONEPOP_DISPATCH void add_scaled(std::size_t size, double weight, const double* source,
                                 double* __restrict target) {
  for (std::size_t i = 0; i < size; ++i) target[i] += weight * source[i];
}

}  // namespace conepop

#include "solvers/admm/loops.hpp"

#include "core/dispatch.hpp"

namespace conepop {

CONEPOP_DISPATCH double dot(std::size_t size, const double* a, const double* b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

CONEPOP_DISPATCH void add_scaled(std::size_t size, double weight, const double* source,
                                 double* __restrict target) {
  for (std::size_t i = 0; i < size; ++i) target[i] += weight * source[i];
}

}  // namespace conepop

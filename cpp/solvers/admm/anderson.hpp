// Anderson acceleration of a fixed-point map, with a safeguard.
#pragma once

#include "core/buffer.hpp"
#include "solvers/admm/thread_pool.hpp"

namespace conepop {

class Anderson {
 public:
  Anderson(std::size_t size, int memory, ThreadPool& pool);

  // Forgets the past, and takes z as the point that the map is applied to next.
  void restart(const Buffer<double>& z);

  // z is the map's value at the last point. Replaces it by the next point: an extrapolation, or
  // the plain value from before the last one if that made the residual grow.
  void accelerate(Buffer<double>& z);

 private:
  std::vector<double> solve_weights(const std::vector<double>& rhs) const;

  std::size_t size_;
  int memory_;
  ThreadPool& pool_;
  int stored_ = -1;  // differences so far; -1 before the first value
  bool extrapolated_ = false;
  double last_norm_ = 0;
  Buffer<double> point_, value_;  // the map's last argument, and its value before that
  // Residuals and differences need no more than single precision.
  Buffer<float> residual_, residual_changes_, value_changes_;
  std::vector<double> gram_;
};

}  // namespace conepop

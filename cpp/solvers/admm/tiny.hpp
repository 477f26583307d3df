// Projections of small matrices onto the PSD cone, one in each vector lane.
#pragma once

#include <array>

#include "core/buffer.hpp"
#include "linalg/vectors.hpp"

namespace conepop {

// Jacobi rotations that start from the previous eigenvectors: usually one sweep is enough.
class TinyBatch {
 public:
  static constexpr int kLanes = kWidestVector / sizeof(double);  // at most
  static constexpr int kMaxOrder = 16;
  using Inputs = std::array<const double*, kLanes>;  // packed; null in an unused lane
  using Outputs = std::array<double*, kLanes>;

  static std::size_t lanes() { return vector_bytes() / sizeof(double); }

  // For at most that many blocks. One or two get narrow vectors, whose square roots are quicker.
  TinyBatch(int order, std::size_t blocks);

  // Unless `exact`, what is left off the diagonal may be a small share of the change since the
  // last call.
  void project(const Inputs& in, const Outputs& out, bool exact);

 private:
  int order_;
  std::size_t lanes_;
  int calls_ = 0;
  Buffer<double> vectors_;  // by column, row and lane
};

}  // namespace conepop

// Several problems of one shape, side by side in the vector lanes. No lane affects another.
#pragma once

#include <array>

#include "lanes/shape.hpp"
#include "linalg/vectors.hpp"

namespace conepop::lanes {

constexpr int kMostLanes = kWidestVector / sizeof(double);

inline int width() { return vector_bytes() / static_cast<int>(sizeof(double)); }

// A number for each place and lane.
class Array {
 public:
  // It never shrinks.
  void reserve(std::size_t places) {
    lines_.resize(std::max(lines_.size(), places * width_ / kMostLanes + 1));
  }
  double& at(std::size_t place, int lane) { return as<double>()[place * width_ + lane]; }
  template <class T>
  T* as() {
    return reinterpret_cast<T*>(lines_.data());
  }

 private:
  struct alignas(kWidestVector) Line {
    std::array<double, kMostLanes> values;
  };
  std::size_t width_ = width();
  std::vector<Line> lines_;
};

struct Group {
  explicit Group(const Shape& shape);

  Array inputs;
  Array largest_inputs;  // an input's error is at most this less its size

  // Each row is divided by its scale, and each unscaled variable by the reach. Both are powers of
  // two. The exact coefficients are within the radii.
  Array coefficients;
  Array radii;
  Array scales;
  Array reach;

  Array point;
  Array multipliers;  // of the local solve, by the shape's row
  Array residual;     // of its optimality conditions, before its last step

  Array moments;
  Array block_duals;
  Array row_duals;
  Array bound;  // on the scaled objective; NaN if there is none

  Array scratch;
};

// Sets the coefficients of the first rows from the inputs.
void evaluate(const Shape& shape, Index num_rows, Group& group);

// Moves the point to a local minimizer nearby, if all goes well. A `warm` one is nearly there.
void descend(const Shape& shape, bool warm, Group& group);

// Solves the relaxation to a part of max(gap |value|, abs_gap), and leaves its moments and duals.
void solve(const Program& program, double gap, double abs_gap, Group& group);

// Sets the bound that any duals prove. docs/certificates.md has the argument.
void certify(const Program& program, Group& group);

}  // namespace conepop::lanes

// How a symmetric matrix is stored.
#pragma once

#include <cstddef>

namespace conepop {

// The position of entry (i, j), i <= j, in an upper triangle stored by columns.
inline std::size_t triangle(std::size_t i, std::size_t j) { return j * (j + 1) / 2 + i; }
inline std::size_t triangle_of_pair(std::size_t a, std::size_t b) {  // in either order
  return a < b ? triangle(a, b) : triangle(b, a);
}
inline std::size_t triangle_size(std::size_t order) { return triangle(0, order); }

// Off-diagonal entries times sqrt(2) give a triangle the inner product of its matrix.
constexpr double kSqrtTwo = 1.4142135623730951;
constexpr double kSqrtHalf = 0.7071067811865476;

}  // namespace conepop

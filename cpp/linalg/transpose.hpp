// Transposing, in square tiles that stay in the registers.
#pragma once

#include "linalg/product.hpp"

namespace conepop {

// Calls visit(i, vector) for the rows from `row` on and below `height`, as many as there are lanes.
// A vector has that row's entries from `column` on, and zeros from `width` on.
template <int kBytes, class T, class Visit>
void for_each_row_of_tile(Columns<T> a, int row, int height, int column, int width, Visit&& visit) {
  using S = Simd<T, kBytes>;
  typename S::Vector tile[S::kLanes];
#pragma GCC unroll 16
  for (int k = 0; k < S::kLanes; ++k)
    tile[k] = column + k < width ? *S::at(a[column + k] + row) : typename S::Vector{};
  S::transpose(tile);
#pragma GCC unroll 16
  for (int k = 0; k < S::kLanes; ++k) {
    if (row + k < height) visit(row + k, typename S::Aligned(tile[k]));
  }
}

template <class T>
void transpose(int height, int width, Columns<T> a, Columns<T> out) {
  with_vectors([=](auto bytes) {
    using S = Simd<T, bytes>;
    for (int row = 0; row < height; row += S::kLanes) {
      for (int column = 0; column < width; column += S::kLanes) {
        for_each_row_of_tile<bytes>(a, row, height, column, width, [&](int i, const auto& across) {
          *S::at(out[i] + column) = across;
        });
      }
    }
  });
}

// Copies the upper triangle onto the lower.
template <int kBytes, class T>
void mirror(int n, Columns<T> a) {
  using S = Simd<T, kBytes>;
  typename S::Vector lanes;
  S::count_from(0, lanes);
  for (int row = 0; row < n; row += S::kLanes) {
    for_each_row_of_tile<kBytes>(a, row, n, row, n, [&](int i, const auto& across) {
      *S::at(a[i] + row) = lanes > static_cast<T>(i - row) ? across : *S::at(a[i] + row);
    });
    for (int column = row + S::kLanes; column < n; column += S::kLanes) {
      for_each_row_of_tile<kBytes>(
          a, row, n, column, n, [&](int i, const auto& across) { *S::at(a[i] + column) = across; });
    }
  }
}

// Leaves A + A' in the upper triangle.
template <int kBytes, class T>
void add_transpose(int n, Columns<T> a) {
  using S = Simd<T, kBytes>;
  for (int row = 0; row < n; row += S::kLanes) {
    for (int column = 0; column <= row; column += S::kLanes) {
      for_each_row_of_tile<kBytes>(a, row, n, column, n, [&](int i, const auto& across) {
        *S::at(a[i] + column) += across;
      });
    }
  }
}

}  // namespace conepop

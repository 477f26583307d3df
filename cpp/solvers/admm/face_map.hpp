// A face's dense basis V, or its transpose, as a linear map.
#pragma once

#include "linalg/product.hpp"

namespace conepop {

// The matrix M is stored whole, or as S - L R, where L has few columns and S only shifts the rows.
template <class T>
struct FaceMap {
  int height = 0, width = 0;
  int rank = 0;  // of L R; 0 if `left` is M itself
  Matrix<T> left, right;

  // out = M b, where b has that many columns.
  void times(Columns<T> b, int count, Columns<T> out, Buffer<T>& scratch) const {
    if (rank == 0) return Product<T>{height, count, width, left, b, out}.compute();
    const Columns<T> thin = columns_in(scratch, rank, count);
    Product<T>{rank, count, width, right, b, thin}.compute();
    Product<T>{height, count, rank, left, thin, out}.compute();
    const int first = std::max(height - width, 0);
    for (int j = 0; j < count; ++j) {
      T* __restrict column = out[j];
      const T* from = b[j];
      for (int i = 0; i < first; ++i) column[i] = -column[i];
      for (int i = first; i < height; ++i) column[i] = from[i + width - height] - column[i];
    }
  }

  // out = M a M', for a square a. `out` may overlap `a`, and `half` is `height` by `width`.
  void transform(Columns<T> a, Columns<T> half, Columns<T> out, Buffer<T>& scratch) const {
    times(a, width, half, scratch);
    if (rank == 0) return Product<T>{height, height, width, half, left, out, true}.compute();
    const Columns<T> thin = columns_in(scratch, height, rank);
    Product<T>{height, rank, width, half, right, thin, true}.compute();
    Product<T>{height, height, rank, thin, left, out, true}.compute();
    for (int j = 0; j < height; ++j) {
      T* __restrict column = out[j];
      for (int i = 0; i < height; ++i) column[i] = -column[i];
      if (j + width < height) continue;
      const T* shifted = half[j + width - height];
      for (int i = 0; i < height; ++i) column[i] += shifted[i];
    }
  }
};

}  // namespace conepop

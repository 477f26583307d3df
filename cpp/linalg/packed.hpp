// Symmetric matrices as "packed" vectors: upper triangles by columns, with the entries off the
// diagonal times sqrt(2), so that the vectors have the inner product of the matrices.
#pragma once

#include <cmath>

#include "linalg/product.hpp"

namespace conepop {

template <class T>
void unpack(int n, const double* packed, Columns<T> a) {
  for (int j = 0; j < n; packed += ++j) {
    for (int i = 0; i < j; ++i) a[i][j] = a[j][i] = static_cast<T>(std::sqrt(0.5) * packed[i]);
    a[j][j] = static_cast<T>(packed[j]);
  }
}

// Reads the upper triangle.
template <class T>
void pack(int n, Columns<T> a, double* packed) {
  for (int j = 0; j < n; packed += ++j) {
    for (int i = 0; i < j; ++i) packed[i] = std::sqrt(2.0) * a[j][i];
    packed[j] = a[j][j];
  }
}

// Calls visit(lanes, at, i, j) for that many entries from row i of column j, the first of which is
// packed at `at`. They may pass the diagonal, into what a later call visits, but never the end.
template <int kLanes, class Visit>
void for_each_stretch(int n, Visit&& visit) {
  const std::size_t size = static_cast<std::size_t>(n) * (n + 1) / 2;
  std::size_t at = 0;
  for (int j = 0; j < n; at += ++j) {
    const int end = static_cast<int>(std::min<std::ptrdiff_t>(j, size - at - kLanes));
    int i = 0;
    for (; i <= end; i += kLanes) visit(std::integral_constant<int, kLanes>(), at + i, i, j);
    for (; i <= j; ++i) visit(std::integral_constant<int, 1>(), at + i, i, j);
  }
}

}  // namespace conepop

// L D L' of symmetric matrices in the lanes. A matrix is its lower triangle by rows. The factor has
// L below the diagonal, and the inverse of D on it.
#pragma once

#include "lanes/arithmetic.hpp"

namespace conepop::lanes {

inline std::size_t row_start(Index i) { return static_cast<std::size_t>(i) * (i + 1) / 2; }

// Several rows at once, so that their sums overlap in time.
template <int kRows, class V, class Mend>
inline __attribute__((always_inline)) void factor_rows(Index first, V* a, Mend& mend) {
  V* rows[kRows];  // NOLINT(modernize-avoid-c-arrays): std::array drops the vector's alignment
  for (int r = 0; r < kRows; ++r) rows[r] = a + row_start(first + r);
  for (Index j = 1; j < first; ++j) {
    const V* l = a + row_start(j);
    V sums[kRows];  // NOLINT(modernize-avoid-c-arrays)
    for (int r = 0; r < kRows; ++r) sums[r] = rows[r][j];
    for (Index k = 0; k < j; ++k) {
      for (int r = 0; r < kRows; ++r) sums[r] -= rows[r][k] * l[k];
    }
    for (int r = 0; r < kRows; ++r) rows[r][j] = sums[r];
  }
  for (int r = 0; r < kRows; ++r) {
    const Index i = first + r;
    V sums[kRows];  // NOLINT(modernize-avoid-c-arrays)
    for (int q = r; q < kRows; ++q) sums[q] = rows[q][i];
    for (Index k = 0; k < i; ++k) {
      const V l = rows[r][k] * a[row_start(k) + k];
      for (int q = r; q < kRows; ++q) sums[q] -= rows[q][k] * l;
      rows[r][k] = l;
    }
    mend(sums[r], rows[r][i]);
    rows[r][i] = 1 / sums[r];
    for (int q = r + 1; q < kRows; ++q) rows[q][i] = sums[q];
  }
}

// mend(pivot, diagonal entry) sees each pivot, and may change it.
template <class V, class Mend>
void factor(Index n, V* a, Mend mend) {
  constexpr int kTogether = 4;
  Index i = 0;
  for (; i < n % kTogether; ++i) factor_rows<1>(i, a, mend);
  for (; i < n; i += kTogether) factor_rows<kTogether>(i, a, mend);
}

// Clears the mask where a pivot is not positive, and leaves the last pivot.
template <class V>
void factor_definite(Index n, V* a, V& mask, V& last) {
  factor(n, a, [&](const V& pivot, const V& /*entry*/) { mask = where(last = pivot, mask, V{}); });
}

template <class V>
void substitute(Index n, const V* a, V* x) {
  for (Index i = 1; i < n; ++i) {
    const V* l = a + row_start(i);
    V even = x[i];
    V odd = i % 2 == 1 ? l[0] * x[0] : V{};
    for (Index k = i % 2; k < i; k += 2) {
      even -= l[k] * x[k];
      odd += l[k + 1] * x[k + 1];
    }
    x[i] = even - odd;
  }
  for (Index i = 0; i < n; ++i) x[i] *= a[row_start(i) + i];
  for (Index i = n - 1; i > 0; --i) {
    const V* l = a + row_start(i);
    const V known = x[i];
    for (Index k = 0; k < i; ++k) x[k] -= l[k] * known;
  }
}

// The inverse as a full square. It overwrites the factor by that of the inverse.
template <class V>
void invert(Index n, V* a, V* inverse) {
  for (Index i = 1; i < n; ++i) {
    V* row = a + row_start(i);
    for (Index j = 0; j < i; ++j) {
      V sum = row[j];
      for (Index k = j + 1; k < i; ++k) sum += row[k] * a[row_start(k) + j];
      row[j] = -sum;
    }
  }
  for (Index i = 0; i < n; ++i) {
    const V* row = a + row_start(i);
    for (Index p = 0; p < i; ++p) {
      const V weight = row[p] * row[i];
      for (Index q = 0; q <= p; ++q) inverse[p * n + q] += weight * row[q];
      inverse[i * n + p] = weight;
    }
    inverse[i * n + i] = row[i];
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < i; ++j) inverse[j * n + i] = inverse[i * n + j];
  }
}

}  // namespace conepop::lanes

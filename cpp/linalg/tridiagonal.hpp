// The reduction of a symmetric matrix to a tridiagonal one, Q'AQ, by reflections.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

#include "linalg/product.hpp"

namespace conepop {

// It works from the last column backwards, so Q keeps the last axis. Each step is one pass over
// what is left of the matrix, in whole vectors.
template <class T>
class Tridiagonal {
 public:
  // Divides by the norm, and returns it. Then no square overflows, and what is below epsilon is
  // noise.
  static T normalize(int n, Columns<T> a) {
    T size = 0;
    with_vectors([&](auto bytes) {
      using Wide = Simd<double, bytes>;
      using Own = Simd<T, Wide::kLanes * sizeof(T)>;
      const T* const end = a[n];
      typename Wide::Vector squares = {};
      for (const T* at = a.data; at != end; at += Own::kLanes) {
        const auto wide = __builtin_convertvector(*Own::at(at), typename Wide::Vector);
        squares += wide * wide;
      }
      size = static_cast<T>(std::sqrt(Wide::sum(squares))) + std::numeric_limits<T>::min();
      const T inverse = 1 / size;
      for (T* at = a.data; at != end; at += Own::kLanes) *Own::at(at) *= inverse;
    });
    return size;
  }

  // Destroys `a`, which must be normalized, stored in full and padded with zeros.
  void reduce(int n, Columns<T> a, bool with_q) {
    n_ = n;
    work_.assign((kRows + (with_q ? n : 0)) * a.stride, 0);
    rows_ = {work_.data(), a.stride};
    if (!with_q && n > kLargestInCache) return sytrd<T>(n, a.data, a.stride, diagonal(), beside());
    with_vectors([&](auto bytes) {
      this->template tridiagonalize<bytes>(a);
      if (with_q) this->template accumulate<bytes, 3>(0, a);
    });
  }

  T* diagonal() const { return rows_[kDiagonal]; }
  T* beside() const { return rows_[kBeside]; }  // entry i joins i and i + 1
  Columns<T> q_transposed() const { return {rows_[kRows], rows_.stride}; }

 private:
  static constexpr int kLargestInCache = 320;  // above it, LAPACK's blocks are quicker
  static constexpr T kEpsilon = std::numeric_limits<T>::epsilon();
  // Rows of the workspace. Q' follows them.
  enum : std::uint8_t { kDiagonal, kBeside, kImage, kNextImage, kZeros, kRows };

  template <int kBytes>
  static T dot(int count, const T* u, const T* v) {
    using S = Simd<T, kBytes>;
    typename S::Vector sum = {};
    for (int i = 0; i < count; i += S::kLanes) sum += *S::at(u + i) * *S::at(v + i);
    return S::sum(sum);
  }

  // Replaces column k by the u for which I - u u' clears it above the entry next to the diagonal.
  template <int kBytes>
  void choose_reflection(int k, T* u) const {
    rows_[kDiagonal][k] = u[k];
    for (std::size_t i = k; i < whole_vectors<T>(k + 1); ++i) u[i] = 0;
    if (k == 0) return;
    const T length = std::sqrt(dot<kBytes>(k, u, u));
    const T beside = rows_[kBeside][k - 1] = -std::copysign(length, u[k - 1]);
    const T factor = length > 1e-3F * kEpsilon ? 1 / std::sqrt(beside * (beside - u[k - 1])) : 0;
    u[k - 1] -= beside;
    using S = Simd<T, kBytes>;
    for (int i = 0; i < k; i += S::kLanes) *S::at(u + i) *= factor;
  }

  // On the leading k columns: A -= u q' + q u', and then image = A next, in one pass.
  template <int kBytes, int kHeight>
  static void update(int row, int k, Columns<T> a, const T* u, const T* q, const T* next,
                     T* image) {
    using S = Simd<T, kBytes>;
    for (; row + (kHeight - 1) * S::kLanes < k; row += kHeight * S::kLanes) {
      typename S::Vector us[kHeight], qs[kHeight], sums[kHeight];
      for (int h = 0; h < kHeight; ++h) {
        us[h] = *S::at(u + row + h * S::kLanes);
        qs[h] = *S::at(q + row + h * S::kLanes);
        sums[h] = typename S::Vector{};
      }
      for (int j = 0; j < k; ++j) {
        const T uj = u[j], qj = q[j], weight = next[j];
        for (int h = 0; h < kHeight; ++h) {
          T* entries = a[j] + row + h * S::kLanes;
          const typename S::Vector value = *S::at(entries) - us[h] * qj - qs[h] * uj;
          *S::at(entries) = value;
          sums[h] += value * weight;
        }
      }
      for (int h = 0; h < kHeight; ++h) *S::at(image + row + h * S::kLanes) = sums[h];
    }
    if constexpr (kHeight > 1) update<kBytes, kHeight - 1>(row, k, a, u, q, next, image);
  }

  template <int kBytes>
  void tridiagonalize(Columns<T> a) const {
    using S = Simd<T, kBytes>;
    const T* u = rows_[kZeros];
    T* q = rows_[kImage];  // the last reflection changes A by u q' + q u'
    T* image = rows_[kNextImage];
    for (int k = n_ - 1; k >= 0; --k) {
      T* next = a[k];
      const T uk = u[k], qk = q[k];
      for (int i = 0; i <= k; i += S::kLanes)
        *S::at(next + i) -= *S::at(u + i) * qk + *S::at(q + i) * uk;
      choose_reflection<kBytes>(k, next);
      update<kBytes, 3>(0, k, a, u, q, next, image);
      const T half = dot<kBytes>(k, next, image) / 2;
      for (int i = 0; i < k; i += S::kLanes) *S::at(image + i) -= half * *S::at(next + i);
      u = next;
      std::swap(q, image);
    }
  }

  // The transposed product W of the reflections. Its rows are independent, so a band of them takes
  // all reflections while it is in the nearest cache. For each, one pass does W -= p u' for the
  // last one, and finds the next p = W u.
  template <int kBytes, int kHeight>
  void accumulate(int row, Columns<T> a) const {
    using S = Simd<T, kBytes>;
    const Columns<T> w = q_transposed();
    const T* zeros = rows_[kZeros];
    for (; row + (kHeight - 1) * S::kLanes < n_; row += kHeight * S::kLanes) {
      for (int k = row; k < std::min(n_, row + kHeight * S::kLanes); ++k) w[k][k] = 1;
      const T* last = zeros;
      typename S::Vector ps[kHeight] = {};
      for (int k = row + 1; k <= n_; ++k) {
        const T* u = k < n_ ? a[k] : zeros;
        typename S::Vector sums[kHeight] = {};
        for (int j = 0; j < k; ++j) {
          const T old = last[j], weight = u[j];
          for (int h = 0; h < kHeight; ++h) {
            T* entries = w[j] + row + h * S::kLanes;
            const typename S::Vector value = *S::at(entries) - ps[h] * old;
            *S::at(entries) = value;
            sums[h] += value * weight;
          }
        }
        for (int h = 0; h < kHeight; ++h) ps[h] = sums[h];
        last = u;
      }
    }
    if constexpr (kHeight > 1) accumulate<kBytes, kHeight - 1>(row, a);
  }

  int n_ = 0;
  Columns<T> rows_;
  Buffer<T> work_;
};

}  // namespace conepop

// The eigenvalues and eigenvectors of D + z z', for a diagonal D whose entries ascend and lie
// apart.
#pragma once

#include <cmath>
#include <cstdint>
#include <limits>

#include "linalg/product.hpp"

namespace conepop {

// The eigenvalues are the roots of f(x) = 1 + sum_j z_j^2 / (d_j - x), one after each pole d_j.
// Each lane finds one, as an offset from its nearer pole. Then z is replaced by the vector for
// which those roots are exact, so the eigenvectors are orthogonal (Gu and Eisenstat, 1994).
template <class T>
class SecularEquation {
 public:
  // Forgets the poles, and makes room for that many.
  void reset(int most) {
    size_ = 0;
    rows_ = columns_in(work_, most + 1, kRows);
  }

  // The norm of D + z z' must not be far above 1.
  void add(T pole, T z) {
    rows_[kPoles][size_] = pole;
    rows_[kZ][size_++] = z;
  }

  int size() const { return size_; }

  // False if it did not converge.
  template <int kBytes>
  bool solve(T* values, Columns<T> vectors) const {
    const int n = size_;
    T* poles = rows_[kPoles];
    T total = 0;
    for (int j = 0; j < n; ++j) total += rows_[kWeights][j] = rows_[kZ][j] * rows_[kZ][j];
    std::fill(poles + n, poles + whole_vectors<T>(n + 1), kFarAway);
    for (int j = 0; j < n; ++j) rows_[kGaps][j] = poles[j + 1] - poles[j];
    rows_[kGaps][n - 1] = 4 * total;  // the last root lies in the first quarter of that
    for (int first = 0; first < n; first += Simd<T, kBytes>::kLanes) {
      if (!find_roots<kBytes>(first)) return false;
    }
    for (int first = 0; first < n; first += Simd<T, kBytes>::kLanes) correct_z<kBytes>(first);
    std::fill(rows_[kZ] + n, rows_[kZ] + whole_vectors<T>(n), 0);
    for (int i = 0; i < n; ++i) {
      values[i] = rows_[kOrigins][i] + rows_[kOffsets][i];
      find_vector<kBytes>(i, vectors[i]);
    }
    return true;
  }

 private:
  static constexpr T kEpsilon = std::numeric_limits<T>::epsilon();
  static constexpr T kFarAway = 1000;
  enum : std::uint8_t { kPoles, kZ, kWeights, kGaps, kOrigins, kOffsets, kRows };

  // Each step replaces the terms on either side of the root by one, at the pole next to it, with
  // the same value and slope. That is Li's "middle way", here within a bracket.
  template <int kBytes>
  bool find_roots(int first) const {
    constexpr int kMaxSteps = 200;
    using S = Simd<T, kBytes>;
    using Vector = typename S::Vector;
    const T* poles = rows_[kPoles];
    const T* weights = rows_[kWeights];
    const Vector zero = {};
    Vector index;
    S::count_from(first, index);
    const auto last = static_cast<T>(size_ - 1);
    // Lanes beyond the end repeat the last root.
    Vector origin = index < last ? *S::at(poles + first) : zero + poles[size_ - 1];
    Vector gap = index < last ? *S::at(rows_[kGaps] + first) : zero + rows_[kGaps][size_ - 1];
    const Vector has_next = index < last ? last - index : zero;
    Vector offset = gap / 2, low = zero, high = gap;
    for (int step = 0; step < kMaxSteps; ++step) {
      Vector below = zero, above = zero, slope_below = zero, slope_above = zero;
      for (int j = 0; j < size_; ++j) {
        const Vector inverse = 1 / ((poles[j] - origin) - offset);
        const Vector down = inverse < 0 ? inverse : zero, up = inverse - down;
        const Vector term = weights[j] * inverse;
        below += weights[j] * down;
        above += weights[j] * up;
        slope_below += term * down;
        slope_above += term * up;
      }
      const Vector f = 1 + below + above;
      const Vector noise = 8 * kEpsilon * (1 + above - below);  // within it, the bracket closes
      low = f <= noise ? offset : low;
      high = f >= -noise ? offset : high;
      if (step == 0) {  // the middle of the gap tells which pole is nearer
        const Vector sign = f * has_next;
        origin = sign < 0 ? *S::at(poles + first + 1) : origin;
        const Vector shift = sign < 0 ? gap : zero;
        low -= shift;
        high -= shift;
        offset -= shift;
        gap -= 2 * shift;
      }
      const Vector rest = gap - offset;
      const Vector nearer = offset * (gap > 0 ? slope_below : slope_above);
      const Vector farther = rest * (rest > 0 ? slope_above : slope_below);
      const Vector c = f + nearer - farther, s = offset * nearer, t = rest * farther;
      const Vector a = c * gap + s + t;
      Vector root = (a - 2 * s) * (a - 2 * s) + 4 * s * t;
      S::take_root(root);
      Vector next = a > 0 ? 2 * s * gap / (a + root) : (a - root) / (2 * c);
      const Vector margin = next - low < high - next ? next - low : high - next;
      next = margin > 0 ? next : (low + high) / 2;
      const Vector move = (next - offset) / offset;
      offset = next;
      if (S::sum(move * move) > 0) continue;
      *S::at(rows_[kOrigins] + first) = origin;
      *S::at(rows_[kOffsets] + first) = offset;
      return true;
    }
    return false;
  }

  // z_j^2 = prod_i (root_i - d_j) / prod_{i != j} (d_i - d_j).
  template <int kBytes>
  void correct_z(int first) const {
    using S = Simd<T, kBytes>;
    using Vector = typename S::Vector;
    const Vector zero = {}, own = *S::at(rows_[kPoles] + first);
    Vector product = zero + 1;
    for (int i = 0; i < size_; ++i) {
      const Vector apart = rows_[kPoles][i] - own;
      product *=
          ((rows_[kOrigins][i] - own) + rows_[kOffsets][i]) / (apart == 0 ? zero + 1 : apart);
    }
    S::take_root(product);
    const Vector z = *S::at(rows_[kZ] + first);
    *S::at(rows_[kZ] + first) = z < 0 ? -product : product;
  }

  template <int kBytes>
  void find_vector(int i, T* vector) const {
    using S = Simd<T, kBytes>;
    const T origin = rows_[kOrigins][i], offset = rows_[kOffsets][i];
    typename S::Vector squares = {};
    for (int j = 0; j < size_; j += S::kLanes) {
      const typename S::Vector entries =
          *S::at(rows_[kZ] + j) / ((*S::at(rows_[kPoles] + j) - origin) - offset);
      *S::at(vector + j) = entries;
      squares += entries * entries;
    }
    const T factor = 1 / std::sqrt(S::sum(squares));
    for (int j = 0; j < size_; j += S::kLanes) *S::at(vector + j) *= factor;
  }

  int size_ = 0;
  Columns<T> rows_;
  Buffer<T> work_;
};

}  // namespace conepop

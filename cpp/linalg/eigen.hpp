// Eigenvalues and eigenvectors of a symmetric matrix.
#pragma once

#include "linalg/secular.hpp"
#include "linalg/transpose.hpp"
#include "linalg/tridiagonal.hpp"

namespace conepop {

// The tridiagonal form is cut in halves until QL steps are quick, and the halves' eigenvectors are
// then merged (Cuppen, 1981). LAPACK does the same, but is slower until the matrix leaves the
// cache.
template <class T>
class EigenSolver {
 public:
  // Reads all of `a`, whose padding must be zero, and overwrites it by the vectors. The values
  // ascend. False if it did not converge.
  bool solve(int n, Columns<T> a, T* values) {
    if (n > kLargestOwn) return syevd<T>(n, a.data, a.stride, values, work_, order_);
    const T size = form_.normalize(n, a);
    if (!(size < std::numeric_limits<T>::infinity())) return false;
    if (std::all_of(a[0], a[n], [](T entry) { return entry == 0; })) {  // as at a cold start
      for (int k = 0; k < n; ++k) a[k][k] = 1;
      std::fill_n(values, n, 0);
      return true;
    }
    form_.reduce(n, a, true);
    n_ = n;
    noise_ = kEpsilon / (2 * std::sqrt(static_cast<T>(n)));
    q_ = columns_in(work_, n + 2, 3 * n);
    transpose(n, n, form_.q_transposed(), q_);
    if (!divide(0, n)) return false;
    const T* d = form_.diagonal();
    sort(d, n);
    for (int k = 0; k < n; ++k) {
      values[k] = size * d[order_[k]];
      std::copy_n(q_[order_[k]], n, a[k]);
    }
    return true;
  }

 private:
  static constexpr int kLargestOwn = sizeof(T) == 4 ? 570 : 400;
  static constexpr int kLargestLeaf = 8;
  static constexpr T kEpsilon = std::numeric_limits<T>::epsilon();

  // Below each vector stand the first and the last entry of the eigenvector of its own part of the
  // tridiagonal form.
  T& head(int k) const { return q_[k][n_]; }
  T& tail(int k) const { return q_[k][n_ + 1]; }

  bool divide(int begin, int end) {
    bool converged = false;
    if (end - begin <= kLargestLeaf) {
      for (int k = begin; k < end; ++k) {
        std::fill(q_[k] + n_, q_[k + 1], 0);
        head(k) = k == begin ? 1 : 0;
        tail(k) = k + 1 == end ? 1 : 0;
      }
      with_vectors([&](auto bytes) { converged = this->template diagonalize<bytes>(begin, end); });
      return converged;
    }
    const int middle = (begin + end) / 2;
    const T link = form_.beside()[middle - 1];
    for (const int k : {middle - 1, middle}) form_.diagonal()[k] -= std::abs(link);
    if (!divide(begin, middle) || !divide(middle, end)) return false;
    const T root = std::sqrt(std::abs(link));
    z_.resize(end - begin);
    for (int k = begin; k < end; ++k) {
      z_[k - begin] = k < middle ? root * std::exchange(tail(k), 0)
                                 : std::copysign(root, link) * std::exchange(head(k), 0);
    }
    T* d = form_.diagonal() + begin;
    const Columns<T> own{q_[begin], q_.stride}, mixed{q_[n_], q_.stride};
    const Columns<T> mixing{q_[2 * n_], q_.stride};
    sort(d, end - begin);
    with_vectors([&](auto bytes) {
      this->template deflate<bytes>(d, own, mixed, std::sqrt(T{2}) * root);
      converged = secular_.size() == 0 || secular_.template solve<bytes>(d, mixing);
    });
    const int kept = secular_.size();
    Product<T>{n_ + 2, kept, kept, mixed, mixing, own}.compute();
    std::copy(mixed[kept], mixed[end - begin], own[kept]);
    std::copy(settled_.rbegin(), settled_.rend(), d + kept);
    return converged;
  }

  // A vector stays as it is if its entry of z is negligible, or is after a rotation with the next
  // one. Those go to the end of `out`, backwards, and the others to its start.
  template <int kBytes>
  void deflate(T* d, Columns<T> q, Columns<T> out, T length) {
    const auto count = static_cast<int>(order_.size());
    const T largest = std::max({-d[order_.front()], d[order_.back()], length * length});
    const T tolerance = std::max(noise_, 2 * kEpsilon * largest);
    secular_.reset(count);
    settled_.clear();
    const auto keep = [&](int k) {
      std::copy_n(q[k], q.stride, out[secular_.size()]);
      secular_.add(d[k], z_[k]);
    };
    const auto settle = [&](int k) {
      settled_.push_back(d[k]);
      std::copy_n(q[k], q.stride, out[count - settled_.size()]);
    };
    int last = -1;
    for (const int k : order_) {
      if (length * std::abs(z_[k]) <= tolerance) {
        settle(k);
        continue;
      }
      const int before = std::exchange(last, k);
      if (before < 0) continue;
      const T gap = d[k] - d[before], square = z_[k] * z_[k] + z_[before] * z_[before];
      if (gap * std::abs(z_[k] * z_[before]) > tolerance * square) {
        keep(before);
        continue;
      }
      const T both = std::sqrt(square), s = z_[before] / both;
      rotate<kBytes>(z_[k] / both, s, q[before], q[k]);
      z_[k] = both;
      d[before] += gap * s * s;
      d[k] -= gap * s * s;
      settle(before);
    }
    if (last >= 0) keep(last);
  }

  // Sets `order_` by counting, which has no branch to mispredict. It reads a vector past the end.
  void sort(const T* d, int count) {
    order_.assign(count, 0);
    with_vectors([&](auto bytes) {
      using S = Simd<T, bytes>;
      for (int first = 0; first < count; first += S::kLanes) {
        const typename S::Vector own = *S::at(d + first);
        typename S::Vector rank = {}, index;
        S::count_from(first, index);
        for (int j = 0; j < count; ++j) {
          const typename S::Vector next = rank + 1;
          rank =
              index > static_cast<T>(j) ? (d[j] <= own ? next : rank) : (d[j] < own ? next : rank);
        }
        for (int k = first; k < std::min(count, first + S::kLanes); ++k)
          order_[static_cast<int>(rank[k - first])] = k;
      }
    });
  }

  template <int kBytes>
  void rotate(T c, T s, T* left, T* right) const {
    using S = Simd<T, kBytes>;
    for (int k = 0, height = n_ + 2; k < height; k += S::kLanes) {
      const typename S::Vector u = *S::at(left + k), v = *S::at(right + k);
      *S::at(right + k) = s * u + c * v;
      *S::at(left + k) = c * u - s * v;
    }
  }

  // Implicit QL steps with Wilkinson's shift. A rotation is applied while the next one waits for
  // its square root.
  template <int kBytes>
  bool diagonalize(int begin, int end) const {
    T* d = form_.diagonal();
    T* e = form_.beside();
    for (int first = begin, steps = 0; first < end; ++steps) {
      int last = first;
      while (last + 1 < end && std::abs(e[last]) > noise_) ++last;
      if (last == first) {
        ++first;
        continue;
      }
      if (steps > 30 * (end - begin)) return false;
      const T ratio = (d[first + 1] - d[first]) / (2 * e[first]);
      T g = d[last] - d[first] +
            e[first] / (ratio + std::copysign(std::sqrt(ratio * ratio + 1), ratio));
      T s = 1, c = 1, p = 0;
      for (int i = last - 1; i >= first; --i) {
        const T f = s * e[i];
        const T b = c * e[i];
        const T square = f * f + g * g;
        if (square > std::numeric_limits<T>::min()) {
          const T length = e[i + 1] = std::sqrt(square);
          const T inverse = 1 / square;
          s = (f * length) * inverse;
          c = (g * length) * inverse;
        } else {
          e[i + 1] = g;
          s = 0;
          c = 1;
        }
        const T shifted = d[i + 1] - p;
        const T r = (d[i] - shifted) * s + 2 * b * c;
        p = s * r;
        d[i + 1] = shifted + p;
        g = c * r - b;
        rotate<kBytes>(c, s, q_[i], q_[i + 1]);
      }
      d[first] -= p;
      e[first] = g;
      e[last] = 0;
    }
    return true;
  }

  Tridiagonal<T> form_;
  SecularEquation<T> secular_;
  int n_ = 0;
  T noise_ = 0;
  Columns<T> q_;  // the vectors, and twice as many columns to work in
  Buffer<T> work_, z_, settled_;
  std::vector<int> order_;
};
}  // namespace conepop

#include "solvers/admm/tiny.hpp"

#include <cmath>

#include "program/moment_index.hpp"

namespace conepop {
namespace {

constexpr int kMax = TinyBatch::kMaxOrder;

template <int kBytes>
struct Jacobi {
  using Lanes = typename Simd<double, kBytes>::Vector;
  static constexpr int kLanes = kBytes / sizeof(double);
  using Square = std::array<double, kMax * kMax * kLanes>;

  static Lanes* lanes_of(double* values) { return reinterpret_cast<Lanes*>(values); }

  template <class Order>
  static void unpack(Order n, const TinyBatch::Inputs& in, Lanes* a) {
    for (int j = 0, at = 0; j < n; ++j) {
      for (int i = 0; i <= j; ++i, ++at) {
        Lanes value{};
        for (int lane = 0; lane < kLanes; ++lane) value[lane] = in[lane] ? in[lane][at] : 0;
        a[j * n + i] = a[i * n + j] = i == j ? value : value * kSqrtHalf;
      }
    }
  }

  // a = q' a q
  template <class Order>
  static void rotate_into(Order n, const Lanes* q, Lanes* a, Lanes* t) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) {
        Lanes sum = {};
        for (int k = 0; k < n; ++k) sum += a[i * n + k] * q[j * n + k];
        t[j * n + i] = sum;
      }
    }
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i <= j; ++i) {
        Lanes sum = {};
        for (int k = 0; k < n; ++k) sum += q[i * n + k] * t[j * n + k];
        a[j * n + i] = a[i * n + j] = sum;
      }
    }
  }

  // The angle is found in single precision, which only leaves a little more for the next sweep,
  // and one Newton step then makes the rotation orthogonal in double precision.
  static void choose_rotation(const Lanes& app, const Lanes& aqq, const Lanes& apq, Lanes& c,
                              Lanes& s) {
    const Lanes half_gap = (aqq - app) * 0.5;
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto d = static_cast<float>(half_gap[lane]);
      const auto b = static_cast<float>(apq[lane]);
      const float t = b / (d + std::copysign(std::sqrt(d * d + b * b) + 1e-18F, d));
      c[lane] = 1 / std::sqrt(1 + t * t);
      s[lane] = t;
    }
    s *= c;
    const Lanes excess = c * c + s * s - 1;
    const Lanes fix = 1 + excess * (excess * 0.375 - 0.5);
    c *= fix;
    s *= fix;
  }

  // One sweep. The pairs of a round are disjoint, so their long square roots overlap in time.
  template <class Order>
  static void sweep(Order n, Lanes* a, Lanes* q) {
    const int players = n + n % 2;
    const int matches = n / 2;
#pragma GCC unroll 8
    for (int round = 0; round + 1 < players; ++round) {
      int first[kMax / 2];
      int second[kMax / 2];
      Lanes c[kMax / 2];
      Lanes s[kMax / 2];
      int pairs = 0;
#pragma GCC unroll 4
      for (int k = n % 2; k < players / 2; ++k, ++pairs) {
        const int ahead = round + k;
        const int behind = round - k;
        const int p = first[pairs] = ahead < players - 1 ? ahead : ahead - (players - 1);
        const int r = second[pairs] = k == 0       ? players - 1
                                      : behind < 0 ? behind + players - 1
                                                   : behind;
        choose_rotation(a[p * n + p], a[r * n + r], a[p * n + r], c[pairs], s[pairs]);
      }
#pragma GCC unroll 4
      for (int k = 0; k < matches; ++k) {
        const int p = first[k];
        const int r = second[k];
        const Lanes cosine = c[k];
        const Lanes sine = s[k];
        const Lanes app = a[p * n + p];
        const Lanes arr = a[r * n + r];
        const Lanes apr = a[p * n + r];
        for (int i = 0; i < n; ++i) {
          const Lanes x = a[p * n + i];
          const Lanes y = a[r * n + i];
          a[p * n + i] = a[i * n + p] = cosine * x - sine * y;
          a[r * n + i] = a[i * n + r] = sine * x + cosine * y;
          const Lanes u = q[p * n + i];
          const Lanes v = q[r * n + i];
          q[p * n + i] = cosine * u - sine * v;
          q[r * n + i] = sine * u + cosine * v;
        }
        const Lanes mixed = cosine * sine;
        const Lanes moved = sine * sine * (arr - app) - 2 * mixed * apr;
        a[p * n + p] = app + moved;
        a[r * n + r] = arr - moved;
        a[p * n + r] = a[r * n + p] = mixed * (app - arr) + (cosine * cosine - sine * sine) * apr;
      }
    }
  }

  // Sweeps until the squares off the diagonal are `share` of what they were, or are rounding.
  template <class Order>
  static void diagonalize(Order n, Lanes* a, Lanes* q, double share) {
    constexpr int kMaxSweeps = 12;
    double enough = 0;
    for (int sweeps = 0; sweeps < kMaxSweeps; ++sweeps) {
      Lanes off = {};
      Lanes on = {};
      for (int j = 0; j < n; ++j) {
        for (int i = 0; i < j; ++i) off += a[j * n + i] * a[j * n + i];
        on += a[j * n + j] * a[j * n + j];
      }
      double total = 0;
      double size = 0;
      for (int lane = 0; lane < kLanes; ++lane) {
        total += off[lane];
        size += on[lane];
      }
      if (sweeps == 0) enough = share * total + 1e-26 * size + 1e-36;
      if (!(total > enough)) return;
      sweep(n, a, q);
    }
  }

  // `Order` is an int, or a constant for which the loops are unrolled.
  template <class Order>
  static void project_lanes(Order n, const TinyBatch::Inputs& in, const TinyBatch::Outputs& out,
                            double* vectors, double share) {
    alignas(64) Square first;
    alignas(64) Square second;
    Lanes* a = lanes_of(first.data());
    Lanes* t = lanes_of(second.data());
    Lanes* q = lanes_of(vectors);
    unpack(n, in, a);
    rotate_into(n, q, a, t);
    diagonalize(n, a, q, share);
    for (int k = 0; k < n; ++k) {
      Lanes value = a[k * n + k];
      for (int lane = 0; lane < kLanes; ++lane) value[lane] = std::max<double>(value[lane], 0.0);
      for (int i = 0; i < n; ++i) t[k * n + i] = q[k * n + i] * value;
    }
    for (int j = 0, at = 0; j < n; ++j) {
      for (int i = 0; i <= j; ++i, ++at) {
        Lanes sum = {};
        for (int k = 0; k < n; ++k) sum += t[k * n + i] * q[k * n + j];
        if (i != j) sum *= kSqrtTwo;
        for (int lane = 0; lane < kLanes; ++lane) {
          if (out[lane]) out[lane][at] = sum[lane];
        }
      }
    }
  }
};

// Calls job(order), with a constant for an order from kFrom to 7.
template <int kFrom = 4, class Job>
void with_small_order(int order, const Job& job) {
  if constexpr (kFrom <= 7) {
    if (order == kFrom) return job(std::integral_constant<int, kFrom>());
    with_small_order<kFrom + 1>(order, job);
  } else {
    job(order);
  }
}

}  // namespace

TinyBatch::TinyBatch(int order, std::size_t blocks)
    : order_(order), lanes_(blocks <= 2 ? 2 : lanes()), vectors_(order * order * lanes_) {}

void TinyBatch::project(const Inputs& in, const Outputs& out, bool exact) {
  constexpr int kRestartEvery = 1000;  // before rounding spoils the orthogonality
  constexpr double kShareLeft = 1e-3;  // of the squares off the diagonal
  const bool cold = calls_++ % kRestartEvery == 0;
  if (cold) {
    std::fill(vectors_.begin(), vectors_.end(), 0.0);
    for (int k = 0; k < order_; ++k) std::fill_n(&vectors_[(k * order_ + k) * lanes_], lanes_, 1.0);
  }
  with_vectors([&](auto bytes) {
    const double share = exact || cold ? 0 : kShareLeft;
    with_small_order(order_, [&](auto order) {
      if (lanes_ == 2) return Jacobi<16>::project_lanes(order, in, out, vectors_.data(), share);
      Jacobi<decltype(bytes)::value>::project_lanes(order, in, out, vectors_.data(), share);
    });
  });
}

}  // namespace conepop

// Arithmetic on vectors V that hold one number of each problem. A mask is 1 or 0 in each lane.
#pragma once

#include <cmath>

#include "lanes/group.hpp"

#define CONEPOP_LANEWISE \
  template <class V>     \
  inline __attribute__((always_inline))

namespace conepop::lanes {

constexpr double kRoundoff = 0x1p-53;
constexpr double kUnderflow = 1e-280;  // more than any operation loses to it

template <int kBytes>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): an alias drops attributes that depend on the template
  typedef double Type __attribute__((vector_size(kBytes)));
};

// Calls Kernel<V>{arguments...}.run() with this processor's vectors.
template <template <class> class Kernel, class... Arguments>
void run_in_lanes(Arguments&... arguments) {
  with_vectors([&](auto bytes) {
    Kernel<typename VectorOf<decltype(bytes)::value>::Type>{arguments...}.run();
  });
}

template <class V>
constexpr int kLanes = sizeof(V) / sizeof(double);

CONEPOP_LANEWISE V all(double value) { return value - V{}; }

// `yes` where the test is above 0. A NaN is not.
CONEPOP_LANEWISE V where(const V& test, const V& yes, const V& no) {
  V result = no;
#pragma omp simd
  for (int k = 0; k < kLanes<V>; ++k) result[k] = test[k] > 0 ? yes[k] : no[k];
  return result;
}

CONEPOP_LANEWISE V positive(const V& a) { return where(a, all<V>(1), V{}); }
// Each gives a if either is NaN.
CONEPOP_LANEWISE V larger(const V& a, const V& b) { return where(b - a, b, a); }
CONEPOP_LANEWISE V smaller(const V& a, const V& b) { return where(a - b, b, a); }

CONEPOP_LANEWISE V size_of(const V& a) {
  using Bits = decltype(a < a);
  return reinterpret_cast<V>(reinterpret_cast<Bits>(a) & ~reinterpret_cast<Bits>(-V{}));
}

// The largest power of two up to a positive normal number.
CONEPOP_LANEWISE V power_below(const V& a) {
  using Bits = decltype(a < a);
  return reinterpret_cast<V>(reinterpret_cast<Bits>(a) & reinterpret_cast<Bits>(all<V>(HUGE_VAL)));
}

CONEPOP_LANEWISE bool any(const V& mask) {
  double sum = 0;
  for (int k = 0; k < kLanes<V>; ++k) sum += mask[k];
  return sum > 0;
}

// x += length * step. A lane whose length is 0 keeps its values, whatever its step.
CONEPOP_LANEWISE void advance(Index count, const V& length, const V* step, V* x) {
  for (Index k = 0; k < count; ++k) x[k] = where(length, x[k] + length * step[k], x[k]);
}

// Hands out consecutive parts of a group's scratch space.
template <class V>
class Workspace {
 public:
  Workspace(Group& group, std::size_t places) {
    group.scratch.reserve(places);
    next_ = group.scratch.as<V>();
  }
  V* take(std::size_t places) { return (next_ += places) - places; }

 private:
  V* next_;
};

}  // namespace conepop::lanes

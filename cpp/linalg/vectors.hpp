// Code that is written in whole vectors, of the width that the processor has.
//
// A vector that is wider than the registers is kept in memory, and is slower than a plain loop.
#pragma once

#include <cmath>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace conepop {

constexpr int kWidestVector = 64;  // bytes

// Vectors are passed only by reference, so no calling convention depends on the instruction set.
template <class T, int kBytes>
struct Simd {
  // NOLINTNEXTLINE(modernize-use-using): an alias drops attributes that depend on the template
  typedef T Vector __attribute__((vector_size(kBytes), aligned(sizeof(T)), may_alias));
  // For what is bound to `auto&`, which drops the attributes above.
  typedef T Aligned __attribute__((vector_size(kBytes)));  // NOLINT(modernize-use-using)
  static constexpr int kLanes = kBytes / sizeof(T);

  // Pointers, since Clang takes a returned reference to be aligned as a whole vector is.
  static Vector* at(T* values) { return reinterpret_cast<Vector*>(values); }
  static const Vector* at(const T* values) { return reinterpret_cast<const Vector*>(values); }

  template <int kStep = kLanes / 2>
  static T sum(const Vector& vector) {
    if constexpr (kStep == 0) {
      return vector[0];
    } else {
      Vector low = vector, high = vector;
      exchange<kStep>(low, high, std::make_integer_sequence<int, kLanes>());
      return sum<kStep / 2>(low + high);
    }
  }

  static void count_from(int first, Vector& vector) {
    for (int lane = 0; lane < kLanes; ++lane) vector[lane] = static_cast<T>(lane);
    vector += static_cast<T>(first);
  }

  static void take_root(Vector& vector) {
    T lanes[kLanes];
    *at(lanes) = vector;
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = std::sqrt(lanes[lane]);
    vector = *at(lanes);
  }

  template <int kStep = kLanes / 2>
  static void transpose(Vector* tile) {
#pragma GCC unroll 16
    for (int k = 0; k < kLanes; ++k) {
      if ((k & kStep) == 0)
        exchange<kStep>(tile[k], tile[k | kStep], std::make_integer_sequence<int, kLanes>());
    }
    if constexpr (kStep > 1) transpose<kStep / 2>(tile);
  }

 private:
  // In groups of kStep lanes, the odd groups of `a` change places with the even ones of `b`.
  template <int kStep, int... kLane>
  static void exchange(Vector& a, Vector& b, std::integer_sequence<int, kLane...> /*lanes*/) {
    const Vector old = a;
    pick<(kLane & kStep ? kLanes + kLane - kStep : kLane)...>(old, b, a);
    pick<(kLane & kStep ? kLanes + kLane : kLane + kStep)...>(old, b, b);
  }

  template <int... kFrom>
  static void pick(const Vector& a, const Vector& b, Vector& out) {
#ifdef __clang__
    out = __builtin_shufflevector(a, b, kFrom...);
#else
    out = __builtin_shuffle(a, b, decltype(a < b){kFrom...});
#endif
  }
};

// The least length from `count` on that holds whole vectors of any width.
template <class T>
constexpr std::size_t whole_vectors(std::size_t count) {
  constexpr std::size_t kLanes = kWidestVector / sizeof(T);
  return (count + kLanes - 1) / kLanes * kLanes;
}

#if defined(__x86_64__)
inline int vector_bytes() {
  static const int bytes = !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ? 16
                           : __builtin_cpu_supports("avx512f")                               ? 64
                                                                                             : 32;
  return bytes;
}

template <class Job>
__attribute__((target("avx512f,avx2,fma"), flatten)) void with_avx512(Job& job) {
  job(std::integral_constant<int, 64>());
}

template <class Job>
__attribute__((target("avx2,fma"), flatten)) void with_avx2(Job& job) {
  job(std::integral_constant<int, 32>());
}
#else
inline int vector_bytes() { return 16; }
#endif

// Calls job(bytes), compiled for this processor, with `vector_bytes()` as a constant expression.
template <class Job>
void with_vectors(Job&& job) {
#if defined(__x86_64__)
  if (vector_bytes() == 64) return with_avx512(job);
  if (vector_bytes() == 32) return with_avx2(job);
#endif
  job(std::integral_constant<int, 16>());
}

}  // namespace conepop

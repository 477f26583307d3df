// The few BLAS and LAPACK routines in use. The host supplies them, so the build links none.
#pragma once

#include <atomic>
#include <vector>

#include "core/buffer.hpp"

namespace conepop {

template <class T>
struct Routines {
  void (*gemm)(const char*, const char*, const int*, const int*, const int*, const T*, const T*,
               const int*, const T*, const int*, const T*, T*, const int*) = nullptr;
  void (*syrk)(const char*, const char*, const int*, const int*, const T*, const T*, const int*,
               const T*, T*, const int*) = nullptr;
  void (*syevd)(const char*, const char*, const int*, T*, const int*, T*, T*, const int*, int*,
                const int*, int*) = nullptr;
  void (*sytrd)(const char*, const int*, T*, const int*, T*, T*, T*, T*, const int*,
                int*) = nullptr;
  void (*potrf)(const char*, const int*, T*, const int*, int*) = nullptr;
  void (*trsm)(const char*, const char*, const char*, const char*, const int*, const int*, const T*,
               const T*, const int*, T*, const int*) = nullptr;
};

// Set by the host. It fills in `loaded_routines`, limits their threads, and says they are ready.
inline void (*prepare_routines)() = nullptr;
inline std::atomic<bool> routines_ready{false};
template <class T>
inline Routines<T> loaded_routines;

template <class T>
const Routines<T>& routines() {
  if (!routines_ready) prepare_routines();
  return loaded_routines<T>;
}

// C = op(A) op(B), of size m by n. Every matrix is stored by columns.
template <class T>
void gemm(char op_a, char op_b, int m, int n, int k, const T* a, int lda, const T* b, int ldb, T* c,
          int ldc) {
  const T one = 1;
  const T zero = 0;
  routines<T>().gemm(&op_a, &op_b, &m, &n, &k, &one, a, &lda, b, &ldb, &zero, c, &ldc);
}

// The upper triangle of C = A A' + beta C, where A is n by k.
template <class T>
void syrk(int n, int k, const T* a, int lda, T* c, int ldc, T beta = 0) {
  const T one = 1;
  routines<T>().syrk("U", "N", &n, &k, &one, a, &lda, &beta, c, &ldc);
}

// Overwrites the upper triangle of a square by U, with U'U the matrix. False if it is not definite.
template <class T>
bool potrf(int n, T* a) {
  int info = 0;
  routines<T>().potrf("U", &n, a, &n, &info);
  return info == 0 && a[static_cast<std::size_t>(n) * n - 1] > 0;
}

// Overwrites B, of size n by k, by the inverse of op(U) times B.
template <class T>
void trsm(char op, int n, int k, const T* u, T* b) {
  const T one = 1;
  routines<T>().trsm("L", "U", &op, "N", &n, &k, &one, u, &n, b, &n);
}

// Overwrites `a` by its eigenvectors. The values ascend. False if it did not converge.
template <class T>
bool syevd(int n, T* a, int lda, T* values, Buffer<T>& work, std::vector<int>& integers) {
  const std::size_t size = n;
  work.resize(1 + 70 * size + 2 * size * size);
  integers.resize(3 + 5 * size);
  const auto work_size = static_cast<int>(work.size());
  const auto integer_size = static_cast<int>(integers.size());
  int info = 0;
  routines<T>().syevd("V", "L", &n, a, &lda, values, work.data(), &work_size, integers.data(),
                      &integer_size, &info);
  return info == 0;
}

inline bool syevd(int n, double* a, double* values) {
  Buffer<double> work;
  std::vector<int> integers;
  return syevd(n, a, n, values, work, integers);
}

// A tridiagonal form of `a`, which is destroyed. The last axis stays as it is.
template <class T>
void sytrd(int n, T* a, int lda, T* diagonal, T* beside) {
  const int work_size = 64 * n;
  Buffer<T> work(work_size + n);
  int info = 0;
  routines<T>().sytrd("U", &n, a, &lda, diagonal, beside, &work[work_size], work.data(), &work_size,
                      &info);
}

}  // namespace conepop

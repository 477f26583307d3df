// Compiles a function for several instruction sets, and picks one when the library loads.
#pragma once

#include <cstdlib>

// A sanitizer would instrument the code that picks, which runs before its own calls are linked.
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__) || \
    defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define CONEPOP_DISPATCH
#elif __GNUC__ >= 12
#define CONEPOP_DISPATCH \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define CONEPOP_DISPATCH __attribute__((target_clones("avx512f", "fma", "default"), flatten))
#endif

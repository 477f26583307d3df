// Runs the tests, with the system's BLAS and LAPACK in place of SciPy's.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <type_traits>

#include "core/environment.hpp"
#include "linalg/lapack.hpp"

#define CONEPOP_FORTRAN(name)                                                             \
  extern "C" std::remove_pointer_t<decltype(conepop::Routines<double>::name)> d##name##_; \
  extern "C" std::remove_pointer_t<decltype(conepop::Routines<float>::name)> s##name##_

CONEPOP_FORTRAN(gemm);
CONEPOP_FORTRAN(syrk);
CONEPOP_FORTRAN(syevd);
CONEPOP_FORTRAN(sytrd);
CONEPOP_FORTRAN(potrf);
CONEPOP_FORTRAN(trsm);

int main(int argc, char** argv) {
  conepop::loaded_routines<double> = {dgemm_, dsyrk_, dsyevd_, dsytrd_, dpotrf_, dtrsm_};
  conepop::loaded_routines<float> = {sgemm_, ssyrk_, ssyevd_, ssytrd_, spotrf_, strsm_};
  conepop::routines_ready = true;
  const conepop::ExactArithmetic arithmetic;
  return doctest::Context(argc, argv).run();
}

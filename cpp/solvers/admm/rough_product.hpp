// Matrix products in 16-bit integers, which take half the time of those in single precision.
#pragma once

#include <cmath>
#include <cstdint>

#include "linalg/product.hpp"

namespace conepop {

// Each row of A and each column of B is scaled to the greatest length that 16 bits hold, and
// rounded. By Cauchy and Schwarz, no entry of the product then overflows 32 bits.
class RoughMultiplier {
 public:
  // False if the least dimension does not repay the rounding, or the processor lacks AVX-512 VNNI.
  static bool pays(int thinnest);

  // The relative error of a product with that inner dimension.
  static double error(int k) { return 1.3e-5 * std::sqrt(k); }

  // A as it was rounded, which serves again until it is forgotten.
  struct Rounded {
    Buffer<float> units;         // by row: the value of the integer 1
    Buffer<std::int32_t> bands;  // two neighbours along the inner dimension in each
    bool ready = false;
  };

  // As product.compute(). The padding of A and B must be finite. `kept` may be null.
  void compute(const Product<float>& product, Rounded* kept = nullptr);

 private:
  Rounded left_;
  Buffer<float> column_units_;
  Buffer<std::int32_t> right_;
};

}  // namespace conepop

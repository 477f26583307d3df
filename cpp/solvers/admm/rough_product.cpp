#include "solvers/admm/rough_product.hpp"

#include <cmath>
#include <cstring>

namespace conepop {

#if defined(__x86_64__)
namespace {

using Pairs = Simd<std::int32_t, 64>;
using Reals = Simd<float, 64>;

constexpr float kLongest = 32000;  // rounding adds at most half the root of the inner dimension
constexpr int kTileHeight = 3;     // vectors and columns of the product that stay in the registers
constexpr int kTileWidth = 8;

// To the nearest integer, modulo 2^16, which the sum leaves in its last bits.
std::uint32_t last_bits(float value) {
  const float sum = value + 0x1.8p23F;
  std::uint32_t bits = 0;
  std::memcpy(&bits, &sum, sizeof bits);
  return bits & 0xFFFFU;
}

std::int32_t pair_of(float low, float high) {
  return static_cast<std::int32_t>(last_bits(low) | last_bits(high) << 16);
}

// A vector whose squares underflow is taken as zero.
float unit_for(float squares) { return squares > 1e-30F ? std::sqrt(squares) / kLongest : 0; }
float inverse_of(float unit) { return unit > 0 ? 1 / unit : 0; }

// Of the first rows of a, which has k columns: their units, and then those units' inverses.
void measure_rows(int count, int k, Columns<float> a, float* __restrict units) {
  std::fill_n(units, count, 0.0F);
  for (int l = 0; l < k; ++l) {
    const float* column = a[l];
    for (int i = 0; i < count; ++i) units[i] += column[i] * column[i];
  }
  for (int i = 0; i < count; ++i) units[count + i] = inverse_of(units[i] = unit_for(units[i]));
}

// Pair l of row i goes to pairs[l][i].
void round_rows(int count, int k, Columns<float> a, const float* inverses,
                Columns<std::int32_t> pairs) {
  for (int l = 0; l < k; l += 2) {
    const float* low = a[l];
    const float* high = a[std::min(l + 1, k - 1)];
    const float kept = l + 1 < k ? 1 : 0;
    std::int32_t* __restrict out = pairs[l / 2];
    for (int i = 0; i < count; ++i)
      out[i] = pair_of(low[i] * inverses[i], kept * high[i] * inverses[i]);
  }
}

// Returns the unit.
float round_column(int k, const float* column, std::int32_t* __restrict pairs) {
  float squares = 0;
#pragma omp simd reduction(+ : squares)
  for (int l = 0; l < k; ++l) squares += column[l] * column[l];
  const float unit = unit_for(squares);
  const float inverse = inverse_of(unit);
  for (std::ptrdiff_t l = 0; l < k / 2; ++l)
    pairs[l] = pair_of(column[2 * l] * inverse, column[2 * l + 1] * inverse);
  if (k % 2 == 1) pairs[k / 2] = pair_of(column[k - 1] * inverse, 0);
  return unit;
}

struct RoughKernel {
  const Product<float>& p;
  int height;  // of A, with its padding
  float* row_units;
  float* column_units;
  std::int32_t* band;
  std::size_t band_step;  // for each row before a band; 0 if all take the same place
  bool rounded;
  Columns<std::int32_t> right;

  __attribute__((target("avx512f,avx512bw,avx512vnni,avx2,fma"), flatten)) void run() const {
    if (p.transposed) {
      const auto count = static_cast<int>(whole_vectors<float>(p.n));
      measure_rows(count, p.k, p.b, column_units);
      round_rows(count, p.k, p.b, column_units + count, right);
    } else {
      for (int j = 0; j < p.n; ++j) column_units[j] = round_column(p.k, p.b[j], right[j]);
    }
    if (!rounded) measure_rows(height, p.k, p.a, row_units);
    bands<kTileHeight>(0);
  }

  template <int kHeight>
  void bands(int row) const {
    constexpr int kRows = kHeight * Reals::kLanes;
    for (; row + kRows <= height; row += kRows) {
      if (!rounded) {
        round_rows(kRows, p.k, {p.a.data + row, p.a.stride}, row_units + height + row,
                   {band + row * band_step, kRows});
      }
      tiles<kHeight, kTileWidth>(row, 0);
    }
    if constexpr (kHeight > 1) bands<kHeight - 1>(row);
  }

  template <int kHeight, int kWidth>
  __attribute__((target("avx512f,avx512bw,avx512vnni,avx2,fma"), noinline)) void tiles(
      int row, int column) const {
    using Sum = std::int32_t __attribute__((vector_size(64)));
    const std::size_t down = p.transposed ? right.stride : 1;
    const std::size_t across = p.transposed ? 1 : right.stride;
    for (; column + kWidth <= p.n; column += kWidth) {
      Sum sums[kWidth * kHeight];
#pragma GCC unroll 24
      for (Sum& sum : sums) sum = Sum{};
      const std::int32_t* a = band + row * band_step;
      const std::int32_t* b = right.data + column * across;
      for (int l = 0; l < p.k; l += 2, a += kHeight * Pairs::kLanes, b += down) {
#pragma GCC unroll 24
        for (int t = 0; t < kWidth * kHeight; ++t) {
          const Sum left = *Pairs::at(a + t % kHeight * Pairs::kLanes);
          const Sum both = Sum{} + b[t / kHeight * across];
          // Adds the inner product of each two pairs. With the intrinsic, GCC copies every sum.
          Sum sum = sums[t];
          asm("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(left), "v"(both));
          sums[t] = sum;
        }
      }
#pragma GCC unroll 24
      for (int t = 0; t < kWidth * kHeight; ++t) {
        const int i = row + t % kHeight * Reals::kLanes;
        const int j = column + t / kHeight;
        *Reals::at(p.c[j] + i) = __builtin_convertvector(sums[t], Reals::Vector) *
                                 *Reals::at(row_units + i) * column_units[j];
      }
    }
    if constexpr (kWidth > 1) {
      if (column < p.n) tiles<kHeight, kWidth - 1>(row, column);
    }
  }
};

}  // namespace

bool RoughMultiplier::pays(int thinnest) {
  constexpr int kThinnest = 24;
  return thinnest >= kThinnest && __builtin_cpu_supports("avx512vnni");
}

void RoughMultiplier::compute(const Product<float>& product, Rounded* kept) {
  Rounded& left = kept ? *kept : left_;
  const std::size_t height = whole_vectors<float>(product.m);
  const std::size_t pairs = (product.k + 1) / 2;
  RoughKernel{
      product,
      static_cast<int>(height),
      at_least(left.units, 2 * height),
      at_least(column_units_, 2 * whole_vectors<float>(product.n)),
      at_least(left.bands, pairs * (kept ? height : std::size_t{kTileHeight} * Pairs::kLanes)),
      kept ? pairs : 0,
      kept && std::exchange(kept->ready, true),
      product.transposed ? columns_in(right_, product.n, pairs)
                         : columns_in(right_, pairs, product.n)}
      .run();
}
#else
bool RoughMultiplier::pays(int /*thinnest*/) { return false; }
void RoughMultiplier::compute(const Product<float>& product, Rounded* /*kept*/) {
  product.compute();
}
#endif

}  // namespace conepop

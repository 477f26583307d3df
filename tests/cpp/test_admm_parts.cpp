// The first-order solver's products and faces, against plain loops.
#include <random>

#include "solvers/admm/rough_product.hpp"
#include "solvers/admm/spectral.hpp"
#include "support.hpp"

namespace conepop {
namespace {

Matrix<float> uneven_matrix(int height, int width, std::mt19937& random) {
  Matrix<float> a(height, width);
  std::normal_distribution<float> normal;
  for (int j = 0; j < width; ++j) {
    for (int i = 1; i < height; ++i) a[j][i] = normal(random) * (i == j ? 1e4F : 1.0F);
  }
  return a;
}

TEST_CASE("each entry of a rough product is near the true one, for the lengths of its factors") {
  if (!RoughMultiplier::pays(100)) return;
  std::mt19937 random(0);
  RoughMultiplier multiplier;
  for (const auto [m, n, k] : {std::array{70, 29, 37}, {16, 8, 2}, {33, 1, 64}, {49, 50, 1}}) {
    for (const bool transposed : {false, true}) {
      const Matrix<float> a = uneven_matrix(m, k, random), c(m, n);
      const Matrix<float> b =
          transposed ? uneven_matrix(n, k, random) : uneven_matrix(k, n, random);
      multiplier.compute({m, n, k, a, b, c, transposed});
      for (int e = 0; e < m * n; ++e) {
        double sum = 0, row = 0, column = 0;
        for (int l = 0; l < k; ++l) {
          const double left = a[l][e % m], right = transposed ? b[l][e / m] : b[e / m][l];
          sum += left * right;
          row += left * left;
          column += right * right;
        }
        CHECK(std::abs(c[e / m][e % m] - sum) <=
              3 * RoughMultiplier::error(k) * std::sqrt(row * column));
      }
    }
  }
}

TEST_CASE("a face of reflections drops its kernel, and either side of the spectrum projects") {
  constexpr int kOrder = 24;
  Block block = Block::matrix(kOrder, true);
  Form ones;
  for (Index i = 0; i < kOrder; ++i) ones.push_back({i, 1});
  block.kernel.push_back(ones);
  const Face face(block);
  REQUIRE(face.kernel().data);
  // The eigenvalue is `kernel` for the ones, level + weight for alternating signs, and else
  // `level`.
  const auto matrix = [](double level, double kernel, double weight) {
    std::vector<double> packed;
    for (int j = 0; j < kOrder; ++j) {
      for (int i = 0; i <= j; ++i) {
        const double entry =
            (i == j ? level : 0) + (kernel - level + weight * ((i + j) % 2 == 0 ? 1 : -1)) / kOrder;
        packed.push_back(entry * (i == j ? 1 : kSqrtTwo));
      }
    }
    return packed;
  };
  for (const double level : {1.0, -1.0}) {
    SpectralProjector projector(face.order());
    SpectralScratch scratch;
    projector.set_face(&face);
    for (const double step : {0.0, 0.1, 0.2}) {  // the last is taken by the derivative
      const std::vector<double> in = matrix(level * (1 + step), 5 + step, -3 * level);
      const std::vector<double> wanted =
          level > 0 ? matrix(1 + step, 0, -1 - step) : matrix(0, 0, 2 - step);
      std::vector<double> out(in.size());
      projector.project(in.data(), out.data(), 1e-2, scratch);
      for (std::size_t e = 0; e < out.size(); ++e) CHECK(std::abs(out[e] - wanted[e]) < 1e-5);
    }
  }
}

}  // namespace
}  // namespace conepop

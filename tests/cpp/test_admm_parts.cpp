// The first-order solver's products, faces and eigenvectors, against plain loops.
#include <numeric>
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
      RoughMultiplier::Rounded kept;
      if (transposed) multiplier.compute({m, n, k, a, b, Matrix<float>(m, n), true}, &kept);
      multiplier.compute({m, n, k, a, b, c, transposed}, transposed ? &kept : nullptr);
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

TEST_CASE("the face of a box maps matrices to and fro as its own projector does") {
  std::mt19937 random(0);
  std::uniform_real_distribution<double> uniform(0.5, 2);
  for (const int n : {17, 23, 32}) {
    const int order = 2 * n + 3;  // the constant, two variables with no slack, and the pairs
    Block block = Block::matrix(order, true);
    for (Index i = 0; i < n; ++i) block.kernel.push_back(Form{{0, -1}, {3 + i, 1}, {3 + n + i, 1}});
    std::vector<double> scales(order), in(triangle_size(order)), out = in;
    for (double& value : scales) value = uniform(random);
    for (double& value : in) value = uniform(random);
    const Face face(Face(block), scales);
    REQUIRE(!face.dense());
    std::vector<double> small(triangle_size(face.order())), again = small;
    Face::Scratch scratch;
    face.compress(in.data(), small.data(), scratch);
    face.expand(small.data(), out.data(), scratch);
    face.compress(out.data(), again.data(), scratch);
    for (std::size_t e = 0; e < small.size(); ++e) CHECK(std::abs(again[e] - small[e]) < 1e-12);
    // The maps are adjoint, and what comes back lies on the face.
    CHECK(std::inner_product(in.begin(), in.end(), out.begin(), 0.0) ==
          doctest::Approx(std::inner_product(small.begin(), small.end(), small.begin(), 0.0)));
    const Matrix<double> x(order, order);
    unpack<double>(order, out.data(), x);
    for (std::size_t k = 0; k < block.kernel.size(); ++k) {
      for (int j = 0; j < order; ++j) {
        double sum = 0;
        for (const auto& [i, a] : block.kernel[k]) sum += a.mid * x[j][i] / scales[i];
        CHECK(std::abs(sum) < 1e-12);
      }
    }
  }
}

TEST_CASE_TEMPLATE("eigenvectors are orthonormal and meet their equation", T, float, double) {
  std::mt19937 random(0);
  std::normal_distribution<double> normal;
  const std::function<double(int, int)> kinds[] = {
      [&](int, int) { return normal(random); },
      [&](int i, int j) { return normal(random) * std::pow(0.6, i + j); },
      [&](int i, int j) { return (i == j ? 1 : 0) + 1e-6 * normal(random); },
      [](int i, int j) { return __builtin_popcount(i ^ j) == 1 ? 1 : 0.1; },  // repeated values
      // Wilkinson's matrices, weakly joined, whose values come in tight clusters.
      [](int i, int j) {
        return i == j ? std::abs(i % 21 - 10) : j > i + 1 ? 0 : j % 21 ? 1 : 1e-4;
      },
      [](int, int) { return 1; }, [](int, int) { return 0; }};
  const double tolerance = 100 * std::numeric_limits<T>::epsilon();
  EigenSolver<T> solver;
  for (const int n : {64, 1, 9, 15, 47}) {
    for (const auto& entry : kinds) {
      const Matrix<T> a(n, n), q(n, n);
      for (int j = 0; j < n; ++j) {
        for (int i = 0; i <= j; ++i) q[j][i] = q[i][j] = a[j][i] = a[i][j] = entry(i, j);
      }
      std::vector<T> values(n);
      REQUIRE(solver.solve(n, q, values.data()));
      CHECK(std::is_sorted(values.begin(), values.end()));
      double residual = 0, overlap = 0;
      for (int e = 0; e < n * n; ++e) {
        const int i = e % n, k = e / n;
        const double image = std::inner_product(a[i], a[i] + n, q[k], 0.0);
        const double product = std::inner_product(q[i], q[i] + n, q[k], i == k ? -1.0 : 0.0);
        REQUIRE(std::isfinite(image));
        residual = std::max(residual, std::abs(image - values[k] * q[k][i]));
        overlap = std::max(overlap, std::abs(product));
      }
      CHECK(residual <= tolerance * std::max(-values.front(), values.back()));
      CHECK(overlap <= tolerance);
    }
  }
}

}  // namespace
}  // namespace conepop

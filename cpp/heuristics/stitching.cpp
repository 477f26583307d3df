#include "heuristics/stitching.hpp"

#include <queue>

#include "program/views.hpp"

namespace conepop::primal {
namespace {

constexpr int kEigenvectorSteps = 20;
constexpr double kRidge = 1e-4;  // of each variance, as the solver's error must not be amplified

// Scaled so that its outer product is the nearest matrix of rank one.
Vector leading_eigenvector(const std::vector<Vector>& matrix) {
  std::size_t largest = 0;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    if (matrix[i][i] > matrix[largest][largest]) largest = i;
  }
  Vector vector = matrix[largest];
  Vector image(matrix.size());
  for (int step = 0; step < kEigenvectorSteps; ++step) {
    keep_deadline(static_cast<double>(matrix.size() * matrix.size()));
    for (std::size_t i = 0; i < matrix.size(); ++i) image[i] = dot(matrix[i], vector);
    const double size = std::sqrt(std::max(dot(image, vector), 0.0)) + kTiny;
    for (std::size_t i = 0; i < matrix.size(); ++i) vector[i] = image[i] / size;
  }
  return vector;
}

// The rows of a Cholesky factor, each up to its diagonal. None exceeds what its variance allows.
std::vector<Vector> ridged_factor(const std::vector<Vector>& covariance) {
  std::vector<Vector> rows(covariance.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    keep_deadline(static_cast<double>(i * i));
    const double variance = std::max(covariance[i][i], 0.0);
    double left = variance;
    for (std::size_t j = 0; j < i; ++j) {
      const double entry = (covariance[i][j] - dot(rows[i], rows[j])) / rows[j][j];
      rows[i].push_back(std::clamp(entry, -std::sqrt(left), std::sqrt(left)));
      left = std::max(0.0, left - rows[i][j] * rows[i][j]);
    }
    rows[i].push_back(std::sqrt(left + kRidge * variance + 1e-12));
  }
  return rows;
}

struct LinearRows {
  const Block* block;
  std::vector<std::pair<Var, Index>> rows;  // a variable, and its row in the block
};

std::vector<LinearRows> linear_rows(const MomentProgram& program, std::size_t n) {
  std::vector<LinearRows> found;
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    if (!program.blocks[s].pure || program.layout->blocks[s].multiplier != kAbsent) continue;
    const MonomialList& basis = program.basis(s);
    LinearRows own{&program.blocks[s], {}};
    for (Index i = 0; i < own.block->order; ++i) {
      if (basis[i].size() == 1 && basis[i][0] < n) own.rows.emplace_back(basis[i][0], i);
    }
    if (!own.rows.empty()) found.push_back(std::move(own));
  }
  return found;
}

std::vector<Vector> entries_at(const LinearRows& part, const MomentProgram& program,
                               Span<double> moments) {
  std::vector<Vector> matrix(part.rows.size(), Vector(part.rows.size()));
  Term storage;
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    keep_deadline(20.0 * static_cast<double>(j + 1));
    for (std::size_t i = 0; i <= j; ++i) {
      const auto [row, column] = std::minmax(part.rows[i].second, part.rows[j].second);
      const Span<Term> entry = program.entry(*part.block, triangle(row, column), storage);
      matrix[i][j] = matrix[j][i] = entry.empty() ? 0 : moments[entry[0].column];
    }
  }
  return matrix;
}

}  // namespace

// The next patch is the one that shares most with those before it, which walks a tree of cliques.
Stitching::Stitching(const MomentProgram& program, Span<double> moments, std::size_t num_variables)
    : mean_(pure_moments(program, moments, num_variables, 1)) {
  for (double& y : mean_) y = std::isnan(y) ? 0 : y;
  std::vector<LinearRows> parts = linear_rows(program, num_variables);
  std::vector<std::vector<std::size_t>> parts_at(num_variables);  // empty once it is placed
  std::vector<std::size_t> shared(parts.size(), 0);
  std::priority_queue<std::array<std::size_t, 3>> queue;
  const auto enqueue = [&](std::size_t k) { queue.push({shared[k], parts[k].rows.size(), k}); };
  for (std::size_t k = 0; k < parts.size(); ++k) {
    for (const auto& row : parts[k].rows) parts_at[row.first].push_back(k);
    enqueue(k);
  }
  while (!queue.empty()) {
    keep_deadline(100);
    const auto [count, size, k] = queue.top();
    queue.pop();
    if (count < shared[k] || count == size) continue;
    std::stable_partition(parts[k].rows.begin(), parts[k].rows.end(),
                          [&](const auto& row) { return parts_at[row.first].empty(); });
    Patch& patch = patches_.emplace_back(Patch{{}, count, entries_at(parts[k], program, moments)});
    for (const auto& row : parts[k].rows) {
      patch.variables.push_back(row.first);
      for (std::size_t other : std::exchange(parts_at[row.first], {})) {
        ++shared[other];
        enqueue(other);
      }
    }
  }
}

Vector Stitching::eigenvectors(Vector point) const {
  for (const auto& [variables, num_shared, second_moments] : patches_) {
    const Vector values = leading_eigenvector(second_moments);
    double agreement = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      agreement += values[i] * (i < num_shared ? point : mean_)[variables[i]];
    }
    for (std::size_t i = num_shared; i < values.size(); ++i) {
      point[variables[i]] = agreement < 0 ? -values[i] : values[i];
    }
  }
  return point;
}

void Stitching::sample(std::vector<Vector>& points, WorkMeter& random) const {
  for (const auto& [variables, num_shared, second_moments] : patches_) {
    const std::size_t size = variables.size();
    std::vector<Vector> covariance = second_moments;
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        covariance[i][j] -= mean_[variables[i]] * mean_[variables[j]];
      }
    }
    const std::vector<Vector> factor = ridged_factor(covariance);
    Vector normal;
    for (Vector& point : points) {
      keep_deadline(static_cast<double>(size * (size + 20)));
      normal.clear();
      for (std::size_t i = 0; i < size; ++i) {
        const Var v = variables[i];
        const double implied = mean_[v] + dot(normal, factor[i]);
        if (i >= num_shared) point[v] = implied + random.normal() * factor[i][i];
        normal.push_back((point[v] - implied) / factor[i][i]);
      }
    }
  }
}

}  // namespace conepop::primal

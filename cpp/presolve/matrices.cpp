#include "presolve/matrices.hpp"

#include "cones/semidefinite.hpp"
#include "core/deadline.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

// A d with d'(G + leniency I) d <= 0, from the first pivot that fails. Empty if there is none.
std::vector<double> falling_direction(const MatrixCondition& matrix) {
  std::vector<double> factor(triangle_size(matrix.order));
  for (Index j = 0; j < matrix.order; ++j) {
    keep_deadline(static_cast<double>(j) * j);
    for (Index i = 0; i <= j; ++i) {
      double rest = matrix.at(i, j).constant_term().mid + (i == j ? 2 * kLeniency : 0);
      for (Index k = 0; k < i; ++k) rest -= factor[triangle(k, i)] * factor[triangle(k, j)];
      factor[triangle(i, j)] = i == j ? std::sqrt(rest) : rest / factor[triangle(i, i)];
    }
    if (factor[triangle(j, j)] > 0) continue;
    std::vector<double> direction(j + 1, 1.0);
    for (Index i = j; i-- > 0;) {
      double sum = 0;
      for (Index k = i + 1; k <= j; ++k) sum += factor[triangle(i, k)] * direction[k];
      direction[i] = -sum / factor[triangle(i, i)];
    }
    return direction;
  }
  return {};
}

bool lies_outside(const MatrixCondition& matrix) {
  const auto value = [](const BallPolynomial& p) { return p.constant_term().interval(); };
  if (matrix.second_order()) {
    Interval squares{0, 0};
    for (Index i = 0; i + 1 < matrix.order; ++i)
      squares = squares + power(value(matrix.entries[i]), 2);
    const double most = value(matrix.entries.back()).upper;
    return std::sqrt(squares.lower) - most > kLeniency * std::max(1.0, most);
  }
  const std::vector<double> d = falling_direction(matrix);
  Ball form;
  double size = 0;
  for (Index j = 0; j < static_cast<Index>(d.size()); ++j) {
    for (Index i = 0; i <= j; ++i) {
      const Ball term =
          matrix.at(i, j).constant_term() * Ball(d[i]) * Ball(i == j ? d[j] : 2 * d[j]);
      form += term;
      size += std::abs(term.mid);
    }
  }
  const double most = form.interval().upper;
  return most < -kLeniency && !is_noise(most, size);
}

double largest_coefficient(const BallPolynomial& p) {
  double largest = 0;
  for (const Ball& c : p.coefficients) largest = std::max(largest, std::abs(c.mid));
  return largest;
}

}  // namespace

bool absorb_constant_matrices(System& system) {
  auto& matrices = system.matrices;
  const auto constant = std::stable_partition(matrices.begin(), matrices.end(),
                                              [](const auto& m) { return m.degree() > 0; });
  const auto outside = std::find_if(constant, matrices.end(), lies_outside);
  const bool feasible = outside == matrices.end();
  if (!feasible) system.deductions.push_back({Reason::kRow, outside->origin});
  matrices.erase(constant, matrices.end());
  return feasible;
}

void equilibrate(MatrixCondition& matrix) {
  double overall = 0;
  for (const BallPolynomial& entry : matrix.entries) {
    require_finite(entry);
    overall = std::max(overall, largest_coefficient(entry));
  }
  if (!(overall > kTiny)) return;
  if (matrix.second_order()) {
    const Ball factor(1 / power_of_two_near(overall));
    for (BallPolynomial& entry : matrix.entries) entry = scaled(entry, factor);
    return;
  }
  std::vector<double> rows;
  for (Index j = 0; j < matrix.order; ++j) {
    const double size = std::max(largest_coefficient(matrix.at(j, j)), 1e-8 * overall);
    rows.push_back(1 / power_of_two_near(std::sqrt(size)));
    for (Index i = 0; i <= j; ++i) {
      BallPolynomial& entry = matrix.entries[triangle(i, j)];
      entry = scaled(entry, Ball(rows[i] * rows[j]));
    }
  }
}

}  // namespace conepop

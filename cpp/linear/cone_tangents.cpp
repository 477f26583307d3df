#include "linear/cone_tangents.hpp"

#include <numeric>

#include "cones/semidefinite.hpp"
#include "linalg/lapack.hpp"

namespace conepop {
namespace {

constexpr double kConeMiss = 1e-7;  // of the row's largest term
constexpr int kConeTangentLife = 20;
constexpr double kSteepest = 1e4;  // of a tangent's slopes

}  // namespace

ConeTangents::ConeTangents(const LpRelaxation& relaxation, RowPool& pool, CutProver& prover)
    : relaxation_(relaxation), pool_(pool), prover_(prover) {
  const auto form = [&](const BallPolynomial& p) {
    return relaxation.linearize(p).value_or(Form());
  };
  for (const LpRelaxation::ConeRow& row : relaxation.cones()) {
    Rotated& cone = rotated_.emplace_back(
        Rotated{form(enclose(row.cone.u)), form(enclose(row.cone.v)), {}, {}});
    for (const Square& square : row.cone.squares) cone.bases.push_back(form(enclose(square.base)));
  }
  for (const MatrixCondition& matrix : relaxation.system().matrices) {
    std::vector<Form>& entries = matrices_.emplace_back();
    for (const BallPolynomial& entry : matrix.entries) entries.push_back(form(entry));
  }
}

void ConeTangents::add_terms(const Form& form, Ball factor) {
  for (const auto& [column, value] : form) terms_.push_back({column, factor * value});
  work += 20.0 * form.size();
}

bool ConeTangents::put_if_missed(RowReason reason, const std::vector<double>& x) {
  merge_terms(terms_);
  double size = 1e-2;
  for (const auto& [column, a] : terms_) size = std::max(size, std::abs(a.mid * x[column]));
  return value_of(terms_, x) < -kConeMiss * size &&
         pool_.put(terms_, false, {std::move(reason), {}, kAbsent, kConeTangentLife});
}

// u + (the sum of w a^2) v - 2 (the sum of w a y) >= 0, at the cone's nearest point.
bool ConeTangents::add_missed(const Rotated& cone, const std::vector<Square>& squares,
                              const std::vector<double>& x) {
  const double u = value_of(cone.u, x);
  const double v = value_of(cone.v, x);
  RowReason reason{RowReason::Type::kCone};
  double sum = 0;
  for (std::size_t k = 0; k < squares.size(); ++k) {
    sum += squares[k].weight * std::pow(reason.numbers.emplace_back(value_of(cone.bases[k], x)), 2);
    work += 20 + 2.0 * cone.bases[k].size();
  }
  if (!(sum > u * v) || !cone.proven) return false;
  const double norm = std::sqrt(4 * sum + (u - v) * (u - v));
  const double divisor =
      std::max(u > v ? 2 * sum / (norm + u - v) : (norm - u + v) / 2, std::sqrt(sum) / kSteepest);
  terms_ = cone.u;
  Ball curve;
  for (std::size_t k = 0; k < squares.size(); ++k) {
    const Ball a(reason.numbers[k] = static_cast<float>(reason.numbers[k] / divisor));
    curve += Ball(squares[k].weight) * a * a;
    add_terms(cone.bases[k], Ball(-2 * squares[k].weight) * a);
  }
  add_terms(cone.v, curve);
  reason.cut = cone.proven;
  return put_if_missed(std::move(reason), x);
}

std::vector<double> ConeTangents::lowest_vector(std::size_t order,
                                                const std::vector<double>& values) {
  std::vector<double> matrix(order * order);
  for (std::size_t j = 0; j < order; ++j) {
    for (std::size_t i = 0; i <= j; ++i)
      matrix[j * order + i] = matrix[i * order + j] = values[triangle(i, j)];
  }
  std::vector<double> eigenvalues(order);
  Buffer<double> scratch;
  std::vector<int> whole_scratch;
  work += 5e3 + 5.0 * std::pow(order, 3);
  const bool found = syevd<double>(static_cast<int>(order), matrix.data(), static_cast<int>(order),
                                   eigenvalues.data(), scratch, whole_scratch);
  matrix.resize(found && eigenvalues[0] < 0 ? order : 0);
  return matrix;
}

// u'Gu >= 0, for the u that makes it least.
bool ConeTangents::add_missed(const MatrixCondition& matrix, const std::vector<Form>& entries,
                              const std::vector<double>& x) {
  const auto order = static_cast<std::size_t>(matrix.order);
  RowReason reason{RowReason::Type::kVector, 1, matrix.origin};
  std::vector<double>& u = reason.numbers;
  for (const Form& entry : entries) u.push_back(value_of(entry, x));
  work += 20.0 * entries.size();
  if (matrix.second_order()) {
    const double norm = std::sqrt(std::inner_product(u.begin(), u.end() - 1, u.begin(), 0.0));
    if (!(norm > std::max(u.back(), 0.0))) return false;
    for (double& part : u) part /= -norm;
    u.back() = 1;
  } else {
    u = lowest_vector(order, u);
  }
  for (double& part : u) part = std::abs(part) < 1e-7 ? 0 : static_cast<float>(part);
  terms_.clear();
  for (std::size_t j = 0; j < u.size(); ++j) {
    add_terms(matrix.second_order() ? entries.back() : entries[triangle(j, j)],
              Ball(u[j]) * Ball(u[j]));
    for (std::size_t i = 0; i < j && (!matrix.second_order() || j + 1 == order); ++i) {
      add_terms(entries[matrix.second_order() ? i : triangle(i, j)], Ball(2 * u[i]) * Ball(u[j]));
    }
  }
  return put_if_missed(std::move(reason), x);
}

std::size_t ConeTangents::add_missed(const std::vector<double>& x) {
  const bool new_scope = std::exchange(proven_on_, prover_.scope()) != prover_.scope();
  std::size_t added = 0;
  for (std::size_t k = 0; k < rotated_.size(); ++k) {
    if (new_scope) rotated_[k].proven = prover_.prove(relaxation_.cones()[k]);
    added += add_missed(rotated_[k], relaxation_.cones()[k].cone.squares, x) ? 1 : 0;
  }
  for (std::size_t k = 0; k < matrices_.size(); ++k) {
    added += add_missed(relaxation_.system().matrices[k], matrices_[k], x) ? 1 : 0;
  }
  return added;
}

}  // namespace conepop

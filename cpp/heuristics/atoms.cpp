#include "heuristics/atoms.hpp"

#include "linalg/lapack.hpp"
#include "program/views.hpp"
#include "solvers/nlp/flat_model.hpp"
#include "solvers/nlp/work_meter.hpp"

namespace conepop {
namespace {

constexpr double kNullEigenvalue = 1e-5;  // relative to the largest

bool all_known(const std::vector<double>& matrix) {
  return std::none_of(matrix.begin(), matrix.end(), [](double y) { return std::isnan(y); });
}

// The columns W with W'MW = I that span the moment matrix's range.
std::vector<double> whitening(const MonomialList& basis, const MomentProgram& program,
                              Span<double> moments) {
  const auto order = static_cast<int>(basis.size());
  std::vector<double> matrix = moment_matrix(program, moments, basis, {});
  std::vector<double> values(order);
  if (!all_known(matrix) || !syevd(order, matrix.data(), values.data())) return {};
  std::vector<double> columns;
  for (int k = 0; k < order; ++k) {
    if (!(values[k] > kNullEigenvalue * values.back())) continue;
    for (int i = 0; i < order; ++i) columns.push_back(matrix[k * order + i] / std::sqrt(values[k]));
  }
  return columns;
}

}  // namespace

int moment_rank(const MonomialList& basis, const MomentProgram& program, Span<double> moments) {
  return static_cast<int>(whitening(basis, program, moments).size() / basis.size());
}

// On the matrix's range, multiplying by each variable is a symmetric map, and these maps commute.
// Their joint eigenvalues are the points.
std::vector<std::vector<double>> atoms_on(const MonomialList& basis, const MomentProgram& program,
                                          Span<double> moments, std::size_t count) {
  const auto order = static_cast<int>(basis.size());
  const std::vector<double> whiten = whitening(basis, program, moments);
  const int rank = static_cast<int>(whiten.size()) / order;
  if (rank == 0) return {};
  primal::WorkMeter random({}, 0);
  std::vector<std::vector<double>> shifted;
  std::vector<double> mixture(basis.size() * basis.size(), 0.0);
  for (Var v = 0; v < count; ++v) {
    shifted.push_back(moment_matrix(program, moments, basis, {&v, 1}));
    const double weight = random.normal();
    for (std::size_t k = 0; k < mixture.size(); ++k) mixture[k] += weight * shifted.back()[k];
  }
  if (!all_known(mixture)) return {};
  std::vector<double> image(whiten.size());
  std::vector<double> joint(whiten.size());
  std::vector<double> small(static_cast<std::size_t>(rank) * rank);
  std::vector<double> values(rank);
  gemm('N', 'N', order, rank, order, mixture.data(), order, whiten.data(), order, image.data(),
       order);
  gemm('T', 'N', rank, rank, order, whiten.data(), order, image.data(), order, small.data(), rank);
  if (!syevd(rank, small.data(), values.data())) return {};
  gemm('N', 'N', order, rank, rank, whiten.data(), order, small.data(), rank, joint.data(), order);
  std::vector<std::vector<double>> found(rank, std::vector<double>(count, 0.0));
  for (std::size_t v = 0; v < count; ++v) {
    gemm('N', 'N', order, rank, order, shifted[v].data(), order, joint.data(), order, image.data(),
         order);
    for (int k = 0; k < rank * order; ++k) found[k / order][v] += joint[k] * image[k];
  }
  return found;
}

}  // namespace conepop

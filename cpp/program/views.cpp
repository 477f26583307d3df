#include "program/views.hpp"

#include "core/deadline.hpp"

namespace conepop {
namespace {

double moment_of(const MomentProgram& program, Span<double> moments, Factors& monomial) {
  if (!program.structure->identities.reduce(monomial)) return 0;
  const Index k = program.moments->find(monomial);
  return k == kAbsent ? std::numeric_limits<double>::quiet_NaN() : moments[k];
}

}  // namespace

double expectation(const StandardForm& form, const MomentProgram& program, Span<double> moments,
                   const Polynomial& p) {
  const BallPolynomial image = form.translate(p);
  double value = 0;
  Factors monomial;
  for (std::size_t t = 0; t < image.size(); ++t) {
    monomial.assign(image.monomials[t].begin(), image.monomials[t].end());
    value += image.coefficients[t].mid * moment_of(program, moments, monomial);
  }
  return value;
}

std::vector<double> pure_moments(const MomentProgram& program, Span<double> moments,
                                 std::size_t count, int exponent) {
  std::vector<double> values;
  Factors monomial;
  for (Var v = 0; v < count; ++v) {
    monomial.assign(exponent, v);
    values.push_back(moment_of(program, moments, monomial));
  }
  return values;
}

std::vector<double> moment_matrix(const MomentProgram& program, Span<double> moments,
                                  const MonomialList& basis, Monomial shift) {
  const std::size_t n = basis.size();
  std::vector<double> matrix(n * n);
  Factors shifted;
  Factors product;
  for (std::size_t j = 0; j < n; ++j) {
    keep_deadline(50.0 * j);
    multiply(basis[j], shift, shifted);
    for (std::size_t i = 0; i <= j; ++i) {
      multiply(basis[i], shifted, product);
      matrix[i * n + j] = matrix[j * n + i] = moment_of(program, moments, product);
    }
  }
  return matrix;
}

}  // namespace conepop

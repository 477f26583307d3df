// The exact step for the moments, where forms of many terms couple them: one sparse factorization
// of the normal equations (D + A'A) y = r. A has a row for each value, and D is diagonal.
#pragma once

#include <memory>
#include <optional>

#include "program/program.hpp"
#include "solvers/nlp/sparse_ldl.hpp"

namespace conepop {

class Coupling {
 public:
  // Null, unless the program has a localizing matrix and a solve costs about as little as the
  // rest of a step. Programs of moment matrices alone gain more from exact signs.
  static std::unique_ptr<Coupling> if_it_pays(const MomentProgram& program);

  // A is given anew by rows, which must be the program's forms or single moments. Constants are
  // left out.
  void clear();
  void add_row(Span<Term> form, double scale);
  // Factors, and returns the diagonal of D + A'A. Throws std::domain_error if that fails.
  std::vector<double> factor(const std::vector<double>& diagonal);

  // moments += A' values
  void add_transposed(const double* values, double* moments) const;
  // values = A moments
  void apply(const double* moments, double* values) const;
  // Replaces r by y. It has an entry for each moment.
  void solve(std::vector<double>& side);

 private:
  template <class Visit>
  void for_each_product(Visit&& visit) const;
  std::size_t num_rows() const { return starts_.size() - 1; }

  Index num_moments_ = 0;
  std::vector<std::size_t> starts_{0};
  std::vector<Index> columns_;
  std::vector<double> values_;
  std::optional<primal::SparseLdl> ldl_;
};

}  // namespace conepop

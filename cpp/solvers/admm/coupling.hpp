// The exact step for the moments, where forms of many terms couple them: one sparse factorization
// of the normal equations (D + A'A) y = r. A has a row for each value, and D is diagonal.
#pragma once

#include <memory>
#include <optional>

#include "program/program.hpp"
#include "solvers/admm/thread_pool.hpp"
#include "solvers/nlp/sparse_ldl.hpp"

namespace conepop {

class Coupling {
 public:
  // Null, unless the program has a localizing matrix and a solve costs about as little as the
  // rest of a step. Programs of moment matrices alone gain more from exact signs.
  static std::unique_ptr<Coupling> if_it_pays(const MomentProgram& program, int threads);

  // A is given anew by rows, which must be the program's forms or single moments. Constants are
  // left out.
  void clear();
  void add_row(Span<Term> form, double scale);
  // Factors, and returns the diagonal of D + A'A. Throws std::domain_error if that fails.
  std::vector<double> factor(const std::vector<double>& diagonal);

  std::size_t num_rows() const { return starts_.size() - 1; }
  // moments += A' v for those rows, where v is value(row).
  template <class Value>
  void add_transposed(std::size_t begin, std::size_t end, Value&& value, double* moments) const {
    for (std::size_t r = begin; r < end; ++r) {
      const double weight = value(r);
      for (std::size_t t = starts_[r]; t < starts_[r + 1]; ++t)
        moments[columns_[t]] += values_[t] * weight;
    }
  }
  // The same with all rows, whose values follow the moments and one more.
  void fold_values(std::vector<double>& moments) const;
  // Of A moments.
  double entry(std::size_t r, const double* moments) const {
    double sum = 0;
    for (std::size_t t = starts_[r]; t < starts_[r + 1]; ++t)
      sum += values_[t] * moments[columns_[t]];
    return sum;
  }
  // Replaces r by y. It has an entry for each moment.
  void solve(std::vector<double>& side, ThreadPool& pool);

 private:
  template <class Visit>
  void for_each_product(Visit&& visit) const;

  Index num_moments_ = 0;
  std::vector<std::uint32_t> starts_{0};
  std::vector<Index> columns_;
  std::vector<double> values_;
  std::optional<primal::SparseLdl> ldl_;
};

}  // namespace conepop

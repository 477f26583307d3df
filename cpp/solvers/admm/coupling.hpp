// The exact step for the moments, where forms of many terms couple them: one sparse factorization
// of the normal equations (D + A'A) y = r. A has a row for each value, and D is diagonal.
#pragma once

#include <memory>
#include <optional>

#include "solvers/admm/sparse_rows.hpp"
#include "solvers/admm/thread_pool.hpp"
#include "solvers/nlp/sparse_ldl.hpp"

namespace conepop {

class Coupling {
 public:
  // Null, unless the program has a localizing matrix and a solve costs about as little as the
  // rest of a step. Programs of moment matrices alone gain more from exact signs.
  static std::unique_ptr<Coupling> if_it_pays(const MomentProgram& program, int threads);

  // Factors, and returns the diagonal of D + A'A. Throws std::domain_error if that fails.
  std::vector<double> factor(const std::vector<double>& diagonal);

  // moments += A' v, where v follows the moments and one more.
  void fold_values(std::vector<double>& moments) const;
  // Replaces r by y. It has an entry for each moment.
  void solve(std::vector<double>& side, ThreadPool& pool);

  SparseRows rows;  // A. They may be set anew, to the program's forms or single moments.

 private:
  template <class Visit>
  void for_each_product(Visit&& visit) const;

  Index num_moments_ = 0;
  std::optional<primal::SparseLdl> ldl_;
};

}  // namespace conepop

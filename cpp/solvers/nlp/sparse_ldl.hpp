// L D L' of a sparse symmetric matrix, with the pivots in a fixed order of least degree.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <utility>

#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

using Places = std::vector<std::pair<Index, Index>>;

// The unknown of each pivot, by least degree. Each place off the diagonal is listed once.
std::vector<Index> fill_reducing_order(Index n, const Places& places, WorkMeter& meter);

// A matrix is given as its diagonal, followed by a value for each place off the diagonal.
class SparseLdl {
 public:
  // Each place is listed once. Nothing, if a factorization would take more than `most_work`.
  // With `halved`, a long and thin matrix is ordered so that two threads can solve with it.
  static std::optional<SparseLdl> analyse(Index order, const Places& places, double most_work,
                                          WorkMeter& meter, bool halved = false);

  // False if a pivot is zero, or if the number of negative ones is another.
  bool factor(const Vector& matrix, Index negative, WorkMeter& meter);
  // both(job) calls job(0) and job(1), perhaps at once.
  using Both = std::function<void(const std::function<void(int)>&)>;
  void solve(Vector& x, WorkMeter& meter, const Both& both = {});
  std::size_t num_nonzeros() const { return values_.size(); }

 private:
  bool eliminate(const Vector& matrix, Index negative, WorkMeter& meter);
  void pack_panels();
  void find_halves(Index middle, Index separator);
  void substitute(std::size_t begin, std::size_t end, bool forward);

  struct Element {
    Index column;
    Index source;  // in the matrix's values, or in `values_`
  };

  std::vector<Index> order_;    // the unknown of each pivot
  Lists<Element> matrix_rows_;  // left of the diagonal, in the pivots' order
  Lists<Element> factor_rows_;  // of L, by ascending column
  std::vector<Index> starts_;   // of each column of L, in `rows_` and `values_`
  std::vector<Index> rows_;
  std::vector<Index> runs_;       // where the rows of each column become consecutive
  std::vector<Index> panels_{0};  // where each group of columns with the same rows starts
  // Panels: the first half meets the separator from [0] on, the second half begins at [1], and the
  // separator at [2].
  std::array<std::size_t, 3> halves_{};
  Lists<Index> panel_rows_;
  Vector panel_values_;
  Vector values_;
  Vector inverse_pivots_;
  Vector scratch_;
};

}  // namespace conepop::primal

// A sparse Cholesky factorization in dense panels, of a sum of small dense matrices. The last
// unknowns are multipliers: their pivots are negative, and come after those of their variables.
#pragma once

#include "conic/problem.hpp"

namespace conepop::conic {

using Vector = std::vector<double>;

class PanelCholesky {
 public:
  // Each of the `cliques` has unknowns that all meet. A multiplier meets the variables of its row.
  // With `dense`, all meet, and the variables keep their order.
  PanelCholesky(Index variables, const std::vector<std::vector<Index>>& cliques,
                const std::vector<std::vector<Index>>& rows, bool dense);

  // Where the unknown comes in the factorization. All below counts unknowns that way.
  Index place(Index unknown) const { return places_[unknown]; }

  void clear();
  // Adds `weight` times the upper triangle of a square, by columns, on those ascending places.
  void add(Span<Index> places, const double* square, double weight = 1);
  double& at(Index row, Index column);  // on or above the diagonal

  // It adds to a pivot as little as it takes. False if that would be much.
  bool factor();
  void solve(Vector& x) const;

 private:
  // Neighbouring rows of U with one sign, by columns: their own, and then those of `rest`.
  struct Panel {
    Index first = 0;
    Index width = 0;
    double sign = 1;
    std::vector<Index> rest{};
    std::size_t start = 0;  // in the values
  };

  void add_panels(const std::vector<Index>& members, std::vector<Index> rest, Index variables);
  std::size_t column_of(const Panel& panel, Index place) const;
  bool factor_pivots(const Panel& panel);

  std::vector<Index> places_;
  std::vector<Panel> panels_;
  std::vector<Index> panel_of_;  // by place
  Vector values_;
  Vector sizes_;  // by place: of the terms that its pivot is the sum of
  Vector scratch_;
};

}  // namespace conepop::conic

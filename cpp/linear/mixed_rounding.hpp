// Mixed-integer rounding of a sum of rows, with variable bounds put in and a search over divisors
// and complements (Marchand and Wolsey, 2001). Cover, flow cover and Gomory cuts are of this kind.
#pragma once

#include "linear/program.hpp"

namespace conepop {

class MixedRounding {
 public:
  // For the program's present point and rows.
  explicit MixedRounding(LinearProgram& program);

  // Whether the row holds on the whole scope.
  bool usable(Index row) const { return usable_[row] != 0; }
  double slack(Index row) const { return slacks_[row]; }
  // Of a column that is not whole: how far it is from its nearest bound, constant or variable.
  double distance(Index column) const { return nearest_[column].distance; }

  // Null if it finds no cut that the point violates.
  SharedLinearCut round(const RowWeights& rows);

  double work = 0;  // in rough nanoseconds

 private:
  struct NearestBound {
    double distance = kInfinity;
    Index row = kAbsent;  // with the column and one whole column
    double coefficient = 0;
  };
  // A quantity that is not negative: a row's slack, or a column's distance from an end.
  struct Part {
    double factor = 0;
    double value = 0;
    double norm = 1;
    Index row = kAbsent;
    Index column = kAbsent;
    bool from_upper = false;
  };

  void add_row(Index row, double weight);
  bool collect_parts();
  double efficacy_at(double scale);
  double best_scale();
  SharedLinearCut make_cut(double scale);

  LinearProgram& program_;
  const LpRelaxation& relaxation_;
  const std::vector<double>& x_;
  const std::vector<Interval>& ranges_;  // of the scope
  std::vector<char> usable_;
  std::vector<char> whole_rows_;
  std::vector<double> slacks_;
  std::vector<double> norms_;
  std::vector<NearestBound> nearest_;

  // The sum in hand: that of the parts' multiples is `side_`, once the equalities hold.
  std::map<Index, double> weights_;
  std::vector<double> sums_;
  std::vector<Index> touched_;
  std::vector<Part> whole_;
  std::vector<Part> real_;
  double side_ = 0;
  std::array<std::pair<double, double>, 2> real_sums_{};  // by the factors' sign: value and squares
};

}  // namespace conepop

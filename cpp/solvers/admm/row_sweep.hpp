// Cuts, which the step for the moments meets by one sweep of Hildreth's method.
//
// Copies of their moments would hold those back in every direction, while a row acts in only one.
// A row a'y + b >= 0 is scaled to unit length in the step's metric. Its state is minus its
// multiplier over the penalty, and lasts from one sweep to the next.
#pragma once

#include "solvers/admm/sparse_rows.hpp"

namespace conepop {

class RowSweep {
 public:
  // The program's inequalities from `first` on.
  RowSweep(const MomentProgram& program, std::size_t first);

  std::size_t first() const { return first_; }
  std::size_t size() const { return constants_.size(); }
  double scale(std::size_t r) const { return scales_[r]; }

  // The metric is diagonal. A moment without stiffness stays where it is.
  void weigh(const std::vector<double>& stiffness);

  // costs += the scaled rows times their states and that factor.
  void add_to_costs(const double* states, double factor, double* costs) const;

  // Moves the moments and the states. Returns the sum of the squared moves.
  double sweep(double* moments, double* states) const;

  struct Misses {
    double squares = 0;  // of the moves that each row alone would make
    double pairing = 0;  // of the scaled rows' values with their states
  };
  Misses misses(const double* moments, const double* states) const;

 private:
  double value(std::size_t r, const double* moments) const {
    return (constants_[r] + rows_.times(r, moments)) * scales_[r];
  }

  std::size_t first_;
  SparseRows rows_;
  std::vector<double> constants_, scales_;
  Buffer<float> rates_;  // the rows' values over the stiffness
};

}  // namespace conepop

// The dual of a conic problem. It is much smaller where the variables are a matrix's entries.
#pragma once

#include "conic/problem.hpp"

namespace conepop::conic {

class Dual {
 public:
  // The variables of such a matrix lose their ranges, which mostly follow from the rest.
  explicit Dual(const Problem& primal);

  const Problem& problem() const { return dual_; }
  // From one of `problem()`.
  Solution primal_solution(const Solution& solution) const;

 private:
  std::vector<double> duals_at(const std::vector<double>& z) const;

  // A variable is (a dual of the dual - shift) / scale.
  struct Source {
    std::size_t form = 0;
    double shift = 0;
    double scale = 1;
  };

  Problem dual_;
  Forms duals_;                  // by the primal's form, in the dual's variables
  std::vector<Source> sources_;  // by the primal's variable
};

}  // namespace conepop::conic

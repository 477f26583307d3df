// A point holds its functions' values rounded. This bounds what that does to its rows and
// objective.
#pragma once

#include "core/model.hpp"

namespace conepop::primal {

class Drift {
 public:
  // x has its defined values, and must outlive this.
  Drift(const Model& model, const std::vector<double>& x);

  // How far the value at x can be from that with the true defined values. NaN if unknown.
  double of(const Polynomial& p) const;
  double of_objective() const;
  double of_defined(Var v) const { return errors_[v]; }

 private:
  Interval enclosure(const Polynomial& p) const;
  Interval enclosure(const Definition& definition) const;

  const Model& model_;
  const std::vector<double>& x_;
  std::vector<double> errors_;  // by variable; empty if there are no definitions
};

}  // namespace conepop::primal

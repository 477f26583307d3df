// Reading an iterate: how far it is from the optimum, and the multipliers that it offers.
#pragma once

#include "certificate/certifier.hpp"
#include "solvers/admm/splitting.hpp"

namespace conepop {

struct Measures {
  double primal = 0;                                             // c'y
  double lagrangian = std::numeric_limits<double>::quiet_NaN();  // c'y + <S, x - Ay>: above the
                                                                 // optimum if S is optimal
  double dual = 0;      // the dual value, before anything is paid for its infeasibility
  double residual = 0;  // |Ay - x|
  double primal_size = 0, dual_size = 0;  // |x| and |S|
  double primal_move = 0, dual_move = 0;  // of x and S, since the anchor was set
};

// Multipliers, and nearly the bound that the certifier will prove from them.
struct DualBound {
  Dual dual;
  double bound = -kInfinity;
};

class Assessor {
 public:
  Assessor(const MomentProgram& program, const Slots& slots, const Certifier& certifier,
           Splitting& state, ThreadPool& pool);

  Measures measure();
  void set_anchor();

  // After the slots were weighed anew, each by that ratio.
  void rescale(const Buffer<double>& ratios);

  // For the iterate that was measured last. It costs the least eigenvalue of each block. Only
  // pure blocks can do without an exact projection.
  DualBound dual_bound(bool exact);

 private:
  std::vector<double> residual_of(const Dual& dual) const;
  double pay_by_ranges(const std::vector<double>& residual) const;
  double pay_by_eigenvalues(Dual& dual, std::vector<double> residual);

  const MomentProgram& program_;
  const Slots& slots_;
  const Certifier& certifier_;
  Splitting& state_;
  ThreadPool& pool_;
  Buffer<float> anchor_x_, anchor_s_;
  Buffer<double> multiplier_;   // S, packed and not scaled, by slot of a pure block
  std::vector<double> traces_;  // by block: a bound, or infinity
};

}  // namespace conepop

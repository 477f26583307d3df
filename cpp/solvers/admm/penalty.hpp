// Choosing the penalty, which weighs the multiplier's way to the optimum against that of x.
#pragma once

#include "solvers/admm/assessor.hpp"

namespace conepop {

// The size of the costs over that of the blocks.
inline double first_penalty(const MomentProgram& program, const Slots& slots,
                            const Certifier& certifier) {
  double cost = 0;
  for (std::size_t k = 1; k < slots.cost.size(); ++k) {
    if (slots.stiffness[k] > 0) cost += slots.cost[k] * slots.cost[k] / slots.stiffness[k];
  }
  double size = 0;
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    size += std::pow(std::clamp(certifier.trace_bound(s), 1.0, 1e3 * program.blocks[s].order), 2);
  }
  return cost > 0 && size > 0 ? 1.4 * std::sqrt(cost / size) : 1;
}

// The factor to change it by, or 1. The recent moves stand in for the two distances. Where the
// gap is mostly the multiplier's doing, the penalty leans lower, which mends dual infeasibility.
inline double penalty_change(const Measures& m, double penalty, double dual_gap) {
  constexpr double kNoise = 1e-6;  // the moves are measured in single precision
  constexpr double kWorthARestart = 1.2;
  const double primal_noise = kNoise * m.primal_size + 1e-300;
  const double dual_noise = kNoise * m.dual_size + 1e-300;
  if (!(m.primal_move > primal_noise || m.dual_move > dual_noise)) return 1;
  const double balance = (m.dual_move + dual_noise) / (m.primal_move + primal_noise);
  const double primal_gap = 10 * m.residual * m.dual_move + std::abs(m.lagrangian - m.primal);
  const double lean = dual_gap > 0 ? std::sqrt(std::clamp(primal_gap / dual_gap, 1e-3, 1.0)) : 1;
  const double change = std::clamp(std::sqrt(lean * balance / penalty), 0.1, 10.0);
  return std::max(change, 1 / change) < kWorthARestart ? 1 : change;
}

}  // namespace conepop

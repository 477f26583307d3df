// The congruence D W D under which a pure block is projected, for a positive diagonal D.
#pragma once

#include "program/program.hpp"

namespace conepop {

// The splitting converges about twice as fast when each block's diagonal is even. That is known
// only from the solution, so the scaling follows the iterates. It does so only for a lone block:
// blocks that share moments lose more by disagreeing on their sizes than they gain.
class Scaling {
 public:
  // It suits the moments, or is the identity if those are null.
  Scaling(const MomentProgram& program, const std::vector<double>* moments);

  // The diagonal of D.
  Span<double> of(std::size_t block) const {
    return {rows_.data() + starts_[block], starts_[block + 1] - starts_[block]};
  }

  // Moves `share` of the way towards the scaling that suits these moments. False, and no change,
  // if that is too little to be worth a restart.
  bool follow(const std::vector<double>& moments, double share);

 private:
  const MomentProgram& program_;
  std::vector<std::size_t> starts_;  // by block, and one more
  std::vector<double> rows_;
};

}  // namespace conepop

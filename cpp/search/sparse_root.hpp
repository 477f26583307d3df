// The root in the user's own coordinates, which the sparse relaxations share.
//
// Moving the origin to a corner of the box fills in the terms, hides every sign symmetry and costs
// the solvers digits. It pays only through the products of the bounds.
#pragma once

#include "search/planner.hpp"

namespace conepop {

struct FocusNode;

class SparseRoot {
 public:
  // Null unless cliques or the user's origin may give a much cheaper relaxation of that root.
  static std::unique_ptr<SparseRoot> of(const FocusNode& root);

  // For the state's cutoff. Null if presolve shows that no point is below that, which the node is
  // told.
  const Planner* planner(FocusNode& root);

  // The lowest order on whole cliques. Nothing if it is too large.
  const std::optional<Step>& cliques(FocusNode& root);

  // Whether the node's own coordinates differ enough from these to give another bound.
  bool differs() const { return differs_; }

  // The relaxation on whole cliques is yet to be solved or turned down.
  bool pending = true;

 private:
  bool moves_origin_ = false;
  bool differs_ = false;
  bool dear_ = false;  // the last digit of a bound is not worth its time
  std::optional<Planner> planner_;
  std::optional<std::optional<Step>> cliques_;
};

}  // namespace conepop

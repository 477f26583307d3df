// The cuts of one node. Its children inherit them.
#pragma once

#include "bound/bound.hpp"

namespace conepop {

class CutPool {
 public:
  const std::vector<SharedCut>& cuts() const { return cuts_; }
  bool empty() const { return cuts_.empty(); }

  // Returns how many were new.
  std::size_t add(const std::vector<SharedCut>& cuts);

  // In cuts on the unit box, a variable that the form lacks becomes 1 or -1: the end of its bounds
  // that its range in `box` is nearer to.
  void restrict_to(const StandardForm& form, const Model& model, const std::vector<Interval>& box);

  // Drops the cuts without a multiplier. `found` must come from these cuts.
  void drop_inactive(const Bound& found);

 private:
  std::vector<SharedCut> cuts_;  // distinct, and sorted by their bodies
};

}  // namespace conepop

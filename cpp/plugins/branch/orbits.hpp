// Orbital branching. A child with x >= a stands for all that a symmetry of the node's box maps onto
// it, so the others have x's whole orbit below a.
#pragma once

#include "search/focus_node.hpp"

namespace conepop::plugins {

class Orbits {
 public:
  // Looks for symmetry at the node, if that is worth its work.
  void begin(const FocusNode& node);

  // By variable: equal for those that may be in one orbit. Empty if none are.
  const std::vector<std::uint64_t>& colours() const { return colours_; }

  // The children must be a chain of splits of discrete variables, or else stay as they are.
  void reduce(const FocusNode& node, std::vector<Child>& children);

 private:
  std::vector<std::uint64_t> colours_;
  double wasted_ = 0;  // seconds
};

}  // namespace conepop::plugins

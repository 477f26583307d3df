// All that the problems of a batch have in common. Threads may share it.
#pragma once

#include <string>

#include "batch/template.hpp"

namespace conepop {

// A way to close a problem that is cheaper than the search, and may fail.
struct Shortcut {
  enum class Type : std::uint8_t {
    kLattice,      // the discrete search of lattice.hpp
    kMultipliers,  // a local solve, whose multipliers are the duals
    kRelaxation,   // an interior point solve, and a local solve from its moments
  };
  Type type = Type::kLattice;
  std::string name;
  lanes::Program program{};
  double work = 0;  // for one problem of a full group, in rough nanoseconds
};

struct Compiled {
  // The model must outlive it.
  explicit Compiled(const Parametric& parametric);

  Template model;
  std::vector<Shortcut> shortcuts;  // the cheapest first
};

}  // namespace conepop

// The core's enumerations, by the names that Python's users see.
#pragma once

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

namespace conepop::bindings {

// Each in the order of its enumeration.
constexpr std::array kStatusNames{"solved",      "infeasible", "unbounded",
                                  "inaccurate",  "time_limit", "iteration_limit",
                                  "interrupted", "failed",     "node_limit"};
constexpr std::array kSolverNames{"auto", "clarabel", "admm", "scs", "ipm"};
constexpr std::array kStageNames{"presolve", "assemble", "solve", "recover",
                                 "tighten",  "branch",   "proof"};

template <class Enum, class Names>
Enum named(const Names& names, const std::string& name) {
  const auto at = std::find(names.begin(), names.end(), name);
  if (at == names.end()) throw std::invalid_argument("unknown name " + name);
  return static_cast<Enum>(at - names.begin());
}

template <class Names, class Enum>
const char* name_in(const Names& names, Enum value) {
  return names.at(static_cast<std::size_t>(value));
}

}  // namespace conepop::bindings

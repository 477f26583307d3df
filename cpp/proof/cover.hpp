// The splits that turn an open case into a node's children.
#pragma once

#include "linear/symmetry.hpp"
#include "proof/case.hpp"

namespace conepop::proof {

using CaseName = std::int64_t;
constexpr CaseName kFirstCase = 0;  // it holds all points

struct Part {
  CaseName name;
  std::vector<Interval> box;
  std::vector<Mirror> mirrors{};  // by which it takes in further points
};

// A positive number that tells the open nodes of a search apart.
CaseName name_of(const std::vector<Interval>& box);

// Writes them and ends the case, unless no chain of splits gives those parts.
bool write_cover(const Case& open, const Model& model, const std::vector<char>& at_ends,
                 std::vector<Part> parts, Transcript& out);

}  // namespace conepop::proof

// An order in which to eliminate a graph's vertices, so that few others meet in any step.
#pragma once

#include <optional>

#include "core/model.hpp"

namespace conepop {

using Neighbours = std::vector<std::vector<Var>>;  // by vertex, without itself

// Eliminating a vertex costs the product of its size and its neighbours', and joins those. Vertices
// of size 1 must have no neighbours, and are left out. Nothing if no order was found within that
// cost.
std::optional<std::vector<Var>> elimination_order(const Neighbours& graph, Span<std::size_t> sizes,
                                                  double most_cost);

// By place in the order: that place, and those of the neighbours at that time, ascending. Empty if
// more than 60 meet.
Neighbours scopes_in(const Neighbours& graph, const std::vector<Var>& order);

}  // namespace conepop

// What is left of a node that stays open.
#pragma once

#include "search/focus_node.hpp"

namespace conepop {

// They inherit the node's box, bound, relaxation, cuts and iterate.
std::vector<Subproblem> children_of(const FocusNode& node, std::vector<Child> children);

// Whether the box fixes all variables of a constraint, at values that plainly miss it. Presolve is
// more lenient where terms are large.
bool fixes_a_violation(const Model& model, const Box& box);

}  // namespace conepop

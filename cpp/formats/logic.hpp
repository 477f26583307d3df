// Logical constraints as products. None of them needs a large constant.
#pragma once

#include "formats/assembly.hpp"

namespace conepop::formats {

// At most `width` of the members are not zero, and those are neighbours in the order of the
// weights.
struct OrderedSet {
  std::size_t width = 1;
  std::vector<std::pair<double, Var>> members{};
};
void add_ordered_set(Model& model, OrderedSet set);

// The variable may now be zero, as well as within its bounds.
void make_semicontinuous(Model& model, Var v);

// The constraints from `first` on now hold only if the variable has that value.
void make_conditional(Model& model, std::size_t first, Var v, double value);
// Throws ModelError unless it can be such a variable.
void require_indicator(const Variable& variable, const std::string& name);

// The body may be positive only at the variable's lower bound, and negative only at its upper one.
void add_complementarity(Model& model, const Polynomial& body, Var v, Interval bounds);

}  // namespace conepop::formats

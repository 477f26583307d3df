// Where a relaxation's moments are not those of a point.
#pragma once

#include "bound/bound.hpp"

namespace conepop::plugins {

// The moments suggest a point. A condition is violated by as much as that point misses it, and a
// term of the objective by as much as it is worse there than its moment. This marks the variables
// of the `count` worst that have an unmarked one, and of any as bad within a factor of two. `marks`
// is by the user's variable, or empty. False if there is none.
bool mark_violations(const Bound& bound, std::size_t count, std::vector<char>& marks);

}  // namespace conepop::plugins

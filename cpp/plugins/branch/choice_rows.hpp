// Rows of binaries that add up to 1, as in an assignment. A split gives each likely member a child.
#pragma once

#include "plugins/branch/splits.hpp"

namespace conepop::plugins {

// If t is in such a row: the members of the best row that deserve a child, likeliest first.
std::vector<Var> choose_row(Var t, const SplitSite& site);

}  // namespace conepop::plugins

// The ways to split a box. Each gives children that together hold all of its points that need a
// search. docs/certificates.md has the arguments.
#pragma once

#include "plugins/branch/moment_summary.hpp"
#include "search/dominance.hpp"
#include "search/subproblem.hpp"

namespace conepop::plugins {

// The node that is to be split. Its box is no wider than its form's ranges.
struct SplitSite {
  const RestrictedModel& restricted;
  const StandardForm& form;
  const Box& box;
  const MomentSummary& summary;
  const std::vector<std::uint64_t>& colours;  // see Orbits
  const Bound* found;                         // null without moments
};

// Whether the range is wide enough to split, and begins near enough.
bool can_split(const Variable& variable, Interval range);

// The range's share of the root's, and 1 without bounds.
double relative_width(Interval range, Interval root);

// Splits the variable's range near `mean`. The child to search first comes first.
std::vector<Child> split_range(const RestrictedModel& restricted, Var v, Interval range,
                               double mean);

// The same for the form's variable t, with what presolve knows of it.
std::vector<Child> split_on(Var t, const SplitSite& site);

}  // namespace conepop::plugins

// The searches, one for each structure of model. Each offers its points to the context.
#pragma once

#include "heuristics/context.hpp"

namespace conepop::primal {

// No constraints but the variables' own: box QP, max-cut, any degree.
void search_box(SearchContext& context);
// Constraints, and only discrete variables.
void search_discrete(SearchContext& context);
// Constraints, and no decisions to take.
void search_continuous(SearchContext& context);
// Constraints, continuous variables, and decisions.
void search_mixed(SearchContext& context);
// Constraints and continuous variables: rounds the first start, and solves for the rest.
void solve_once(SearchContext& context);
// Any model, far from the best point.
void search_far(SearchContext& context);

// The best point that one cooling by ejection chains finds, from the best so far.
Vector anneal_best(SearchContext& context, double share);

// The first start, with the contested variables replaced by a set that can be nonzero together:
// a large one, or one that lowers the objective fast.
Vector widest_support(SearchContext& context, bool weighted);

}  // namespace conepop::primal

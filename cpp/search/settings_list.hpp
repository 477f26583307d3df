// The tuning constants of the search loop and its plugins, as SETTING(name, default). They change
// how long a search takes, and never whether its bound holds. Work is in estimated seconds.

// Optional work at a node.
SETTING(solve_work, 15)         // of `solve`; it doubles while a time limit is longer
SETTING(proof_work, 1.5)        // for a bound that closes the gap already, but has no proof
SETTING(long_root_work, 8)      // at a search's root that lacks ranges or is sparse
SETTING(short_root_work, 0.5)   // at a small root, where branching is a good way on
SETTING(small_root_work, 0.03)  // of the first relaxation, up to which a root is small
SETTING(round_work, 0.1)        // charged for the presolve and local search around a root's action
SETTING(trial_share, 0.3)       // of the required work, for optional actions that may fail
SETTING(least_gain, 0.01)       // of the gap; an action that is expected to gain less is not taken
SETTING(width_gain, 0.2)        // of the gap, for cutting off the whole width of a variable
SETTING(deepest_subtree, 20)    // levels of branching that an action is believed to save, at most

// Moment relaxations.
SETTING(tiny_basis, 12)         // up to this many monomials, a relaxation comes before all else
SETTING(dear_work, 0.5)         // a dearer relaxation deserves the best point to be had first
SETTING(weaker_gain, 0.25)      // expected of a relaxation that is weaker than the usual one
SETTING(stronger_gain, 0.5)     // expected of a stronger one, before it has been tried
SETTING(useful_gain, 0.05)      // a dear, stronger one that gains less is put aside
SETTING(paying_gain, 0.2)       // a hierarchy of sparse relaxations goes on while a step gains this
SETTING(rough_gap_share, 0.1)   // accuracy of a solve that only needs to show whether it closes
SETTING(node_iterations, 1000)  // of ADMM; branching then does more than further ones would
SETTING(cold_factor, 3)         // times as many without a warm start
SETTING(round_iterations, 60)   // enough to move the moments for another round of cuts
SETTING(tightening_gain, 0.5)   // expected of bound tightening, before it has been tried

// Splits in the moment tree.
SETTING(orbit_share, 0.02)  // of all work, for searches for symmetry that find none

// Cuts.
SETTING(cut_reach, 3)  // times the most that cuts have gained; a node with a wider gap gets none
SETTING(most_cut_rounds, 100)
SETTING(cut_rounds_ahead, 5)        // cutting goes on while this many rounds would reach the cutoff
SETTING(root_cut_rounds_ahead, 20)  // the same at the root, whose cuts serve the whole tree
SETTING(inherited_cut_gain, 0.25)   // of the gap; cuts that gain less only slow the children down

// The LP tree.
SETTING(lp_tree, 1)            // 0 leaves it out
SETTING(lp_least_share, 0.02)  // of the other tree's work, by the model's shape
SETTING(lp_most_share, 2)
SETTING(lp_head_start, 0.03)       // the most work before the root's first moment relaxation
SETTING(lp_tiny_head_start, 0.01)  // the same for a tiny one
SETTING(lp_unbounded_work, 0.3)    // the same where the LP has a bound, though ranges are missing
SETTING(lp_mixed_head_start, 1)    // more for a mixed-integer model, times the square of its share
SETTING(lp_shortest_turn, 0.1)     // of the other tree's work; a turn is the ratio of the two gaps
SETTING(lp_longest_turn, 20)
SETTING(lp_advance, 0.2)        // of such a turn, which is taken before an action at the root
SETTING(lp_memory_share, 0.25)  // of what the other tree's open nodes may take
SETTING(lp_rounds, 3)           // solves at a node, beside those for cuts
SETTING(lp_round_shrink, 0.7)   // of some range's width, which a round must leave to earn another
SETTING(lp_lent_nodes, 64)      // for one task of a worker, as a subtree may take a millisecond

// The linear program and its cuts.
SETTING(dense_lp_columns, 1200)  // up to which the dense simplex method is the quicker one
SETTING(recalled_cuts, 5)        // the most that come back at a node
SETTING(cut_life, 20)            // solves without a multiplier, after which a cut leaves the LP
SETTING(conflict_life, 100)      // nodes without a deduction, after which a conflict is forgotten
SETTING(lp_round_gain, 0.02)  // of the gap, which missed estimators must gain to earn more rounds
SETTING(lp_fractional_rounds, 2)  // of those at a node that will be split anyway; twice at the root
SETTING(lp_root_rounds, 40)       // of cuts
SETTING(lp_root_cut_work, 1)      // for those
SETTING(lp_cut_share, 0.02)       // of the LP's work, for cuts below the root
SETTING(enumeration_work, 120)    // the most for the whole problem
SETTING(symmetry_work, 0.03)      // and half of what the LP has taken
SETTING(probing_work, 0.3)        // at the root
SETTING(tightening_work, 0.5)     // at the root
SETTING(tightening_share, 0.1)    // of the LP's work, at nodes that are fractional or large
SETTING(reliable_splits, 2)       // measurements of each side, after which a pseudocost is believed
SETTING(strong_share, 0.4)        // of the LP's work, for strong branching

// A problem that falls into parts.
SETTING(parts_first_turn, 0.01)  // work before it, and as much again for every further 60 parts
SETTING(parts_turn, 6)           // times the work so far

// Heuristics.
SETTING(heuristic_share, 0.15)  // of the work on bounds
SETTING(diving_share, 0.06)     // of all work; these three get more while there is no point
SETTING(pump_share, 0.03)
SETTING(milp_share, 0.2)
SETTING(failure_price, 0.5)  // by which a search that finds nothing makes the next one dearer
SETTING(highest_price, 3)
SETTING(lp_first_search, 0.01)  // work before one in the LP tree, whose vertices often do
SETTING(least_search, 0.002)    // work that any search in a tree may take,
SETTING(search_share, 0.3)      // and this share of all work so far
SETTING(multistart_work, 2)     // on bounds, before a tree's first thorough search
SETTING(late_multistart, 10)    // the same for a worker that was given a point
SETTING(multistart_spacing, 5)  // by this factor the work grows from one to the next
SETTING(polish_work, 0.02)   // for a better point, where the tolerance is larger than the objective
SETTING(near_point, 0.1)     // relative distance at which a sharp point replaces a tolerated one
SETTING(subproblem_work, 1)  // on bounds, before the first search of a neighbourhood
SETTING(subproblem_share, 0.05)  // of that work, for the search

// The choice of the next node.
SETTING(dive_share, 0.1)  // of the gap; a child this near the lowest bound is taken at once
SETTING(nodes_after_giving_up,
        300)  // and as many as before, to look for a point that closes the gap

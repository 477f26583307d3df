// The node in hand, as plugins see and change it. Values are in the sense of minimization.
#pragma once

#include "search/context.hpp"
#include "search/cut_pool.hpp"
#include "search/planner.hpp"
#include "search/sparse_root.hpp"

namespace conepop {

namespace proof {
class ProofLogger;
}

// What the nodes of a tree have cost and gained, by the level of their relaxation.
class BranchingModel {
 public:
  // A node has cost that work, and left this share of its parent's gap.
  void record(int level, double work, double left);
  double node_work(int level) const;
  // The work of the subtree that would leave that share of a node's gap.
  double work_to_leave(int level, double left, double most_levels) const;

 private:
  struct Tally {
    double nodes = 0;
    double work = 0;
    double left = 0;
  };
  std::array<Tally, kMaxLevel + 1> by_level_{};
};

// The last moment relaxation that was solved at a node.
struct MomentState {
  Step step;  // the one to go on with; none before one of full strength
  std::shared_ptr<const Bound> latest;
  std::shared_ptr<const StandardForm> form;     // that `latest` was solved on, without its cuts
  std::shared_ptr<const StandardForm> answers;  // the node's own form at that time
  bool thorough = false;                        // the solver ran to its tolerance
  CutPool cuts;
  std::shared_ptr<const WarmStart> iterate;

  // The solver's value, which proves nothing.
  double value() const { return latest->solution.value * form->objective_scale; }
};

struct FocusNode {
  FocusNode(Context& thread, Tree& own_tree, const Subproblem& taken, const Resources& own,
            proof::ProofLogger* own_logger, const BranchingModel& costs);

  Context& context;
  Tree& tree;
  const Subproblem& subproblem;
  const Resources& resources;  // with the logger
  proof::ProofLogger* logger;  // null unless a proof is wanted
  const BranchingModel& branching_model;
  const Uses use;
  const bool root;  // of the moment tree

  // Its box holds the node's points that are not above its cutoff, which is the lowest one in use.
  Region region;
  double bound;
  double whole_bound = -kInfinity;  // of the whole problem, if a plugin has proven one here
  int box_version = 0;              // counts the times that the box has shrunk
  int epoch = 0;      // counts lower cutoffs and new relaxations, after which old failures lapse
  double credit = 0;  // for optional actions, in estimated seconds
  bool thorough = false;   // it is a root that has been granted optional work
  bool cut_short = false;  // a limit has stopped work that was still wanted
  bool exact = false;      // its bound and point come from a relaxation that loses nothing
  long iterations = 0;
  int relaxations = 0;   // solved here, of any kind
  int searched_at = -1;  // that count, when a search for points last began here

  // After presolve.
  std::shared_ptr<const StandardForm> form;
  std::unique_ptr<Planner> planner;
  std::unique_ptr<SparseRoot> sparse;
  bool lacked_ranges = false;  // the first form did
  bool tightened = false;      // the form has a smaller box than the last moment relaxation had

  MomentState moments;
  std::shared_ptr<const MethodChoice> children_method;
  bool latest_is_lp = false;     // the tree's linear program is then this node's
  bool lp_has_new_rows = false;  // since it was solved
  bool fractional = false;       // a discrete variable is, at its point

  const Settings& settings() const { return context.settings; }
  const SolverState& state() const { return context.state; }
  bool branches() const { return context.request.branches; }
  bool presolved() const { return form && !form->infeasible; }
  // Whether a moment relaxation is so small that nothing is worth doing before it.
  bool tiny() const;

  // The bound is proven for the points that are not above the region's cutoff.
  void raise(double proven) { bound = std::max(bound, std::min(proven, region.cutoff)); }
  // That box holds those points too.
  void narrow(const Box& box);
  // The same for one that may be wider in places, where a proof file could not follow.
  void replace_box(const Box& box);
  // From now on, only the points below the state's cutoff count. A root's first presolve and its
  // first LP do without, so that they can show that there is no point at all.
  double use_cutoff();
  // Whether the state's cutoff is below that one by more than the solvers' error.
  bool cutoff_fell_from(double cutoff) const;

  bool open() const;
  // Whether the LP tree's root must give way to the other tree, after that further work.
  bool turn_is_over(double more_work = 0) const;
  // Whether the caller has asked for more than the relaxations so far.
  bool wants_more() const;
  // The share of the gap that has closed since the bound was `before`.
  double gain_since(double before) const;
  // The highest bound, proven or not.
  double highest_bound() const { return std::max(bound, state().estimate(bound).value); }
  // Whether that work is less than the branching that would gain as much.
  bool beats_branching(int level, double gain, double work) const;
  SolverChoice solver_choice() const;

  // The last relaxation's point in the user's variables, or in a tree else the middle of the form's
  // ranges. Empty if there is neither.
  std::vector<double> relaxed_point() const;
  // The last moment relaxation, if it is the last relaxation and has moments.
  const Bound* guide() const;
};

// The record's gain while the node's epoch is the same, and otherwise `prior`.
inline double expected_gain(const FocusNode& node, const ActionRecord& record, double prior) {
  return record.calls > 0 && record.epoch == node.epoch ? record.gain : prior;
}

Uses use_of(const Request& request, TreeKind kind);

bool has_no_bounds(const Model& model);
bool has_ranges(const StandardForm& form);

}  // namespace conepop

// What plugins work with: the parts of a search that its threads share, and those of one thread.
#pragma once

#include "bound/lazy.hpp"
#include "search/dominance.hpp"
#include "search/plugin.hpp"
#include "search/tree.hpp"
#include "solvers/nlp/work_meter.hpp"

namespace conepop {

class PartSearch;

struct LpOutlook;
struct RootCuts;

// What presolve shows of the whole problem.
struct RootRanges {
  explicit RootRanges(const StandardForm& form);

  Box box;
  std::vector<Var> kept;  // the variables that it does not remove
};

struct SharedContext {
  // The model and the registry must outlive it.
  SharedContext(const Model& user_model, Request wanted, const Registry& plugins);

  Tree& tree(TreeKind kind) { return kind == TreeKind::kLp ? lp_tree : moment_tree; }
  bool has_lp_tree() const;
  const LpOutlook& lp_outlook() const;
  Progress progress();
  Region root_region() const;
  // Begins at the roots again, with the rows loosened. No thread may be at work.
  void restart_loosened();

  const Model& stated;
  Request request;
  const Registry& registry;
  const RestrictedModel restricted;
  const Goal goal;
  SolverState state;
  Tree moment_tree;
  Tree lp_tree;
  Lazy<RootRanges> root_ranges;
  Lazy<std::shared_ptr<const LpRelaxation>> lp_relaxation;
  Lazy<std::shared_ptr<const LpOutlook>> outlook;
  std::shared_ptr<const RootCuts> root_cuts;  // of the LP tree; threads use atomic loads and stores
};

class Context {
 public:
  // All must outlive it. Only a thread that `reports` calls the listener's `report`.
  Context(SharedContext& search, const Resources& given, const Listener& told, bool reports);

  SharedContext& shared;
  const Model& model;
  const Request& request;
  const Settings& settings;
  SolverState& state;
  const Resources resources;  // without a proof's logger
  const Listener& listener;
  primal::WorkMeter meter;
  Stopwatch stopwatch;

  // The enabled plugins of a kind that serve any of those uses.
  template <class Kind>
  std::vector<Installed<Kind>> install(Uses uses) const {
    std::vector<Installed<Kind>> installed;
    for (std::size_t k = 0; k < shared.registry.size(); ++k) {
      const PluginEntry& entry = shared.registry[k];
      const auto* make = std::get_if<Factory<Kind>>(&entry.make);
      if (make && (entry.uses & uses) != 0 && settings.disabled.count(entry.name) == 0) {
        installed.push_back({k, entry.uses, (*make)()});
      }
    }
    return installed;
  }

  const RootRanges& root_ranges();
  // Null until a node has needed it.
  const LpRelaxation* lp_relaxation() const;
  LinearProgram& linear_program(const FocusNode& node);  // this thread's, which suits that node

  // The cuts of all separators. The time so far goes to the plugin at work.
  std::vector<SharedCut> separate(const FocusNode& node, const Bound& found);

  // Runs the local methods, and returns their best point. A `fresh` search forgets earlier ones.
  std::optional<FeasiblePoint> search_points(PointRequest wanted, bool fresh);
  int num_searches() const { return searches_; }
  bool last_search_finished() const { return search_finished_; }

  // Runs the same loop on another model, within this search's time, and charges its work here. If a
  // proof is wanted, `steps` gets the proof of its bound, if there is one.
  std::pair<Verdict, std::optional<FeasiblePoint>> solve_subproblem(
      const Model& other, Request wanted, const std::vector<double>& start = {},
      std::string* steps = nullptr);

  // Tells the listener how the search stands, if that is due. The arguments are of a root's solver
  // that is running.
  void report(long iterations = 0, double bound = -kInfinity, double estimate = kInfinity);
  bool reports() const { return reports_; }

  std::size_t plugin_at_work = 0;   // in the registry
  double lp_turn_ends = kInfinity;  // the work at which the LP tree's root is put back
  PartSearch* parts = nullptr;      // on one thread of the user's own search
  bool joined_late = false;         // it works for another process, which has a point already

 private:
  bool reports_;
  double next_report_ = 0;
  double shown_bound_ = -kInfinity;
  std::shared_ptr<LinearProgram> linear_program_;
  std::optional<std::vector<Installed<Separator>>> separators_;
  PointSearch points_;
  int searches_ = 0;
  bool search_finished_ = false;
};

}  // namespace conepop

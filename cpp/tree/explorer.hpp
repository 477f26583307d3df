// One thread's work on a node: bound it, cut it, look for points, and split what is left.
#pragma once

#include "proof/logger.hpp"
#include "tree/branching.hpp"
#include "tree/cut_pool.hpp"
#include "tree/ladder.hpp"
#include "tree/node_solver.hpp"
#include "tree/scout.hpp"
#include "tree/tree.hpp"

namespace conepop {

// What the explorers of one search share.
struct Expedition {
  const RestrictedModel& restricted;
  const Box& root;
  Tree& tree;
  Ladder& ladder;
  Pseudocosts& pseudocosts;
  bool with_proof;
};

class Explorer {
 public:
  // `observer`, which may be empty, is shown the node's bound while a solver runs.
  Explorer(const Expedition& expedition, const Resources& resources, Observer observer);

  Finding explore(const Subproblem& subproblem);

  double take_proof_seconds() { return logger_ ? logger_->take_seconds() : 0; }

 private:
  // The node in hand.
  struct Visit {
    Region region;
    std::shared_ptr<const StandardForm> form;
    CutPool pool;
    std::shared_ptr<const WarmStart> warm_start;
    std::optional<Bound> latest;
    std::uint32_t rung = 0;
    double bound = -kInfinity;
    double best = kInfinity;
    double seconds = 0;  // estimated
    long iterations = 0;

    double value() const;  // the solver's latest, which proves nothing
  };

  Finding search(const Subproblem& subproblem, Visit& visit);
  bool presolve_node(const Subproblem& subproblem, Visit& visit) const;
  bool still_open(Visit& visit) const;
  void solve(Visit& visit, double most_seconds, bool brief = false);
  void cut(Visit& visit, bool at_root);
  void cut_in_rounds(Visit& visit, bool at_root);
  void try_next_rung(Visit& visit);
  void look_for_points(Visit& visit, bool insist);
  void learn(const Subproblem& subproblem, const Visit& visit);
  Branching choose_split(const Subproblem& subproblem, const Visit& visit) const;
  Finding split(const Subproblem& subproblem, Visit& visit);
  void confirm(const Subproblem& subproblem, Visit& visit);
  void write_proof(Finding& finding);

  const Expedition& shared_;
  const Model& model_;
  std::unique_ptr<proof::ProofLogger> logger_;  // null unless a proof is wanted
  Resources resources_;
  NodeSolver solver_;
  Scout scout_;
  std::uint64_t rounds_ = 0;
  bool begun_ = false;
};

}  // namespace conepop

// A dense simplex method. On small linear programs it is several times quicker than a sparse one.
#pragma once

#include "solvers/lp/vertex.hpp"

namespace conepop {

class Simplex final : public LpSolver {
 public:
  void solve(const LpProblem& problem, const LpLimits& limits, Basis& basis,
             LpSolution& solution) override;
  std::vector<RowWeights> tableau_rows(const LpProblem& problem, const Basis& basis,
                                       const std::vector<Index>& columns) override;

 private:
  struct Candidate {
    Index place;
    double rate;   // at which its edge mends the missed limit
    double price;  // of that edge
  };

  LpStatus optimize(const LpProblem& problem, double cutoff);
  bool rests_on_far_end(const std::vector<double>& rates, double tolerance);
  void take_primal_steps();
  void choose_ends();
  LpStatus take_dual_steps(double cutoff);
  Index most_missed();
  Index leaving_place(const std::vector<double>& weights, double sign, double miss);
  void settle();
  void perturb();

  Vertex vertex_;
  long steps_left_ = 0;
  double last_work_ = 0;
  bool perturbed_ = false;
  bool settled_ = false;       // the active limits are at their ends
  Index unmet_ = kAbsent;      // the limit that the basis contradicts
  std::vector<double> norms_;  // by limit: Devex's estimate of its squared length in the basis
  std::vector<Candidate> candidates_;
  std::vector<Index> flips_;
};

}  // namespace conepop

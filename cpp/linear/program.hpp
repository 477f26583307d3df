// One thread's linear program. It goes from box to box, and keeps its rows and its basis.
#pragma once

#include "linear/cone_tangents.hpp"
#include "linear/estimators.hpp"
#include "linear/implications.hpp"
#include "solvers/lp/sparse.hpp"

namespace conepop {

// What a root hands on to the programs of other threads.
struct RootCuts {
  Box scope;
  std::vector<SharedLinearCut> in_use;
  std::vector<SharedLinearCut> lasting;
};

class LinearProgram {
 public:
  // All must outlive it. With a log, each step is recorded in its open case, and a box is first
  // widened to that case's. Up to `dense_columns`, the dense simplex method is used.
  LinearProgram(const LpRelaxation& relaxation, const LpBackend& backend, Deadline& deadline,
                LinearLog* log, double dense_columns);
  LinearProgram(const LinearProgram&) = delete;
  LinearProgram& operator=(const LinearProgram&) = delete;

  // 1 if only its upper end is missing or far out, -1 for the lower, and otherwise 0.
  static double open_side(Interval range);

  const LpRelaxation& relaxation() const { return relaxation_; }
  const LpProblem& problem() const { return problem_; }
  RowPool& pool() { return pool_; }
  CutProver& prover() { return prover_; }
  Estimators& estimators() { return estimators_; }
  Implications& implications() { return implications_; }
  BoxPropagator& propagator() { return propagator_; }
  SparseSolver& sparse_solver() { return sparse_; }
  bool dense() const { return dense_ != nullptr; }

  // Cuts are made for a scope, which holds all boxes to come. A box outside it ends them all.
  void set_scope(const Box& box);
  const Scope* scope() const { return prover_.scope().get(); }
  // A cut that never leaves, and that propagation uses too.
  void add_lasting(SharedLinearCut cut);
  RootCuts root_cuts() const;
  void adopt(const RootCuts& cuts, int life);

  // Each shrinks the box to its points that are not above the cutoff, and is false if it has none.
  bool propagate(Box& box, double cutoff);
  bool deduce(const SharedLinearCut& cut, Box& box, double cutoff = kInfinity);
  bool has_narrowed() const { return !narrowed_.empty(); }  // in the last deduction
  bool in_scope(const Box& box) const;

  // The cut that the last LP without a point below the cutoff has left. It may be null.
  bool has_conflict() const { return conflict_ != nullptr; }
  SharedLinearCut take_conflict() { return std::exchange(conflict_, nullptr); }

  // Takes up a box. The basis may be null.
  void begin(Box& box, double cutoff, const Basis* start);
  // Solves the LP with its present rows. That proves nothing. The limit is in seconds.
  const LpSolution& optimize(double most_work = kInfinity);
  // Adds the estimators that the point misses. Returns how many.
  std::size_t add_missed(const std::vector<double>& x);
  // Returns a proven bound, which is infinite if there is no point below the cutoff. It shrinks the
  // box by the multipliers.
  double prove(Box& box);
  // Shrinks those variables' ranges to what the rows allow, within about that many seconds.
  void tighten(const std::vector<Var>& variables, Box& box, double most_work);

  // Of `optimize`. The point is within the ranges.
  const LpSolution& solution() const { return solution_; }
  const Basis& basis() const { return basis_; }
  // The discrete variables that lie between two of their values.
  std::vector<Var> fractional_variables(const std::vector<double>& x) const;
  std::vector<RowWeights> tableau_rows(const std::vector<Index>& columns);

  // In rough nanoseconds: all so far, and since the last call.
  double work();
  double take_work();
  void spend(double work) { work_ += work; }

 private:
  friend class LpTrial;
  static constexpr double kLopsided = 1e6;  // one end is this much farther out than the other

  LpSolver& solver() { return dense_ ? *dense_ : sparse_; }
  void restate(bool first);
  void solve(const LpLimits& limits, Basis& basis, LpSolution& solution);
  void solve_for(Span<Term> cost, const LpLimits& limits, Basis& basis, LpSolution& solution);
  void set_cost(Span<Term> cost);
  double least_as_given(Span<Term> cost, const RowWeights& multipliers);
  double least(Span<Term> cost, RowWeights& multipliers);
  double least_after_mending(Span<Term> cost, const LpLimits& limits, Basis& basis,
                             LpSolution& solution);
  bool lean_costs(Span<Term> cost);
  double forgiven_miss() const;
  bool loosen_for_solver();
  void learn(const RowWeights& multipliers, bool with_objective);
  double prove_by_ray(const Box& box);
  void narrow_by_residual(double room, Box& box);
  void log(const RowWeights& multipliers, bool with_objective, const Box& box, double bound);

  const LpRelaxation& relaxation_;
  Deadline& deadline_;
  LinearLog* log_;
  LpProblem problem_;
  RowPool pool_;
  CutProver prover_;
  Estimators estimators_;
  ConeTangents cone_tangents_;
  Implications implications_;
  BoxPropagator propagator_;
  SparseSolver sparse_;
  std::unique_ptr<LpSolver> dense_;

  std::vector<Index> stated_;  // the place of each of the relaxation's rows
  std::vector<SharedLinearCut> lasting_;
  Form objective_;  // the true one is at least this, for that reason, unless it has none
  std::optional<RowReason> objective_reason_;
  bool has_planes_ = false;
  bool has_open_sides_ = false;  // some column has a far end, or none
  double cutoff_ = kInfinity;
  Basis basis_;
  LpSolution solution_;
  // By column: the share of the largest cost by which its cost leans towards its missing end, so
  // that rounding leaves its reduced cost on the safe side. If negative, it counts the solves
  // for which it must not.
  std::vector<double> leaning_;
  std::vector<double> other_leaning_;  // for the costs of `tighten`
  std::vector<Ball> residual_;         // of the last proof, by column
  std::vector<Var> narrowed_;          // by the last proof
  std::vector<RowReason> used_;
  Deductions deductions_;
  SharedLinearCut conflict_;
  double work_ = 0;
  double taken_ = 0;
};

// Solves the program on smaller ranges or for another cost, for a guess. It leaves no trace.
class LpTrial {
 public:
  explicit LpTrial(LinearProgram& program) : basis(program.basis_), program_(program) {}
  ~LpTrial();
  LpTrial(const LpTrial&) = delete;
  LpTrial& operator=(const LpTrial&) = delete;

  void confine(Index column, Interval range);
  void set_cost(std::vector<double> cost);
  const LpSolution& solve(const LpLimits& limits = {});

  Basis basis;

 private:
  LinearProgram& program_;
  std::map<Index, Interval> ranges_;  // as they were
  std::vector<double> cost_;
  LpSolution solution_;
};

}  // namespace conepop

// The host's sparse solver, which is HiGHS. Each call hands it a whole program, as that costs it no
// more than a change would.
#pragma once

#include <functional>

#include "core/deadline.hpp"
#include "solvers/lp/solver.hpp"

namespace conepop {

// The least of cost'x with lower <= (x, A x) <= upper. A is stored by rows.
struct LpTask {
  std::vector<double> cost;
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<Index> starts;
  std::vector<Index> columns;
  std::vector<double> values;
  std::vector<std::uint8_t> basis;  // each a BasisStatus; empty for a cold start
  LpLimits limits;
  std::vector<Index> tableau_of;  // basic columns whose rows of the basis's inverse are wanted

  // With any whole column, it asks only for a good point within that many nodes.
  std::vector<Index> whole;  // by column, 0 or 1
  long nodes = 0;

  Deadline* deadline = nullptr;
};

struct LpAnswer {
  LpStatus status = LpStatus::kFailed;
  long iterations = 0;
  long nodes = 0;
  std::vector<double> x;  // each of these may be empty
  std::vector<double> multipliers;
  std::vector<double> ray;
  std::vector<Index> basic;  // columns, and rows as -1 - row
  // Rows of the inverse basis: those that were asked for, or after a long run a few samples.
  std::vector<std::vector<double>> tableau;
};

using LpBackend = std::function<LpAnswer(const LpTask&)>;

class SparseSolver final : public LpSolver {
 public:
  // Both must outlive it.
  SparseSolver(const LpBackend& backend, Deadline& deadline) : backend_(backend) {
    task_.deadline = &deadline;
  }

  void solve(const LpProblem& problem, const LpLimits& limits, Basis& basis,
             LpSolution& solution) override;
  std::vector<RowWeights> tableau_rows(const LpProblem& problem, const Basis& basis,
                                       const std::vector<Index>& columns) override;

  // A point below the cutoff at which those columns are whole, or none. The search takes about that
  // work, in estimated seconds. The second result tells whether it came to its end.
  std::pair<std::vector<double>, bool> search(const LpProblem& problem,
                                              const std::vector<Index>& whole, double cutoff,
                                              double work);

 private:
  double pack(const LpProblem& problem, const Basis& basis);
  LpAnswer call();
  double iteration_work() const;
  RowWeights unpack(const std::vector<double>& weights, double scale) const;
  void read_basis(const LpProblem& problem, const LpAnswer& answer, Basis& basis) const;

  const LpBackend& backend_;
  double fill_ = 1;  // by which a dense inverse basis slows an iteration
  LpTask task_;
  RowWeights rows_;        // the problem's row for each of the task's, and its factor there
  double cost_scale_ = 1;  // the problem's cost is this times the task's
};

}  // namespace conepop

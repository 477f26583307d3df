// Interval propagation from node to node. It visits only the statements whose variables have
// changed since the last box that it left.
#pragma once

#include <deque>

#include "linear/cut_prover.hpp"
#include "presolve/propagate.hpp"

namespace conepop {

class BoxPropagator {
 public:
  // The system must outlive it.
  explicit BoxPropagator(const System& system);
  BoxPropagator(const BoxPropagator&) = delete;
  BoxPropagator& operator=(const BoxPropagator&) = delete;

  // Shrinks the box to its points that are not above the cutoff. False if it has none.
  bool propagate(Box& box, double cutoff, Deductions* deductions);
  // Takes that box for the last one.
  void rest_on(const Box& box);
  // What would follow, without a cutoff, from that change of the last box.
  Probe probe(BoundChange change, bool with_proof);

  double work = 0;  // in rough nanoseconds

 private:
  struct Entry {
    Var variable;
    double value;
  };
  struct Statement {
    std::vector<Entry> entries;  // of a linear one, with the sign that makes it not negative
    double constant = 0;
    bool linear = false;
    bool equality = false;
    bool queued = false;
    double terms = 0;
    int failures = 0;  // of a long one, in a row
    int skips = 0;
  };

  void describe(const BallPolynomial& p, double sign, bool equality);
  void enqueue(Var v);
  bool may_tighten(const Statement& statement, double sign, double constant) const;
  bool is_due(Statement& statement, double constant);
  bool run(double cutoff, Deductions* deductions);

  const System& system_;
  std::vector<Domain> domains_;
  StatementStep step_;
  std::vector<Statement> statements_;
  std::vector<std::vector<Index>> uses_;  // by variable
  std::deque<Index> queue_;
  std::vector<Var> changed_;  // by the last run
  Box settled_;               // empty before the first run
  double cutoff_ = kInfinity;
};

}  // namespace conepop

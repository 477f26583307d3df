// Makes a cut out of any row and any argument for it, by choosing its constant in balls. So a fault
// or a rounding error in a separator gives a weak cut, and never a wrong one.
#pragma once

#include "linear/relaxation.hpp"

namespace conepop {

// What propagation finds on a scope once a binary has a value.
struct Probe {
  bool empty = false;                            // there is no point
  std::vector<BoundChange> changes;              // sorted, with the binary's own
  std::shared_ptr<const Deductions> deductions;  // if a proof is wanted
};

// A row that holds on the whole scope. Its terms must last until the cut is made.
struct Premise {
  double weight = 1;  // not negative, unless the row is an equality
  Span<Term> terms;
  const RowReason* reason = nullptr;
  bool equality = false;
};

// Why the cut holds on one side of its split.
struct Argument {
  double weight = 0;  // of the side's own row
  std::vector<Premise> premises{};
  const Probe* probe = nullptr;  // for that side
};

class CutProver {
 public:
  // Reasons are kept only `with_proof`.
  CutProver(const LpRelaxation& relaxation, bool with_proof)
      : relaxation_(relaxation),
        with_proof_(with_proof),
        sums_(relaxation.num_columns()),
        seen_(sums_.size(), 0) {}

  const std::shared_ptr<const Scope>& scope() const { return scope_; }
  void set_scope(const Box& box);

  // Each is null if no constant will do. The claim's midpoints count. With `bounds_objective`,
  // the first premise and the cut both have the objective as a further term.
  SharedLinearCut prove(Form claim, const Argument& argument, bool bounds_objective = false) {
    return prove(std::move(claim), {}, {&argument, 1}, bounds_objective);
  }
  // `split` has whole coefficients in whole columns. It is at most 0 for the first argument, and at
  // least 1 for the second.
  SharedLinearCut prove(Form claim, Form split, Span<Argument> arguments,
                        bool bounds_objective = false);
  // The premise as it stands.
  SharedLinearCut prove(const Form& terms, const RowReason& reason, bool equality = false);
  SharedLinearCut prove(const LpRelaxation::Row& restated);
  SharedLinearCut prove(const LpRelaxation::ConeRow& row);
  SharedLinearCut order_by(Symmetry symmetry);

  double take_work() { return std::exchange(work_, 0); }

 private:
  void add(Span<Term> terms, double weight);
  double least_remainder(Form& claim, const Form& split, const Argument& argument, bool above);
  SharedLinearCut finish(LinearCut cut) const;

  const LpRelaxation& relaxation_;
  bool with_proof_;
  std::shared_ptr<const Scope> scope_;
  std::vector<Domain> domains_;  // of the scope
  Box box_;                      // the scope's, or a probe's while that is in use
  std::vector<Ball> sums_;       // by column
  std::vector<char> seen_;
  std::vector<Index> touched_;
  double work_ = 0;
};

}  // namespace conepop

// What follows on the scope from each value of a binary, found by probing when it is first asked
// for.
#pragma once

#include "linear/propagator.hpp"

namespace conepop {

// That a variable with two values has the upper one, or the lower.
struct Literal {
  Var variable = 0;
  bool upper = true;

  Literal operator!() const { return {variable, !upper}; }
};

class Implications {
 public:
  // Both must outlive it.
  Implications(const LpRelaxation& relaxation, CutProver& prover, bool with_proof)
      : relaxation_(relaxation), prover_(prover), with_proof_(with_proof) {}

  // Whether the scope leaves the variable two neighbouring whole values.
  bool is_binary(Var v) const {
    const Interval range = prover_.scope()->box[v];
    return relaxation_.whole(static_cast<Index>(v)) && range.upper == range.lower + 1 &&
           range.magnitude() < 1e9 && range.lower == std::round(range.lower);
  }

  // It may be from a wider scope, unless it is asked for `afresh`.
  const Probe& of(Literal literal, bool afresh = false);
  // The variable's range where the literal holds.
  Interval range_if(Literal literal, Var v);
  bool excludes(Literal literal, Literal other) {
    const Interval whole = prover_.scope()->box[other.variable];
    return !range_if(literal, other.variable).contains(other.upper ? whole.upper : whole.lower);
  }
  void forget() { probes_.clear(); }

  // 1 where it holds, and otherwise 0.
  double value(Literal literal, const std::vector<double>& x) const;
  void add_to(Form& form, Literal literal, double factor) const;

  // The cut from an argument for each case. It adds the probes to them.
  SharedLinearCut prove(Form claim, Literal literal, Argument if_true = {}, Argument if_false = {});

  double take_work() { return propagator_ ? std::exchange(propagator_->work, 0) : 0; }

 private:
  const LpRelaxation& relaxation_;
  CutProver& prover_;
  bool with_proof_;
  std::optional<BoxPropagator> propagator_;
  std::shared_ptr<const Scope> rests_on_;
  std::vector<std::optional<Probe>> probes_;  // two for each variable
};

}  // namespace conepop

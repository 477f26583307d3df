// The deductions that presolve has recorded, as steps of a proof.
#pragma once

#include <map>

#include "presolve/standard_form.hpp"
#include "proof/case.hpp"

namespace conepop::proof {

// Takes a case from the model to a standard form. Both must outlive it. A step that does not hold
// in the case is left out, which can only weaken what is proven.
class Derivation {
 public:
  // The case's objective must be at most the cutoff.
  Derivation(Case& open, const StandardForm& form, double cutoff);

  Case& open() const { return case_; }
  const StandardForm& form() const { return form_; }

  // Gives the case a variable for each of the form's, which `variables` then lists.
  void change_coordinates();
  const std::vector<Var>& variables() const { return variables_; }

  // The fact that the origin names now, or kAbsent.
  Index fact_of(const Origin& origin);
  void set_fact(const Origin& origin, Index k) { facts_[origin] = k; }

  void write(const Deduction& step);

  // Carries the ranges of the form's variables back to the user's.
  void restore_ranges();

 private:
  void take_square_root(const Deduction& step);
  void join(const Deduction& step);
  void state_range(const Substitution& step);
  void substitute(const Substitution& step);
  Var shift(Var v, double by, double scale);

  Case& case_;
  const StandardForm& form_;
  std::size_t substituted_ = 0;
  std::map<Origin, Index> facts_;                 // those that are not the statement's
  std::map<Origin, const Deduction*> envelopes_;  // each is written when it is first asked for
  std::vector<Var> variables_;
  std::vector<Index> coordinates_;  // the facts that define them
};

}  // namespace conepop::proof

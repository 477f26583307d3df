// Writes the steps that rest on the rows of a linear relaxation. A cut, its scope and a symbol are
// written when a step first needs them, so a cut that never gets a multiplier costs nothing.
#pragma once

#include <unordered_set>

#include "linear/row.hpp"
#include "proof/statement.hpp"
#include "proof/transcript.hpp"

namespace conepop::proof {

class LinearSteps {
 public:
  // Both must outlive it.
  LinearSteps(const Statement& statement, Transcript& out) : statement_(statement), out_(out) {}

  void write_propagation(const Deductions& deductions);
  // The sum of the rows narrows those variables.
  void write_sum(const LpRelaxation& relaxation, const std::vector<RowReason>& rows,
                 const std::vector<Var>& variables);

 private:
  void introduce(const LinearCut& cut);
  void introduce(const Scope& scope);
  void introduce(const std::vector<RowReason>& rows);
  template <class Write>
  void for_each_step(const Deductions& deductions, Write&& write);
  std::vector<Index> factors_of(Index column) const;
  void put(const Form& form, bool with_objective = false);
  void put(const RowReason& row);
  void put(const std::vector<RowReason>& rows);

  const Statement& statement_;
  Transcript& out_;
  const LpRelaxation* relaxation_ = nullptr;
  std::unordered_set<std::int64_t> cuts_;  // that are written
  std::unordered_set<std::int64_t> scopes_;
};

}  // namespace conepop::proof

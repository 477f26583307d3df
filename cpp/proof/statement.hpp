// The variables and facts that a proof's checker starts from, numbered as docs/proofs.md says.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "presolve/system.hpp"

namespace conepop::proof {

// A matrix that is positive semidefinite. Most have order 1, and those may be equalities.
using Fact = MatrixCondition;

inline Fact scalar_fact(BallPolynomial p, bool equality, const Origin& origin = {}) {
  Fact fact{{}, 1, origin, equality ? &kZeroCone : &kNonnegativeCone};
  fact.entries.push_back(std::move(p));
  return fact;
}

inline bool is_equality(const Fact& fact) { return fact.cone == &kZeroCone; }

struct Statement {
  explicit Statement(const Model& model);

  std::size_t num_variables;    // the model's
  std::vector<Domain> domains;  // with the names of arguments and bases, and last the objective
  std::vector<std::optional<BallPolynomial>> values;  // of those names
  std::vector<Fact> facts;
  std::set<VariablePair> pairs;     // whose product is stated to be zero
  Index objective_fact = 0;         // the one that names the objective
  std::vector<Defined> defined;     // for each definition
  std::vector<Var> first_names;     // likewise: the name of its first argument
  BasicSumOfSquares<Ball> squares;  // the objective, if it keeps some
  std::string opening;  // the steps that give each case the facts after `objective_fact`

  Var objective() const { return static_cast<Var>(domains.size()) - 1; }
  std::size_t place_of(Var s) const { return defined.size() + s - num_variables; }
  const Defined& definition_of(Var s) const { return defined[place_of(s)]; }

  // The fact for a condition of the model's own system. Absent if the variables' bounds imply it.
  Index fact_of(const Origin& origin) const;

 private:
  BallPolynomial name(const BallPolynomial& p);
  void add_constraints(const Model& model);
  void define(Var s, const Definition& definition);
  void bound_norms(const Model& model, const System& system);
  void number_facts(const System& system);

  std::map<Origin, Index> numbers_;
};

}  // namespace conepop::proof

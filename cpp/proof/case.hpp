// The checker's open case, followed in balls. Each rule is written down only where it holds, and
// the checker's exact ranges lie within these. So whatever is asked of it, its text passes the
// checker.
#pragma once

#include <deque>

#include "presolve/propagate.hpp"
#include "proof/statement.hpp"
#include "proof/transcript.hpp"

namespace conepop::proof {

// Its midpoint, or 0.
template <class C>
double coefficient_of(const BasicPolynomial<C>& p, Monomial m) {
  std::size_t low = 0;
  for (std::size_t high = p.size(); low < high;) {
    const std::size_t middle = (low + high) / 2;
    precedes(p.monomials[middle], m) ? low = middle + 1 : high = middle;
  }
  return low < p.size() && same(p.monomials[low], m) ? midpoint(p.coefficients[low]) : 0;
}

class Case {
 public:
  // `box` has ranges for the statement's first variables. The other two must outlive it.
  Case(const Statement& statement, const std::vector<Interval>& box, Transcript& out);
  Case(const Case&) = delete;
  Case& operator=(const Case&) = delete;

  const Statement& statement() const { return statement_; }
  bool empty() const { return empty_; }
  const std::vector<Domain>& domains() const { return domains_; }
  Interval range(Var v) const { return domains_[v].range; }
  bool eliminated(Var v) const { return values_[v].has_value(); }
  bool excludes(Var a, Var b) const;
  Var objective() const { return statement_.objective(); }

  Index num_facts() const { return static_cast<Index>(statement_.facts.size() + facts_.size()); }
  Index last_fact() const { return num_facts() - 1; }
  const Fact& fact(Index k) const;

  // With the eliminations, the identities of binaries and spins, and the zero pairs.
  BallPolynomial reduced(const BallPolynomial& p);
  const BallPolynomial& reduced(Index scalar_fact);

  // The rules of docs/proofs.md. Those that return a truth value do nothing if it is false.
  Var let(const Polynomial& p, double divisor = 1);
  Var slack(Index k, double weight, int exponent);
  bool eliminate(Var v, Index k);
  bool fix(Var v);
  bool tighten(Index k, bool in_reduced_form);
  void image(Var v);  // of a defined variable, or of the objective with its squares
  bool vanish(Index k, std::optional<Var> v);
  bool two(Index k);
  bool gcd(Index k);
  bool gap(const Polynomial& p);
  bool odd(const std::vector<Polynomial>& members);
  // These two give the new fact, or kAbsent. They need `image` of the power s first.
  Index envelope(Var s, std::vector<double> points);
  Index root_cone(Var s, const std::vector<Polynomial>& v, double slack);
  // The fact |v| <= t for the entries (v, t), or kAbsent.
  Index cone(Index k, double weight, std::vector<Polynomial> entries);
  void cut_off(double at);

  // For steps that the caller has written itself: the checker's range lies within this one.
  void narrow(Var v, Interval bounds);

  // What is left of p after the identity's terms, of which those without a sign are dropped first.
  BallPolynomial remainder(const Polynomial& p, Identity& identity);
  // The lower bound on p that the identity gives. It gets the pairs that this needs.
  double least(const Polynomial& p, Identity& identity);
  // The same for more rows, where p is what `earlier` has left. They get all the pairs.
  double least(const BallPolynomial& p, Identity& identity, const Identity& earlier);
  // The new fact p >= bound, for a finite bound that `least` gave or that holds on the box. If p is
  // a variable or its negative, that narrows the box.
  Index derive(const Polynomial& p, double bound, const Identity& identity = {});
  // Both in one, and the box is narrowed by any p. Absent if there is no bound.
  Index derive_least(const Polynomial& p, Identity identity);

 private:
  Var new_variable(Kind kind, Interval bounds);
  void state(BallPolynomial p, bool equality);
  VariablePair pair_of(Var a, Var b) const;
  const BallPolynomial& value_of(Var v);
  BallPolynomial substituted(const BallPolynomial& p);
  bool fold(Monomial m, Factors& folded) const;
  bool impose(const BallPolynomial& p, Interval target);
  bool impose(const System& part, double cutoff);
  BallPolynomial remainder(const BallPolynomial& p, Identity& identity);
  void subtract(const Squares& sum, TermSum<Ball>& total);

  const Statement& statement_;
  Transcript& out_;
  std::vector<Domain> domains_;
  std::vector<std::optional<BallPolynomial>> values_;
  std::vector<Var> multiple_of_;
  std::set<VariablePair> pairs_;
  std::deque<Fact> facts_;  // those after the statement's
  bool empty_ = false;

  long version_ = 1;  // of the eliminations and identities
  std::deque<std::pair<long, BallPolynomial>> reduced_;
  PropagationStep propagate_;  // null while it lacks a variable
};

}  // namespace conepop::proof

// A minimization problem whose coefficients are known only to within balls.
//
// Its meaning is pointwise: at every point that it stands for, each statement holds for some
// coefficients within the balls. That is how rounding in presolve reaches the certificate.
#pragma once

#include <utility>
#include <vector>

#include "cones/cone.hpp"
#include "core/model.hpp"
#include "presolve/deduction.hpp"

namespace conepop {

struct Domain {
  Kind kind = Kind::kContinuous;
  Interval stated;        // the bounds that a relaxation imposes
  Interval range;         // a proven enclosure, for scaling and certificates
  Origin lower_origin{};  // what gave each end of the range
  Origin upper_origin{};

  bool nonnegative() const { return stated.lower >= 0; }
};

// The body lies in the cone.
struct Condition {
  BallPolynomial body;
  Origin origin{};
  const Cone* cone = &kNonnegativeCone;
  bool plain = false;     // one row, which is never localized or multiplied
  bool optional = false;  // a relaxation whose degree is too low for it does without

  bool equality() const { return cone == &kZeroCone; }
};

// The entries lie in the cone together, laid out as for a block.
struct MatrixCondition {
  std::vector<BallPolynomial> entries;
  Index order = 0;  // of the matrix; for (v, t), of the arrow matrix [t I, v; v', t]
  Origin origin{};
  const Cone* cone = &kSemidefiniteCone;

  bool second_order() const { return cone == &kSecondOrderCone; }
  int degree() const;
  std::vector<Var> variables() const;
  // Of the matrix or the arrow, in either order.
  const BallPolynomial& at(Index i, Index j) const;
};

// `value` equals the definition, and that is defined. Only ranges are derived from it.
struct Defined {
  BallPolynomial value;
  BasicDefinition<Ball> definition;
  Var source = 0;  // the user's variable that `value` was at first
};

using VariablePair = std::pair<Var, Var>;

struct System {
  std::vector<Domain> domains;
  BallPolynomial objective;
  std::vector<Condition> conditions;
  std::vector<VariablePair> exclusive;  // the product of each pair is zero
  // Plain inequalities that do not shape a relaxation. Each is a row if its moments exist anyway.
  std::vector<Condition> cuts{};
  std::vector<MatrixCondition> matrices{};
  std::vector<Defined> defined{};
  BasicSumOfSquares<Ball> unexpanded{};  // the objective again, if this has squares; weights > 0
  Deductions deductions{};               // those that led here from the model

  // The cuts are numbered after the conditions.
  const Condition& condition(std::size_t c) const {
    return c < conditions.size() ? conditions[c] : cuts[c - conditions.size()];
  }

  // Calls visit(polynomial) for the objective, and for all that restricts a point but the cuts.
  // `system` may be const.
  template <class Self, class Visit>
  static void for_each_essential(Self& system, Visit&& visit) {
    visit(system.objective);
    for (auto& condition : system.conditions) visit(condition.body);
    for (auto& matrix : system.matrices) {
      for (auto& entry : matrix.entries) visit(entry);
    }
    for (auto& one : system.defined) {
      visit(one.value);
      for (auto& argument : one.definition.arguments) visit(argument);
    }
  }

  template <class Visit>
  void for_each_polynomial(Visit&& visit) {
    for_each_essential(*this, visit);
    for (Condition& cut : cuts) visit(cut.body);
    for (auto& square : unexpanded.squares) visit(square.base);
    visit(unexpanded.rest);
  }

  // Of the objective and the conditions. Identities on the variables count as degree 2, and so do
  // optional conditions and linear matrices.
  int degree() const;
};

// Without the terms that have overflowed.
Polynomial midpoints(const BallPolynomial& p);

std::vector<Interval> ranges_of(const std::vector<Domain>& domains);
Interval range_of(Monomial monomial, const std::vector<Domain>& domains);
Interval range_of(const BallPolynomial& p, const std::vector<Domain>& domains);

// x^2 = x for binaries, x^2 = 1 for spins, and xy = 0 for exclusive pairs.
class Identities {
 public:
  Identities() = default;
  explicit Identities(const System& system);

  bool trivial() const { return !folds_ && partners_.empty(); }
  bool folds(Var v) const { return kinds_[v] == Kind::kBinary || kinds_[v] == Kind::kSpin; }
  bool idempotent(Var v) const { return kinds_[v] == Kind::kBinary; }

  // Variables as bits, which several may share. If no variable of one reduced monomial has its mark
  // among the clashes of another's, their product is reduced as it stands.
  static std::uint64_t mark(Var v) { return std::uint64_t{1} << (v % 64); }
  std::uint64_t clashes(Var v) const { return clashes_[v]; }

  // Rewrites the monomial in its lowest degree. False if it is zero.
  bool reduce(Factors& monomial) const;

  bool product(Monomial a, Monomial b, Factors& result) const {
    multiply(a, b, result);
    return trivial() || reduce(result);
  }

  // `doubt` is as for DoubtingSum.
  void reduce(BallPolynomial& p, bool doubt) const;

 private:
  std::vector<Kind> kinds_;
  bool folds_ = false;
  struct Partners {
    Var group;  // of 64 variables
    std::uint64_t marks;
  };
  std::vector<std::size_t> starts_;  // the larger partners of each variable, ascending
  std::vector<Partners> partners_;
  std::vector<std::uint64_t> clashes_;  // by variable; empty if the identities are trivial
};

// For each condition that says that at least `fewest` binaries add up to 1, those binaries.
std::vector<Factors> choices_in(const System& system, std::size_t fewest);

// The condition h(x) = constant that gives the system the homogeneous form (1) with no extra
// variable, or kAbsent.
Index find_normalization(const System& system);

}  // namespace conepop

// Putting a model together from what a reader finds.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/model.hpp"

namespace conepop::formats {

struct NamedModel {
  Model model;
  std::vector<std::string> names;  // of the plain variables
};

// Collects terms in any order, and adds those with equal monomials in order of arrival. It sorts
// where TermSum hashes, since a file seldom repeats a monomial and is often in order already.
class TermList {
 public:
  // The factors must be ascending.
  void add(Monomial monomial, double coefficient) {
    if (coefficient == 0) return;
    if (rest_) rest_->add(monomial, coefficient);
    terms_.monomials.push_back(monomial);
    terms_.coefficients.push_back(coefficient);
  }

  // Adds p * factor / divisor. If `written` has squares, it is the same p.
  void add(const Polynomial& p, double factor, double divisor, const SumOfSquares& written = {});

  // The sum with its squares as they were written, if it has any. Call it before take().
  SumOfSquares take_written();

  // The sum, which leaves the list empty. Throws ModelError if a coefficient has overflowed.
  Polynomial take();

 private:
  Polynomial merged();

  Polynomial terms_;  // neither sorted nor distinct
  std::vector<Square> squares_;
  std::unique_ptr<TermList> rest_;  // what is in no square; absent until there is one
  std::size_t merge_at_ = std::size_t{1} << 20;
};

// The relation of '<', '>' or '='.
inline Relation relation_of(char symbol) {
  return symbol == '=' ? Relation::kEqual : symbol == '<' ? Relation::kAtMost : Relation::kAtLeast;
}

// What a point may miss a constraint by. A row of constants is what fixed variables leave of one.
constexpr double kConstantRowTolerance = 1e-6;

void add_exact_constraint(Model& model, Constraint constraint);

// Adds `body relation side`, unless the side is one that means "no bound". A row of constants whose
// sides agree within the tolerance becomes `0 relation 0`.
void add_constraint(Model& model, const Polynomial& body, Relation relation, double side);

// Adds sides.lower <= body <= sides.upper, as one equation if the sides are equal.
void add_range(Model& model, const Polynomial& body, Interval sides);

// An integer variable within [0, 1] is binary.
inline Variable variable_within(Interval bounds, bool is_integer) {
  if (!is_integer) return {Kind::kContinuous, bounds};
  return {bounds.lower >= 0 && bounds.upper <= 1 ? Kind::kBinary : Kind::kInteger, bounds};
}

// Throws ModelError if no number lies within the variable's bounds.
void require_uncrossed(const Variable& variable, const std::string& name, const char* advice = "");

}  // namespace conepop::formats

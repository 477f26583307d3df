// The form that every search works on, as flat arrays of terms.
#pragma once

#include <numeric>
#include <vector>

#include "functions/restatement.hpp"
#include "solvers/nlp/lists.hpp"
#include "solvers/nlp/value_set.hpp"
#include "solvers/nlp/work_meter.hpp"

namespace conepop::primal {

using Vector = std::vector<double>;

inline double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Minimize row 0 while each other row lies in its range. Only row 0 has constant terms.
struct FlatModel {
  // A place in the sparse Jacobian: a variable that occurs in a row, up to this power.
  struct Entry {
    Index row;
    Var variable;
    int degree;
  };

  std::vector<ValueSet> sets;
  std::vector<Interval> ranges;
  Vector coefficients;
  Factors factors;
  std::vector<std::size_t> first_factor{0};  // by term
  std::vector<std::size_t> first_term{0};    // by row
  // Only `restricted` makes rows of these. In its model, a term with a curve stands for that
  // curve's value at the variable whose square is its monomial.
  std::vector<CurveTie> ties;
  std::vector<const Curve*> curves;  // by term, or empty

  // Set by `finish`.
  std::vector<Entry> entries;
  std::vector<std::size_t> first_entry{0};  // by row
  std::vector<Index> entry_of_factor;
  Lists<Index> entries_of;  // by variable, in order of row
  int objective_degree = 0;
  int degree = 0;

  void add_term(Monomial monomial, double coefficient);
  // Makes a row of the terms added since the last one, or drops them.
  void end_row(Interval range);
  void drop_row();
  void finish(WorkMeter& meter);

  std::size_t num_variables() const { return sets.size(); }
  std::size_t num_rows() const { return ranges.size(); }
  bool constrained() const { return num_rows() > 1 || !ties.empty(); }
  const Curve* curve(std::size_t term) const { return curves.empty() ? nullptr : curves[term]; }
  std::size_t num_terms(std::size_t row) const { return first_term[row + 1] - first_term[row]; }
  Monomial monomial(std::size_t term) const {
    return {factors.data() + first_factor[term], first_factor[term + 1] - first_factor[term]};
  }
  double term_value(std::size_t term, const double* x) const {
    double value = coefficients[term];
    for (Var v : monomial(term)) value *= x[v];
    return value;
  }

  double objective(const Vector& x) const;
  // The sum of the rows' misses, each over its largest coefficient.
  double relative_violation(const Vector& x) const;
  Vector clipped(Vector x) const;

  // The work of one pass over the terms.
  double cost() const {
    return 50.0 + 2.0 * static_cast<double>(factors.size() + coefficients.size() + num_rows() +
                                            50 * ties.size());
  }
};

// A continuous model in the variables that are not fixed.
struct Restriction {
  FlatModel model;
  std::vector<Index> free;  // the full model's number for each variable
  Vector point;             // the full model's point, with the fixed values in place
  bool consistent = true;   // false if the fixed values are known to break a row

  // The free entries of a vector over all variables, and the whole point for such a part.
  Vector select(const Vector& x) const;
  Vector complete(const Vector& part) const;
};

// Substitutes the variables that `sets` fixes, and relaxes the others to their intervals.
// Rows that are left with no variable vanish, and those with one linear term become bounds.
Restriction restricted(const FlatModel& model, const std::vector<ValueSet>& sets, WorkMeter& meter);

}  // namespace conepop::primal

// The linear relaxation of a model: a column for each power and product, held between planes.
// docs/certificates.md has the arguments.
#pragma once

#include <optional>

#include "bound/proof_log.hpp"
#include "solvers/lp/simplex.hpp"

namespace conepop {

using Box = std::vector<Interval>;  // by variable

// What is the same on every box. The columns are the variables, the constant 1 and the products.
class LpRelaxation {
 public:
  // The column left * right, or without `right` the power of the variable `left`.
  struct Product {
    Index left = 0;
    Index right = kAbsent;
    int exponent = 1;
  };

  // Nothing if there would be more columns than that.
  static std::optional<LpRelaxation> of(const Model& model, std::size_t most_columns,
                                        bool loosened);

  const System& system() const { return system_; }
  const Form& objective() const { return objective_; }
  const Forms& rows() const { return rows_; }  // each is at least 0
  const LinearRow& source_of(std::size_t row) const { return sources_[row]; }
  Monomial monomial_at(Index column) const { return monomials_[column]; }
  const std::vector<Product>& products() const { return products_; }
  // The variables that are in a product or a definition, ascending.
  const std::vector<Var>& nonlinear() const { return nonlinear_; }
  Index one() const { return static_cast<Index>(system_.domains.size()); }
  Index column_of(std::size_t product) const { return one() + 1 + static_cast<Index>(product); }
  Monomial monomial_of(std::size_t product) const { return monomials_[column_of(product)]; }

 private:
  Index column_for(Monomial monomial);
  Form linearize(const BallPolynomial& p);

  System system_;
  MonomialTable monomials_;  // by column
  std::vector<Product> products_;
  std::vector<Var> nonlinear_;
  Form objective_;
  Forms rows_;
  std::vector<LinearRow> sources_;  // by row
};

// The relaxation on one box, for the points that are not above a cutoff.
class LinearProgram {
 public:
  // With a log, each step is recorded in its open case, and a box is first widened to that case's.
  explicit LinearProgram(const LpRelaxation& relaxation, ProofLog* log = nullptr)
      : relaxation_(relaxation), log_(log) {}

  // Shrinks the box by interval propagation. False if it has no such point.
  bool propagate(Box& box, double cutoff);

  // Returns a proven bound, which is infinite if there is no such point. It shrinks the box by the
  // multipliers.
  double solve(Box& box, double cutoff);

  // After `solve`, shrinks the nonlinear variables' ranges to what the rows allow.
  void tighten(Box& box);

  // Of `solve`: the columns' values, and by product how much an error in it costs the bound.
  const std::vector<double>& point() const { return point_; }
  const std::vector<double>& prices() const { return prices_; }

  // In rough nanoseconds, since the last call.
  double take_work() { return simplex_.take_work() + std::exchange(work_, 0); }

 private:
  void add_row(Span<Term> row, const LinearRow& source, Index product = kAbsent);
  void add_envelope(std::size_t product);
  void add_tangent(std::size_t product, double at);
  bool add_missed_tangents();
  double prove(Span<Term> cost, const Simplex::Multipliers& multipliers);
  void log(const Simplex::Multipliers& multipliers, bool with_objective, const Box& box,
           double bound);

  const LpRelaxation& relaxation_;
  ProofLog* log_;
  Simplex simplex_;
  std::vector<Interval> ranges_;  // by column
  Forms rows_;
  std::vector<Index> owners_;       // by row: the product that it holds, if any
  std::vector<LinearRow> sources_;  // by row, with a log
  std::vector<LinearRow> used_;     // by the last proof
  std::vector<Var> narrowed_;       // likewise
  std::vector<Domain> domains_;
  Deductions deductions_;
  std::vector<Ball> residual_;  // of the last proof, by column
  std::vector<double> point_;
  std::vector<double> prices_;
  Form scratch_;
  double cutoff_ = kInfinity;
  bool feasible_ = false;
  double work_ = 0;
};

}  // namespace conepop

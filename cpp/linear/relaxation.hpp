// The linear relaxation of a model, as far as it is the same on every box: a column for each power
// and product, and the stated rows in those columns. docs/certificates.md has the arguments.
#pragma once

#include <map>

#include "certificate/traces.hpp"
#include "linear/row.hpp"

namespace conepop {

// The columns are the variables, the constant 1 and the links'. A symbol is a further variable that
// stands for a polynomial, so that a convex form needs only the squares of a few of them.
class LpRelaxation {
 public:
  // From which sides estimators must hold a column, as bits.
  using Sides = unsigned;
  static constexpr Sides kBelow = 1;
  static constexpr Sides kAbove = 2;

  // What a column equals.
  struct Link {
    enum class Type : std::uint8_t { kProduct, kPower, kSymbol, kFunction };
    Type type = Type::kProduct;
    Index column = 0;
    Index left = 0;   // a factor, the base, the symbol's number or the argument
    Index right = 0;  // the other factor, the exponent or the place in the system's `defined`
    Sides sides = 0;
  };
  struct Symbol {
    Polynomial meaning;
    Form form;
  };
  struct Row {
    Form terms;
    bool equality = false;
    RowReason reason;
    // If there is one, the terms are the reason's polynomial plus this, and hold as a cut.
    std::optional<BallPolynomial> residual{};
  };
  // A function of a ratio, times that ratio's divisor sign * (x - at), is as convex as the
  // function.
  struct Perspective {
    Index function = 0;  // among the links
    Var variable = 0;
    double sign = 1;
    double at = 0;
    Index value = 0;     // the column of x times the function,
    Index argument = 0;  // and that of x times the ratio
  };
  struct ConeRow {
    RotatedCone cone;
    BallPolynomial body;
    RowReason reason;
  };

  LpRelaxation(const Model& model, bool loosened);
  LpRelaxation(const LpRelaxation&) = delete;
  LpRelaxation& operator=(const LpRelaxation&) = delete;

  const System& system() const { return system_; }
  // It is negated: the objective is at least minus its terms.
  const Row& objective() const { return objective_; }
  const std::vector<Row>& rows() const { return rows_; }
  const std::vector<ConeRow>& cones() const { return cones_; }
  const std::vector<Link>& links() const { return links_; }
  const std::vector<Perspective>& perspectives() const { return perspectives_; }
  const std::vector<Symbol>& symbols() const { return symbols_; }

  Index one() const { return static_cast<Index>(system_.domains.size()); }
  Index num_columns() const { return static_cast<Index>(monomials_.size()); }
  // Symbols are numbered after the variables.
  Monomial monomial_at(Index column) const { return monomials_[column]; }
  // Absent if there is none. Powers of binaries and spins are reduced.
  Index find(Monomial monomial) const;
  // Nothing if a monomial has no column.
  std::optional<Form> linearize(const BallPolynomial& p) const;

  bool whole(Index column) const {
    return column < one() && (kind(column) == Kind::kBinary || kind(column) == Kind::kInteger);
  }
  Kind kind(Index variable) const { return system_.domains[variable].kind; }
  const std::vector<Var>& discrete() const { return discrete_; }
  // The variables whose ranges shape an estimator or a definition, ascending.
  const std::vector<Var>& nonconvex() const { return nonconvex_; }
  // Calls visit(variable) for those that the column is made of.
  template <class Visit>
  void for_each_variable(Index column, Visit&& visit) const {
    for (const Var v : monomial_at(column)) {
      if (v < system_.domains.size()) {
        visit(v);
        continue;
      }
      for (const Var w : variables_of(symbols_[v - one()].meaning)) visit(w);
    }
  }

  // The ranges of all columns on a box, and of one column.
  void find_ranges(const Box& box, std::vector<Interval>& ranges) const;
  Interval range_on(const Box& box, Index column) const;

 private:
  void add_objective(const Model& model);
  void add_condition(const Condition& condition, double sign, bool both_ways,
                     const std::vector<std::vector<const Condition*>>& short_rows);
  Row restate(const ConvexParts& parts, const RowReason& reason);
  Form form_of(const BallPolynomial& p, Sides if_positive, Sides if_negative);
  Index column_for(Monomial monomial, Sides sides);
  Var variable_for(const Polynomial& p);
  void add_functions();
  void find_perspectives(const Model& model);
  void list_variables(const Model& model);
  template <class RangeOf>
  Interval link_range(const Link& link, RangeOf&& range_of_column) const;

  System system_;
  Identities identities_;
  std::vector<Domain> domains_;        // after propagation
  std::vector<Sides> variable_sides_;  // as for a link
  MonomialTable monomials_;            // by column
  std::vector<Link> links_;            // by column after the constant, and then the functions
  std::vector<Perspective> perspectives_;
  std::vector<Symbol> symbols_;
  std::multimap<std::uint32_t, Var> symbol_numbers_;  // by a hash of the meaning
  Row objective_;
  std::vector<Row> rows_;
  std::vector<ConeRow> cones_;
  std::vector<Var> discrete_;
  std::vector<Var> nonconvex_;
};

// 1 if the power is convex on the range, -1 if it is concave, and otherwise 0.
inline double curvature(Interval range, int exponent) {
  return exponent % 2 == 0 || range.lower >= 0 ? 1 : range.upper <= 0 ? -1 : 0;
}

inline double value_of(Span<Term> form, const std::vector<double>& x) {
  double sum = 0;
  for (const auto& [k, a] : form) sum += a.mid * x[k];
  return sum;
}

}  // namespace conepop

// A parametric model in the form that the lanes take. All of it holds for any values.
#pragma once

#include "batch/parametric.hpp"
#include "lanes/shape.hpp"
#include "presolve/standard_form.hpp"

namespace conepop {

// Everything is by unknown, and the objective is minimized.
class Template {
 public:
  // The model must outlive it.
  explicit Template(const Parametric& parametric);

  // Whether the lanes can take it. Otherwise it has only its ranges.
  bool fits() const { return !shape.rows.empty(); }
  int degree_of(Index row) const;
  bool is_nonlinear(Index row) const;  // whether all its variables are

  // Appends the product of two rows, and returns its place.
  Index add_product(Index first, Index second);

  // The product of a variable's distances from the ends of its range.
  struct RangeRow {
    Var variable = 0;
    Index row = 0;
    double width = 0;
    std::vector<Index> bounds{};  // the rows of the stated ones that it implies
  };

  const Parametric& parametric;
  std::vector<Interval> ranges;
  std::vector<Domain> domains;          // only their kinds
  std::vector<Coordinate> coordinates;  // beside the reach
  std::vector<char> nonlinear;          // it is in a term of degree 2 or more
  lanes::Shape shape;
  int degree = 0;  // of the objective and the constraints
  std::vector<RangeRow> range_rows;

 private:
  void choose_coordinates();
  std::vector<Condition> constraints() const;
  BallPolynomial side(Var u, double sign, double end) const;
  void add_bounds();
  Index add_row(const BallPolynomial& p, bool equality);

  std::vector<BallPolynomial> rows_;  // in the model's variables, after the change of coordinates
};

}  // namespace conepop

// The linear system of an interior point step, in dense matrices.
#pragma once

#include "conic/problem.hpp"

namespace conepop::conic {

using Vector = std::vector<double>;

// The problem in doubles, with each cone scaled, and the variables' bounds as rows. A *place* is a
// row, or an entry of a block's full square.
struct Layout {
  struct Entry {
    Index column = 0;
    double value = 0;
  };
  struct Row {
    std::vector<Entry> entries;
    bool equality = false;
  };
  // A variable's matrix in a block: its entries on and above the diagonal, and the rows they touch.
  struct Slice {
    struct Cell {
      Index i = 0;
      Index j = 0;
      double value = 0;
    };
    Index column = 0;
    std::vector<Cell> cells{};
    std::vector<Index> support{};
  };
  struct Block {
    Index order = 0;
    std::size_t first = 0;  // place
    std::vector<Slice> slices{};
  };

  explicit Layout(const Problem& problem);

  // out += the forms' linear part at y; and out -= its adjoint at z.
  void apply(const Vector& y, Vector& out) const;
  void subtract_adjoint(const Vector& z, Vector& out) const;

  Index size = 0;         // variables
  std::vector<Row> rows;  // they have the first places
  std::vector<Block> blocks;
  Vector constants;                 // by place
  std::vector<std::size_t> places;  // by the problem's cone: its first
  Vector scales;                    // likewise
};

// H y - E'm = f and E y = h, for the equations E.
class SchurSystem {
 public:
  explicit SchurSystem(const Layout& layout);

  // By place: the inverse of the primal side, and the dual side. False if it cannot be factored.
  bool factor(const Vector& inverse, const Vector& dual);
  // `f` becomes y, and `h` becomes m. The latter is by row, and only its equations count.
  void solve(Vector& f, Vector& h) const;

 private:
  void add_rows(const Vector& weights, bool equalities);
  void add_block(const Layout::Block& block, const double* inverse, const double* dual);

  const Layout& layout_;
  int n_;
  std::vector<std::size_t> equations_;  // their rows
  double penalty_ = 1;                  // H has that multiple of E'E too, so that it is definite
  Vector matrix_;                       // U, with U'U = H
  Vector coupled_;                      // U^-T E'
  Vector reduced_;                      // the factor of that matrix's Gram matrix
  Vector copy_, left_, right_;
};

}  // namespace conepop::conic

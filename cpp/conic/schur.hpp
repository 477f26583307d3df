// The linear system of an interior point step.
#pragma once

#include "conic/cholesky.hpp"

namespace conepop::conic {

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
  bool is_long(const Layout::Row& row) const;
  PanelCholesky analyse();
  void add_rows(const Vector& weights, bool equalities);
  void add_block(std::size_t number, const double* inverse, const double* dual);

  const Layout& layout_;
  int n_;
  bool dense_;  // most variables meet
  std::vector<std::size_t>
      apart_;  // the rows with a multiplier: equations, and long ones if sparse
  PanelCholesky matrix_;
  // By block: its slices in the order of their places in the matrix, and those places.
  std::vector<std::vector<Index>> slices_, places_;
  double penalty_ = 1;  // H has that multiple of E'E too, so that it is definite
  Vector square_, copy_, left_, right_;
};

}  // namespace conepop::conic

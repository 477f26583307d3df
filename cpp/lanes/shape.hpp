// Problems that differ only in their coefficients, and the relaxations that they have in common.
// Nothing here depends on a coefficient's value.
#pragma once

#include "core/monomials.hpp"

namespace conepop::lanes {

constexpr int kHighestDegree = 24;
constexpr Index kOne = 0;  // the coefficient that is exactly 1

struct Run {
  Index first = 0;
  Index last = 0;  // past the end
};

// Polynomials in variables t, whose coefficients are polynomials in the inputs.
struct Shape {
  struct Row {
    Run terms;    // among the coefficients
    Run support;  // among `supports`: its variables that move
    bool equality = false;
  };

  Index num_inputs = 0;
  Index num_variables = 0;
  std::vector<char> moves;  // by variable: a local solve may change it
  std::vector<char>
      unscaled;  // by variable: it lacks a useful range, so t is in units of the reach

  // The objective, the constraints, the bounds, and then rows that follow from those. Each but the
  // first is at least 0, or is 0.
  std::vector<Row> rows;
  Index num_constraints = 0;  // with the objective
  Index num_stated = 0;       // with the bounds too
  std::vector<Var> supports;

  // By coefficient.
  MonomialList monomials;
  std::vector<int> reach_degrees;  // the monomial's degree in the unscaled variables
  std::vector<Run> sums;           // of products

  // By product: of a weight and inputs. The weight's error is at most `largest` less its size.
  MonomialList factors;
  std::vector<double> weights;
  std::vector<double> largest;
};

// A relaxation. The moment after the last is the constant 1.
struct Program {
  // A coefficient times a moment, in a block's entry (i, j) with i >= j, or in a row.
  struct Item {
    Index moment = 0;
    Index coefficient = kOne;
    Index i = 0;
    Index j = 0;
    bool home = false;  // it takes up that moment's residual
  };
  struct Block {
    Run items;
    Index order = 0;
    Index entry = 0;  // where its square begins, among those of all blocks
  };
  struct Row {
    Run items;
    bool equality = false;
    Index source = 0;  // the shape's row that it is a multiple of
  };

  Index num_moments = 0;
  Index num_entries = 0;
  Index num_sources = 0;    // the shape's rows that it needs
  std::vector<Item> items;  // those of a block or a row ascend by moment
  Run objective;
  std::vector<Block> blocks;  // first the moment matrix, whose last row is the constant's
  std::vector<Row> rows;

  // For the moments outside the moment matrix: rows and their items, in the order of their use; and
  // the moments that have a bound on their size instead.
  std::vector<std::pair<Index, Index>> row_homes;
  std::vector<std::pair<Index, double>> ranged;

  // By variable, and by pair of them as a square. Absent where there is no such moment.
  std::vector<Index> first_moments;
  std::vector<Index> second_moments;
};

}  // namespace conepop::lanes

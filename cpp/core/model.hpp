// The problem as the user stated it.
#pragma once

#include <cstdint>
#include <vector>

#include "core/squares.hpp"

namespace conepop {

// A bound of this size or more means "no bound", as in other modelling tools.
constexpr double kNoBound = 1e20;

enum class Kind : std::uint8_t { kContinuous, kBinary, kSpin, kInteger };

// Of a polynomial to zero.
enum class Relation : std::uint8_t { kEqual, kAtLeast, kAtMost };

// A binary's bounds lie within [0, 1], and a spin's within [-1, 1].
struct Variable {
  Kind kind = Kind::kContinuous;
  Interval bounds;
};

struct Constraint {
  Polynomial body;
  Relation relation = Relation::kEqual;
};

// A symmetric matrix that is positive semidefinite, or for kAtMost negative semidefinite.
struct MatrixConstraint {
  Index order = 0;
  std::vector<Polynomial> entries;  // the upper triangle, by columns
  Relation relation = Relation::kAtLeast;
  std::size_t position = 0;  // among all constraints, as the user lists them
};

// A position in the table of functions (functions/table.cpp).
enum class Operation : std::uint8_t {};

// The value of a variable that stands for an expression which is no polynomial.
template <class Coefficient>
struct BasicDefinition {
  Operation operation{};
  std::vector<BasicPolynomial<Coefficient>> arguments;
  int numerator = 1;  // of a power, in lowest terms
  int denominator = 1;
};
using Definition = BasicDefinition<double>;

// The user's own variables come first. Each later one has a definition, in terms of those before
// it.
struct Model {
  std::vector<Variable> variables;
  Polynomial objective;
  std::vector<Constraint> constraints;
  bool maximize = false;
  std::vector<MatrixConstraint> matrices{};
  std::vector<Definition> definitions{};
  // If this has squares, it is the true objective, and `objective` is its rounded expansion.
  SumOfSquares unexpanded{};

  std::size_t num_plain() const { return variables.size() - definitions.size(); }
  // Whether `constraints` and the variables' kinds and bounds are all that restricts a point.
  bool polynomial() const { return matrices.empty() && definitions.empty(); }

  // Calls visit(polynomial) for all but the arguments of definitions. `model` may be const.
  template <class Self, class Visit>
  static void for_each_stated(Self& model, Visit&& visit) {
    visit(model.objective);
    visit(model.unexpanded.rest);
    for (auto& square : model.unexpanded.squares) visit(square.base);
    for (auto& constraint : model.constraints) visit(constraint.body);
    for (auto& matrix : model.matrices) {
      for (auto& entry : matrix.entries) visit(entry);
    }
  }
};

// Keeps the objective as it was written, if all its squares press the way that it is optimized.
inline void keep_unexpanded(Model& model, SumOfSquares written) {
  const auto presses = [&model](const Square& s) { return (s.weight < 0) == model.maximize; };
  const std::vector<Square>& squares = written.squares;
  const bool useful = !squares.empty() && std::all_of(squares.begin(), squares.end(), presses);
  model.unexpanded = useful ? std::move(written) : SumOfSquares();
}

// The objective's true value, in the user's sense.
inline double objective_at(const Model& model, const double* point) {
  return model.unexpanded.squares.empty() ? evaluate(model.objective, point)
                                          : evaluate(model.unexpanded, point);
}

}  // namespace conepop

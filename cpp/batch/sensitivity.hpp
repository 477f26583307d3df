// Derivatives by the parameters, from the optimality conditions at a point. They prove nothing.
#pragma once

#include "batch/parametric.hpp"

namespace conepop {

// Discrete variables are held fixed. A derivative that does not exist is NaN.
class Sensitivity {
 public:
  // `z` has the point and the parameters' values. The model must outlive it.
  Sensitivity(const Parametric& parametric, std::vector<double> z);

  // Of the objective, in the user's sense.
  void gradient(double* out) const;
  // Of the sum of the weights times the user's variables.
  void vjp(const double* weights, double* out) const;

  // The point after a step of Newton's method on those conditions. Empty if there is no step.
  std::vector<double> newton_step() const;

 private:
  using Vector = std::vector<double>;
  using Sum = std::vector<std::pair<const Polynomial*, double>>;
  // weight * (the gradient of `first`) (that of `second`)'
  struct Bend {
    double weight = 0;
    Sum first, second;
  };
  // An active constraint. Its gradient is the sum's, and its Hessian has the bends too.
  struct Row {
    Sum sum;
    bool equality = true;
    double value = 0;
    std::vector<Bend> bends{};
    double multiplier = 0;
    double length = 0;  // of its gradient in the variables; 0 if other rows imply it
  };

  void number_columns();
  void add_constraints();
  void add_definitions();
  void add_matrix(const MatrixConstraint& matrix);
  const Polynomial* variable(Var v);
  Vector gradient_of(const Sum& sum) const;
  double steepness(const Vector& gradient) const;
  void orthogonalize();
  void find_multipliers();
  void add_hessian(const Sum& sum, double weight, Vector& hessian) const;
  Vector hessian() const;
  double curvature(const Vector& hessian) const;
  bool solve_on_tangents(const Vector& hessian, Vector& u) const;
  void hand_over(const Vector& by_column, double* out) const;

  const Parametric& parametric_;
  const Model& model_;
  Vector z_;
  std::vector<Index> columns_;  // by variable: first those that move, and then the parameters
  std::size_t moving_ = 0;
  std::size_t width_ = 0;
  double scale_ = 1;  // of the point
  std::vector<Polynomial> variables_;
  std::vector<Row> rows_;
  // Orthonormal in the variables: sums of the rows' gradients, each followed by its weights.
  std::vector<Vector> basis_;
  std::vector<char> broken_;  // by parameter: moving it makes the active rows inconsistent
  Sum objective_;
  Vector residual_;   // the Lagrangian's gradient
  double slope_ = 0;  // the objective's steepness
  bool defined_ = true;
};

}  // namespace conepop

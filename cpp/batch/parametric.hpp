// A model with parameters, and the plain model for one set of their values.
#pragma once

#include "core/model.hpp"

namespace conepop {

// A polynomial in the unknowns, whose coefficients are polynomials in the inputs.
struct SplitPolynomial {
  MonomialList monomials;
  std::vector<BallPolynomial> coefficients;
};

// A model of doubles that holds the points of one with exact coefficients. Its further plain
// variables come after the user's, and each stands for a coefficient that is no double.
struct Enclosing {
  Model model;
  double slack = 0;  // by which its objective may differ
};

// The parameters are the model's last plain variables. They and the functions of them alone are the
// inputs. The other variables are the unknowns. Both are numbered in the model's order.
class Parametric {
 public:
  // The model must outlive it.
  Parametric(const Model& model, std::size_t num_parameters);

  const Model& model() const { return model_; }
  std::size_t num_variables() const { return model_.num_plain() - num_parameters_; }  // the user's
  std::size_t num_parameters() const { return num_parameters_; }
  std::size_t num_inputs() const { return model_.variables.size() - unknowns_.size(); }
  const std::vector<Var>& unknowns() const { return unknowns_; }
  int degree() const;  // in the unknowns

  SplitPolynomial split(const BallPolynomial& p) const;

  // These throw ModelError if a value is not finite, or a function of the values is undefined.
  void find_inputs(Span<double> values, std::vector<Ball>& inputs) const;
  // With each coefficient rounded.
  Model bind(Span<double> values) const;
  // `ranges` is by unknown, and holds all feasible points.
  Enclosing enclose(Span<double> values, const std::vector<Interval>& ranges) const;

 private:
  // How a polynomial is used. The first two may give way by a slack.
  enum class Use : std::uint8_t { kInequality, kObjective, kSquare, kExact };

  // Calls convert(split polynomial, use, the plain one, its constraint's or square's number).
  template <class Convert>
  Model build(Convert&& convert) const;

  const Model& model_;
  std::size_t num_parameters_;
  std::vector<char> is_input_;  // by variable
  std::vector<Var> numbers_;    // by variable: among the inputs or the unknowns
  std::vector<Var> unknowns_;
  std::vector<BasicDefinition<Ball>> input_definitions_;  // with arguments in the inputs
  Model blank_;                                           // in the unknowns, without any terms
  std::vector<SplitPolynomial> parts_;                    // as `for_each_part` visits them
};

}  // namespace conepop

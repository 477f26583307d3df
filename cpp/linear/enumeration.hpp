// The least value of a discrete problem on a box, by eliminating one variable after another
// (nonserial dynamic programming). Its work grows with the number of variables that meet in one
// step, so a long chain is as easy as a short one. docs/certificates.md has the argument.
#pragma once

#include "linear/row.hpp"

namespace conepop {

class Enumeration {
 public:
  // The system must be polynomial, and outlive it. Nothing unless each range is a point or a few
  // discrete values, and at most that many terms must be evaluated.
  static std::optional<Enumeration> plan(const System& system, const Box& box, double most_terms);

  const std::vector<Var>& order() const { return order_; }
  double num_terms() const { return num_terms_; }

  // A proven bound, and a point that has it. A row that is missed by its data's rounding holds.
  std::pair<double, std::vector<double>> run() const;

 private:
  // All that has this step's variable, and no earlier one.
  struct Step {
    std::vector<Var> scope;  // that variable comes first
    std::vector<std::size_t> terms;  // of the objective
    std::vector<const Condition*> rows;
    std::vector<std::size_t> earlier;  // the steps whose tables it takes
  };

  Enumeration(const System& system, const Box& box) : system_(&system), values_(box.size()) {}
  bool choose_order(double most_terms);
  void fill_steps();
  std::size_t entry_of(const Step& step, const std::vector<std::size_t>& choice) const;
  double cost_of(const Step& step, const std::vector<std::vector<double>>& tables, const std::vector<std::size_t>& choice) const;
  Interval term_at(const BallPolynomial& p, std::size_t t, const std::vector<std::size_t>& choice) const;

  const System* system_;
  std::vector<std::vector<double>> values_;  // by variable
  std::vector<Var> order_;
  std::vector<Step> steps_;  // one for each of the order, and a last one without variables
  double num_terms_ = 0;
};

}  // namespace conepop

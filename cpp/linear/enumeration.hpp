// The least value of a discrete problem on a box, by eliminating one variable after another
// (nonserial dynamic programming). Its work grows with the number of variables that meet in one
// step, so a long chain is as easy as a short one. docs/certificates.md has the argument.
#pragma once

#include "linear/row.hpp"

namespace conepop {

class Enumeration {
 public:
  // The system must be polynomial, and outlive it. Nothing if more than that many terms must be
  // evaluated. Each range must be a point or a few discrete values, but for one variable through
  // which a row states the objective.
  static std::optional<Enumeration> plan(const System& system, const Box& box, double most_terms);

  const std::vector<Var>& order() const { return order_; }
  // That row, with the weight that it is taken from the objective with.
  const std::optional<RowReason>& moved_row() const { return moved_; }
  double num_terms() const { return num_terms_; }

  // A proven bound, and a point that has it. A row that is missed by its data's rounding holds.
  std::pair<double, std::vector<double>> run() const;

 private:
  // All that has this step's variable, and no earlier one.
  struct Step {
    std::vector<Var> scope;          // that variable comes first
    std::vector<std::size_t> terms;  // of the objective
    std::vector<const Condition*> rows;
    std::vector<std::size_t> earlier;  // the steps whose tables it takes
  };

  Enumeration(const System& system, const Box& box)
      : objective_(system.objective), values_(box.size()) {
    for (const Condition& row : system.conditions) rows_.push_back(&row);
  }
  bool move_row_of(Var v, Interval range);
  bool choose_order(double most_terms);
  void fill_steps();
  std::size_t entry_of(const Step& step, const std::vector<std::size_t>& choice) const;
  double cost_of(const Step& step, const std::vector<std::vector<double>>& tables,
                 const std::vector<std::size_t>& choice) const;
  Interval term_at(const BallPolynomial& p, std::size_t t,
                   const std::vector<std::size_t>& choice) const;

  BallPolynomial objective_;
  std::vector<const Condition*> rows_;
  std::optional<RowReason> moved_;
  std::optional<std::pair<Var, BallPolynomial>> stated_;  // that variable, and its value by the row
  std::vector<std::vector<double>> values_;               // by variable
  std::vector<Var> order_;
  std::vector<Step> steps_;  // one for each of the order, and a last one without variables
  double num_terms_ = 0;
};

}  // namespace conepop

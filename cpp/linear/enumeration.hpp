// The least value of a discrete problem on a box, by eliminating one variable after another
// (nonserial dynamic programming). Its work grows with the number of variables that meet in one
// step, so a long chain is as easy as a short one. docs/certificates.md has the argument.
#pragma once

#include "linear/row.hpp"
#include "linear/tables.hpp"

namespace conepop {

class Enumeration {
 public:
  // The system must be polynomial, and outlive it. Nothing if that takes more estimated seconds, or
  // too much memory. Each range must be a point or a few discrete values, but for one variable
  // through which a row states the objective.
  static std::optional<Enumeration> plan(const System& system, const Box& box, double most_work);

  const std::vector<Var>& order() const { return order_; }
  // That row, with the weight that it is taken from the objective with.
  const std::optional<RowReason>& moved_row() const { return moved_; }
  double work() const { return work_; }

  // Tells `proven` a bound. If that returns true, the result is a point that has it, and otherwise
  // empty. A row that is missed by its data's rounding holds.
  std::vector<double> run(const std::function<bool(double)>& proven) const;

 private:
  Enumeration(const System& system, const Box& box)
      : objective_(system.objective), values_(box.size()) {
    for (const Condition& row : system.conditions) rows_.push_back(&row);
  }
  bool move_row_of(Var v, Interval range);
  bool choose_order(double most_work);
  std::vector<Var> open_among(Span<Var> variables) const;
  template <class Value>
  Table<double> tabulate(Span<Var> variables, Value&& value) const;
  Interval term_at(const BallPolynomial& p, std::size_t t) const;

  BallPolynomial objective_;
  std::vector<const Condition*> rows_;
  std::optional<RowReason> moved_;
  std::optional<std::pair<Var, BallPolynomial>> stated_;  // that variable, and its value by the row
  std::vector<std::vector<double>> values_;               // by variable
  std::vector<Var> order_;
  std::vector<Var> places_;  // by variable, in that order
  Neighbours scopes_;
  double work_ = 0;
  mutable std::vector<double> point_;  // at which terms are evaluated
};

}  // namespace conepop

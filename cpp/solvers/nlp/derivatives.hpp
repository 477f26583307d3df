// The values and the first and second derivatives of a flat model, in doubles or exactly.
#pragma once

#include <utility>

#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

// The rounding error of a sum in doubles, relative to the sum of its terms' sizes.
constexpr double kNoise = 2e-16;

// The model must outlive it.
class Derivatives {
 public:
  Derivatives(const FlatModel& model, WorkMeter& meter) : model_(model), meter_(meter) {}

  // Where terms cancel, only exact sums have digits left. They cost a hundred times as much.
  void set_exact(bool exact) { exact_ = exact && can_be_exact(); }
  bool exact() const { return exact_; }
  bool can_be_exact() const;

  // Sets `values`, `sizes` and `partials`, at the point that x begins with.
  void linearize(const Vector& x);

  // The two variables of each second derivative of each term, the smaller first.
  std::vector<std::pair<Index, Index>> second_order_pairs() const;
  // Adds the k-th of those, times its row's weight, to sums[places[k]].
  void add_hessian(const Vector& x, const Vector& weights, const Index* places, Vector& sums);

  // The steepest slope of each row, when variable v is measured in units of scales[v].
  Vector steepest(const Vector& scales) const;

  Vector values;    // by row
  Vector sizes;     // by row: the sum of its terms' absolute values
  Vector partials;  // by entry

 private:
  template <class Number>
  void sum_first_order(const Vector& x, std::vector<Number>& sums, std::vector<Number>& slopes);
  template <class Number>
  void sum_second_order(const Vector& x, const Vector& weights, const Index* places,
                        std::vector<Number>& sums);

  const FlatModel& model_;
  WorkMeter& meter_;
  bool exact_ = false;
};

}  // namespace conepop::primal

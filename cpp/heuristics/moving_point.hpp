// Incremental evaluation: a point that knows what a change of any one variable does to each row.
#pragma once

#include "heuristics/slice.hpp"
#include "solvers/nlp/flat_model.hpp"
#include "solvers/nlp/work_meter.hpp"

namespace conepop::primal {

// Holds the slice of every entry of the model, which must outlive it.
class MovingPoint {
 public:
  // A bilinear term, seen from one of its variables: it feeds the other's slice at `place`.
  struct Link {
    Var other;
    Index place;
    double weight;
  };

  MovingPoint(const FlatModel& model, WorkMeter& meter);

  // Starts afresh, from the values of the sets that are nearest to x.
  void reset(const Vector& x, WorkMeter& meter);

  // Calls touched(u) for each variable u whose slices may have changed.
  template <class Touched>
  void move(Var v, double value, WorkMeter& meter, Touched&& touched) {
    const double old = x_[v];
    for (Index e : model_.entries_of[v]) {
      values_[model_.entries[e].row] += slice(e).change(old, value);
    }
    double* slices = slices_.data();
    for (const Link& link : links_[v]) {
      slices[link.place] += link.weight * (value - old);
      touched(link.other);
    }
    for (Index t : terms_[v]) {
      shift_term(t, v, value);
      for (Var u : model_.monomial(t)) touched(u);
    }
    x_[v] = value;
    meter.spend(25.0 + static_cast<double>(4 * model_.entries_of[v].size() + links_[v].size() +
                                           70 * terms_[v].size()));
  }
  void move(Var v, double value, WorkMeter& meter) {
    move(v, value, meter, [](Var) {});
  }

  const FlatModel& model() const { return model_; }
  const Vector& x() const { return x_; }
  double value(std::size_t row) const { return values_[row]; }
  Slice slice(Index entry) const {
    return {slices_.data() + offsets_[entry], offsets_[entry + 1] - offsets_[entry]};
  }
  Slice objective_slice(Var v) const { return objective_slices_[v]; }
  // In order of row, and then of the other variable.
  Span<Link> links(Var v) const { return links_[v]; }
  // A random variable that shares a term with v, most often a heavy one, and v if there is none.
  Var neighbour(Var v, WorkMeter& meter) const;

  MovingPoint(const MovingPoint&) = delete;
  MovingPoint& operator=(const MovingPoint&) = delete;

 private:
  // Adds weight * (the term without u and `skipped`) to the slice of each other variable u in it.
  void spread(std::size_t term, Var skipped, double weight);
  void shift_term(std::size_t term, Var v, double value);

  const FlatModel& model_;
  std::vector<Index> offsets_{0};  // of each entry's coefficients in `slices_`
  Lists<Link> links_;
  Lists<Var> strongest_;  // the other ends of the heaviest few links, where there are many
  Lists<Index> terms_;    // those in several variables that are not bilinear
  Vector x_;
  Vector values_;
  Vector slices_;
  std::vector<Slice> objective_slices_;
};

}  // namespace conepop::primal

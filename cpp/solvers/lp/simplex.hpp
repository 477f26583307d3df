// A dense simplex method for small linear programs. Nothing that it returns is believed.
#pragma once

#include <optional>
#include <utility>

#include "core/forms.hpp"

namespace conepop {

// A basis is as many active rows and bounds as there are columns, and its inverse is kept whole.
class Simplex {
 public:
  // A row's place among those added, and its multiplier.
  using Multipliers = std::vector<std::pair<std::size_t, double>>;

  // Starts a program without rows.
  void reset(const std::vector<Interval>& ranges, Span<Term> cost);

  // The row is at least 0.
  void add_row(Span<Term> row);

  // Dual steps, until no row is missed. False if the multipliers are a ray.
  bool meet_rows();

  // Primal steps to the least value of another cost, from a point that meets the rows.
  void minimize(Span<Term> cost);

  double value(std::size_t column) const;
  Multipliers multipliers() const;
  // In rough nanoseconds, since the last call.
  double take_work() { return std::exchange(work_, 0); }

 private:
  // The column is origin + scale * u, for the u at `place`; without a place it is fixed.
  struct Column {
    double origin = 0;
    double scale = 0;
    Index place = kAbsent;
  };
  struct Entry {
    std::size_t place;
    double value;
  };
  // Divided by `norm`. The bounds come first, two for each place.
  struct Row {
    std::size_t begin, end;
    double constant, norm;
  };

  Row scale_row(Span<Term> form);
  double product(const Row& row, const std::vector<double>& u) const;
  void express(const Row& row, std::vector<double>& weights);
  std::size_t leaving_place() const;
  void pivot(std::size_t entering, std::size_t leaving);

  std::size_t size_ = 0;
  std::vector<Column> columns_;
  std::vector<Entry> entries_;
  std::vector<Row> rows_;
  std::vector<std::size_t> basis_;
  std::vector<double> inverse_;  // row j has the rates of u_j along the edges
  std::vector<double> point_;
  std::vector<double> prices_;   // the cost, in terms of the basis
  std::vector<double> weights_;  // the entering row, likewise
  std::vector<double> edge_;
  std::optional<std::size_t> unmet_;  // the row that the basis contradicts
  double cost_norm_ = 1;
  double work_ = 0;
};

}  // namespace conepop

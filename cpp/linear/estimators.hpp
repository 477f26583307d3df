// The planes that tie each link's column to its factors: McCormick's, tangents and secants. A plane
// is made anew when the box leaves the ranges that it rests on, has shrunk much, or the LP's point
// misses the new one.
#pragma once

#include "functions/curve.hpp"
#include "linear/row_pool.hpp"

namespace conepop {

class Estimators {
 public:
  // All must outlive it. `ranges` are the columns' present ones.
  Estimators(const LpRelaxation& relaxation, RowPool& pool, const std::vector<Interval>& ranges);

  // The planes that a program starts with.
  void begin();
  // After a change of the ranges.
  void follow();
  // Returns how many rows it has added or changed.
  std::size_t add_missed(const std::vector<double>& x);

  // How far the link's column is from its true value, on a side that matters and that no tangent
  // holds.
  double nonconvex_error(const LpRelaxation::Link& link, const std::vector<double>& x) const;

  // The tangent of an even power, which holds everywhere.
  std::optional<std::pair<Form, RowReason>> tangent(const LpRelaxation::Link& link, double at);

  double work = 0;  // in rough nanoseconds

 private:
  using Link = LpRelaxation::Link;
  // A product's planes are its corners', a power's first is its secant, and a function's first two
  // are its secants from below and from above.
  struct Planes {
    std::array<Index, 4> rows{kAbsent, kAbsent, kAbsent, kAbsent};
    std::array<Interval, 2> made_on{};
    Curve curve{};    // of a function
    double bend = 0;  // of that, if it is the same everywhere
  };

  double true_value(const Link& link, const std::vector<double>& x) const;
  bool tangents_hold(const Link& link, LpRelaxation::Sides side) const;
  double bend(const Link& link) const;
  bool wanted(const Link& link, int corner) const;
  // Each leaves its row in `terms_` and `note_`, or returns false.
  bool make_plane(const Link& link, int corner);
  bool make_corner(const Link& link, int corner);
  bool make_secant(const Link& link, int corner);
  bool make_tangent(const Link& link, double at);
  bool make_estimator(const Link& link, double first, double second, double side);
  bool make_perspective(const LpRelaxation::Perspective& of, const std::vector<double>& x);
  bool put(const Link& link, int corner);
  bool misses(const Link& link, const std::vector<double>& x) const;
  std::size_t number(const Link& link) const { return &link - relaxation_.links().data(); }

  const LpRelaxation& relaxation_;
  RowPool& pool_;
  const std::vector<Interval>& ranges_;
  std::vector<Planes> planes_;  // by link
  Form terms_;
  RowPool::Note note_;
};

}  // namespace conepop

// A quadratic over discrete variables, minimized by a depth-first search on its squares, as a
// sphere decoder does. docs/certificates.md has the argument.
#pragma once

#include "batch/template.hpp"
#include "lanes/group.hpp"

namespace conepop {

class LatticeSearch {
 public:
  static bool suits(const Template& model);

  // The template must suit it, and outlive it.
  explicit LatticeSearch(const Template& model);

  // Returns a bound on the lane's scaled objective, or minus infinity if it gave up. `point` is
  // empty if none was found.
  double run(lanes::Group& group, int lane);
  const std::vector<double>& point() const { return best_point_; }
  std::int64_t nodes() const { return nodes_; }  // of the last run

 private:
  struct Values {
    double lower = 0;
    double upper = 0;
    double step = 1;
    bool open = false;  // its range is too wide to bound errors by
  };
  // A row is missed only if it is by more than its tolerance.
  struct Row {
    Index source = 0;
    bool equality = false;
    double tolerance = 0;
  };

  double load(lanes::Group& group, int lane);
  double error_of(Index row, lanes::Group& group, int lane) const;
  bool choose_shift();
  double complete_squares(double shift);
  double error_of_squares() const;
  void lay_out_rows();
  void search(std::size_t level, double value);
  bool linear_rows_allow(std::size_t level, double x);
  void take_leaf(double value);

  const lanes::Shape& shape_;
  std::size_t n_;
  std::vector<Values> values_;  // by variable
  std::vector<double> sizes_;   // by variable, and 1 for an open one and the constant
  std::vector<Row> linear_;
  std::vector<Row> curved_;

  std::vector<double> coefficients_;
  std::vector<double> form_;  // a symmetric square, with the constant last
  // By level, of which the last is searched first: its variable, and its square's weight and base.
  std::vector<std::size_t> order_;
  std::vector<double> weights_;
  std::vector<double> bases_;
  std::vector<double> work_;
  double shift_ = 0;  // the weight of each (x - lower)(x - upper) that is added
  double guard_ = 0;  // that of each open variable's square that is taken away, to cover errors
  double constant_ = 0;
  // By level and linear row: its coefficient, its sum above the level, and the range of the rest.
  std::vector<double> slopes_;
  std::vector<double> sums_;
  std::vector<Interval> rests_;

  std::vector<double> chosen_;  // by level, and 1 for the constant
  std::vector<double> x_;
  std::vector<double> best_point_;
  double best_ = kInfinity;
  std::int64_t nodes_ = 0;
};

}  // namespace conepop

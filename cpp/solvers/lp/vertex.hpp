// A vertex of a small linear program, for the simplex method, with the whole inverse of its basis.
//
// A limit is a column's range or a row's. A basis is as many active limits as there are columns,
// each at a place. All is scaled. Where the problem gives a limit no end, a
// far one stands in. So any basis becomes dual feasible by choosing the ends.
#pragma once

#include "solvers/lp/solver.hpp"

namespace conepop {

class Vertex {
 public:
  struct Limit {
    double lower = 0;
    double upper = 0;
    double value = 0;
    Index place = kAbsent;  // if it is active
    bool at_upper = false;
    bool far_lower = false;
    bool far_upper = false;

    double end() const { return at_upper ? upper : lower; }
    bool at_far_end() const { return at_upper ? far_upper : far_lower; }
  };

  // Follows the problem's changes, and moves to that basis. `afresh` scales and inverts anew.
  void load(const LpProblem& problem, const Basis& basis, bool afresh);
  void store(Basis& basis) const;

  std::size_t size() const { return size_; }
  std::vector<Limit>& limits() { return limits_; }
  Limit& active(std::size_t place) { return limits_[basis_[place]]; }
  // By place: the cost's rate along its edge.
  std::vector<double>& prices() { return prices_; }

  // Computes the prices anew. Returns how far they miss the cost.
  double reprice();
  // Puts each active limit at its end.
  void settle();
  // Moves the far ends outward. False if they cannot go farther.
  bool widen(const LpProblem& problem);
  void forget_widening() { far_ = 0; }
  // Chooses the other end of an active limit.
  void flip(std::size_t place);

  // By place: a limit's rates along the edges.
  const std::vector<double>& express(std::size_t limit);
  // By limit: the rates along one edge. It is the edge of `move` and `exchange`.
  const std::vector<double>& follow(std::size_t place);
  void move(double length);
  // The limit that was last expressed takes the edge's place.
  void exchange(std::size_t limit);

  double cost() const;  // in the problem's units
  void read_point(std::vector<double>& x) const;
  // The problem's rows in a sum of active limits, with those factors by place.
  void add_rows(const double* factors, double scale, RowWeights& rows) const;
  void add_row(std::size_t limit, double factor, RowWeights& rows) const;
  double cost_norm() const { return cost_norm_; }
  RowWeights tableau_row(Index column) const;

  double work = 0;  // in rough nanoseconds

 private:
  // The column is origin + scale * u, for the u at `index`; without one it is fixed.
  struct Column {
    double origin = 0;
    double scale = 1;
    Index index = kAbsent;
  };
  struct Entry {
    Index index;
    double value;
  };
  // Divided by `norm`.
  struct Row {
    std::vector<Entry> entries;
    double constant = 0;
    double norm = 1;
    std::uint64_t serial = ~std::uint64_t{0};
  };

  bool scales_fit(const LpProblem& problem) const;
  void rescale(const LpProblem& problem);
  void read_rows(const LpProblem& problem);
  void read_row(const LpRow& stated, Row& row);
  void read_ends(const LpProblem& problem);
  void read_cost(const LpProblem& problem);
  void transpose();
  void install(const Basis& basis);
  void release(std::size_t place);
  void gather_edge(std::size_t place);

  std::size_t size_ = 0;
  std::vector<Column> columns_;
  std::vector<Index> column_at_;  // by index
  std::vector<Row> rows_;
  std::vector<std::size_t> starts_;  // of each index in `transposed_`, whose entries name limits
  std::vector<Entry> transposed_;
  std::vector<Limit> limits_;    // by index, and then by row
  std::vector<Index> basis_;     // by place
  std::vector<double> inverse_;  // row j has the rates of u_j along the edges
  std::vector<double> cost_;
  double cost_norm_ = 1;
  double cost_constant_ = 0;
  double far_ = 0;
  std::vector<double> prices_;
  std::vector<double> weights_;  // of `express`
  std::vector<double> rates_;    // of `follow`
  std::vector<Entry> edge_;      // its rates for the u, where they are not zero
  std::size_t edge_place_ = 0;
  std::vector<Entry> scratch_;
};

}  // namespace conepop

// The space in which the splitting works.
//
// A slot holds a weighted copy of one moment. An entry of a pure block is one slot. Any other
// entry or row, sum_t a_t y_t + offset, has a slot for each term, of weight w_t with
// w_t^2 = |a_t| ||a||_1. Its value is then u'z + offset, where u_t = a_t / w_t is a unit vector, so
// a projection moves its slots along u alone. Both projections are so in closed form.
//
// That converges slowly where long forms share their moments. With a coupling, each value is
// instead one slot, which copies a further moment: the value's form. Signs are then values too.
#pragma once

#include "core/buffer.hpp"
#include "solvers/admm/coupling.hpp"
#include "solvers/admm/row_sweep.hpp"
#include "solvers/admm/scaling.hpp"

namespace conepop {

struct Slots {
  Slots(const MomentProgram& program, const Form& objective, const Scaling& scaling, int threads);

  // Sets all that depends on the scaling. The slots keep their moments and their order.
  void weigh(const MomentProgram& program, const Scaling& scaling);

  // The same. Returns the new weights over the old: of the slots, and then of the swept rows.
  Buffer<double> reweigh(const MomentProgram& program, const Scaling& scaling);

  std::size_t size() const { return moment.size(); }
  bool all_blocks_pure() const { return first_inequality == 0; }
  std::size_t num_values() const { return offset.size(); }

  // By slot. Those of pure blocks come first, in the order of program.entry_moments.
  std::size_t num_pure = 0;
  Buffer<Index> moment;
  Buffer<double> weight;
  Buffer<double> unit;  // u_t, from slot num_pure on

  // By value: the entries of the other blocks, the inequalities, and the split signs and
  // equalities.
  std::vector<std::size_t> starts;  // of its slots, and one more
  std::vector<double> offset;
  std::vector<double> scale;  // the value over the program's form
  std::size_t first_inequality = 0;
  std::size_t first_sign = 0;
  std::size_t first_equality = 0;
  std::vector<Index> split_signs;  // their moments
  std::vector<std::size_t> split_equalities;

  // Equalities on disjoint moments, which the step for the moments meets exactly.
  std::vector<std::size_t> exact_equalities;

  std::unique_ptr<Coupling> coupling;  // null unless it pays
  RowSweep swept;  // the cuts, unless there is a coupling; the other inequalities are values

  // By moment. One more follows, which is zero, and with a coupling one for each value.
  std::vector<double> cost;
  std::vector<double> stiffness;       // the sum of its slots' squared weights
  std::vector<double> pure_stiffness;  // the same, over the pure blocks
  std::vector<double> floor;           // 0 or -infinity
  Index zero_moment = 0;
};

}  // namespace conepop

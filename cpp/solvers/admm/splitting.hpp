// One step of Douglas-Rachford splitting, which is ADMM in a single vector z of slots:
//
//   x = the projection of z onto the cones,      with the multiplier  penalty * (x - z);
//   y = the moments that minimize  c'y + penalty / 2 * |Ay - (2x - z)|^2  within their signs;
//   z = z + relaxation * (Ay - x).
#pragma once

#include "solvers/admm/cones.hpp"
#include "solvers/admm/slots.hpp"
#include "solvers/admm/transfer.hpp"

namespace conepop {

class Splitting {
 public:
  Splitting(const MomentProgram& program, const Slots& slots, ThreadPool& pool,
            const Exchanges& exchanges);

  // Sets x, to within about `tolerance`; 0 asks for the exact projection.
  void project_onto_cones(double tolerance);

  // Sets z from x. The quick way, which leaves y and the multipliers below behind. Returns |Ay -
  // x|.
  double advance(double relaxation);

  // Sets y and its multipliers from x and z. The swept rows enter by their present multipliers.
  void find_moments();

  // Keeps x and the multiplier as they are.
  void set_penalty(double value);

  // After the slots were weighed anew, each by that ratio. Keeps the moments and the multipliers.
  void rescale(const Scaling& scaling, const Buffer<double>& ratios);

  // Those of x and z as they stand, and of the last `find_moments`.
  Dual multipliers() const;

  // Sets z to where those moments and multipliers would be a fixed point, were they optimal.
  void start_from(const Iterate& iterate, const Scaling& scaling);

  Cones& cones() { return cones_; }

  // The states of the swept rows, which follow the slots in z. There x is zero.
  const double* row_states() const { return z.data() + slots_.size(); }

  Buffer<double> z, x;
  Buffer<double> values_in, values_out;  // before and after the projection
  std::vector<double> y;
  std::vector<double> row_multipliers;  // of the exact equalities, over the penalty
  std::vector<double> unclipped;        // y before its sign is imposed
  double penalty = 1;

 private:
  template <class D, class Visit>
  void for_each_value(D& dual, Visit&& visit) const;
  void sort_moments();
  void read_weights();
  void project_coupled(double tolerance);
  void solve_coupled();
  void recover_signs();
  void find_coupled_values();
  template <class Value>
  double move_range(std::size_t first, std::size_t count, double relaxation, Value&& copy);
  double pull(Index moment) const;
  void meet_equality(std::size_t which);
  double move_slots(Index moment, double relaxation);

  const MomentProgram& program_;
  const Slots& slots_;
  ThreadPool& pool_;
  Cones cones_;
  std::vector<BlockView> views_;

  // A moment with a single slot and no equality needs no lookup: one vector pass does them all.
  Buffer<std::int32_t> roles_;  // by slot of a pure block; bytes would narrow the vectors
  Buffer<double> slot_costs_;
  std::size_t costs_end_ = 0;  // the rest are zero, as those of slacks are
  bool any_alone_ = false;

  std::vector<Index> shared_;  // the other moments, but for those in exact equalities
  std::vector<Index> starts_;  // by moment, into copies_
  struct Copy {
    Index slot;
    double weight;
  };
  std::vector<Copy> copies_;
  std::vector<double> row_costs_;           // of the swept rows, over the penalty, by moment
  std::vector<std::vector<double>> sides_;  // of the coupled step: by thread, and then by moment
  std::vector<double> squares_;             // by piece of the work
};

}  // namespace conepop

// Tries shortcuts on a few members at a time. Each thread has its own.
#pragma once

#include "batch/compiled.hpp"
#include "batch/lattice.hpp"
#include "batch/members.hpp"
#include "search/goal.hpp"

namespace conepop {

class ShortcutRunner {
 public:
  // All must outlive it.
  ShortcutRunner(const Template& model, const Members& members, const Goal& goal, double gap,
                 double abs_gap);

  // Checks the member's values, and takes its start if that is feasible. It fails if they are bad.
  void begin(std::size_t k);

  // It takes at most `lanes::width()` members, and returns its work.
  double run(const Shortcut& shortcut, Span<std::size_t> chosen);
  // Sharpens the member's point, as derivatives need.
  void polish(std::size_t k);
  // Sets each member's point to where a local solve from its start ends. They must all have the
  // same values, and need no records.
  void descend_all();

 private:
  void load(Span<std::size_t> chosen, Index num_rows);
  double unit(Var u, int lane);
  void start_as_given(std::size_t k, int lane);
  void start_inside(int lane);
  void start_from_moments(const lanes::Program& program, int lane);
  void round_start(int lane);
  void take_multipliers(const lanes::Program& program, Span<std::size_t> chosen);
  void read_lane(int lane, double* point);
  void offer_lane(std::size_t k, int lane, bool replaces_equal);
  void offer(std::size_t k, bool sharp_only, bool replaces_equal);
  void raise(std::size_t k, int lane, double scaled_bound);

  const Template& model_;
  const lanes::Shape& shape_;
  const Members& members_;
  const Goal& goal_;
  double gap_;
  double abs_gap_;
  lanes::Group group_;
  std::optional<LatticeSearch> lattice_;
  std::vector<double> z_;  // a point of the model's variables
  std::vector<Ball> inputs_;
  std::vector<double> columns_;
};

}  // namespace conepop

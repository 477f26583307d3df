// The parts of the splitting that a coupling changes.
#include "linalg/loops.hpp"
#include "solvers/admm/splitting.hpp"

namespace conepop {

// Each value is one slot, less its offset.
void Splitting::project_coupled(double tolerance) {
  const std::size_t pure = slots_.num_pure;
  pool_.share(slots_.num_values(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t v = begin; v < end; ++v) values_in[v] = slots_.offset[v] + z[pure + v];
    for (std::size_t v = std::max(begin, slots_.first_inequality); v < end; ++v) {
      values_out[v] = v < slots_.first_equality ? std::max(values_in[v], 0.0) : 0;
    }
  });
  cones_.project(views_, tolerance);
  pool_.share(slots_.num_values(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t v = begin; v < end; ++v) x[pure + v] = values_out[v] - slots_.offset[v];
  });
}

// Leaves the values' own moments behind.
void Splitting::solve_coupled() {
  const std::size_t pure = slots_.num_pure;
  const std::size_t count = slots_.zero_moment;
  sides_.resize(pool_.size());
  pool_.divide([&](std::size_t part) {
    const auto first = [&](std::size_t size, std::size_t p) { return size * p / sides_.size(); };
    std::vector<double>& side = sides_[part];
    side.assign(count + 1, 0.0);
    for (std::size_t e = first(pure, part); e < first(pure, part + 1); ++e) {
      side[slots_.moment[e]] += slots_.weight[e] * (2 * x[e] - z[e]);
    }
    const SparseRows& rows = slots_.coupling->rows;
    for (std::size_t v = first(rows.size(), part), end = first(rows.size(), part + 1); v < end; ++v)
      rows.add_to(v, 2 * x[pure + v] - z[pure + v], side.data());
    side.pop_back();
  });
  std::vector<double>& side = sides_[0];
  pool_.share(count, [&](std::size_t begin, std::size_t end, int) {
    add_scaled(end - begin, -1 / penalty, slots_.cost.data() + begin, side.data() + begin);
    for (std::size_t part = 1; part < sides_.size(); ++part)
      add_scaled(end - begin, 1, sides_[part].data() + begin, side.data() + begin);
  });
  slots_.coupling->solve(side, pool_);
  pool_.share(count, [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t k = std::max<std::size_t>(begin, 1); k < end; ++k)
      unclipped[k] = y[k] = slots_.stiffness[k] > 0 ? side[k] : 0;
  });
}

void Splitting::find_coupled_values() {
  double* values = &y[slots_.zero_moment + 1];
  pool_.share(slots_.num_values(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t v = begin; v < end; ++v) values[v] = slots_.coupling->rows.times(v, y.data());
  });
}

// A sign's multiplier is what the others leave of its moment's cost.
void Splitting::recover_signs() {
  std::vector<double> left = slots_.cost;
  for (std::size_t e = 0; e < z.size(); ++e) {
    const double copy = slots_.weight[e] * y[slots_.moment[e]];
    left[slots_.moment[e]] -= slots_.weight[e] * penalty * (copy - z[e]);
  }
  slots_.coupling->fold_values(left);
  for (std::size_t i = 0; i < slots_.split_signs.size(); ++i) {
    const std::size_t v = slots_.first_sign + i;
    const double multiplier = std::max(left[slots_.split_signs[i]], 0.0);
    z[slots_.starts[v]] -= multiplier / (penalty * slots_.scale[v]);
  }
}

}  // namespace conepop

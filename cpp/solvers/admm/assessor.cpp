#include "solvers/admm/assessor.hpp"

#include <array>

#include "core/dispatch.hpp"
#include "linalg/loops.hpp"

namespace conepop {
namespace {

using Sums = std::array<double, 7>;

CONEPOP_DISPATCH Sums sum_slots(std::size_t begin, std::size_t end, const Slots& slots,
                                const Splitting& state, const float* anchor_x,
                                const float* anchor_s) {
  const double* x = state.x.data();
  const double* z = state.z.data();
  const double* y = state.y.data();
  const double* weight = slots.weight.data();
  const Index* moment = slots.moment.data();
  const double penalty = state.penalty;
  double gap = 0, pairing = 0, along = 0, size_x = 0, size_s = 0, move_x = 0, move_s = 0;
#pragma omp simd reduction(+ : gap, pairing, along, size_x, size_s, move_x, move_s)
  for (std::size_t e = begin; e < end; ++e) {
    const double copy = weight[e] * y[moment[e]];
    const double miss = x[e] - copy;
    const double s = penalty * (x[e] - z[e]);
    gap += miss * miss;
    pairing += s * miss;
    along += miss * copy;
    size_x += x[e] * x[e];
    size_s += s * s;
    move_x += (x[e] - anchor_x[e]) * (x[e] - anchor_x[e]);
    move_s += (s - anchor_s[e]) * (s - anchor_s[e]);
  }
  return {gap, pairing, along, size_x, size_s, move_x, move_s};
}

}  // namespace

Assessor::Assessor(const MomentProgram& program, const Slots& slots, const Certifier& certifier,
                   Splitting& state, ThreadPool& pool)
    : program_(program),
      slots_(slots),
      certifier_(certifier),
      state_(state),
      pool_(pool),
      anchor_x_(pool.zeros<float>(slots.size())),
      anchor_s_(pool.zeros<float>(slots.size())),
      multiplier_(slots.num_pure) {
  for (const Block& block : program.blocks) {
    double trace = certifier.trace_bound(traces_.size());
    for (Index j = 0; j < block.order && block.pure; ++j) {
      const Index k = slots.moment[block.first + triangle(j, j)];
      if (k != slots.zero_moment && certifier.ranges()[k].upper == kInfinity) trace = kInfinity;
    }
    traces_.push_back(trace);
  }
}

Measures Assessor::measure() {
  state_.find_moments();
  std::vector<Sums> parts(pool_.pieces());
  pool_.share(slots_.size(), [&](std::size_t begin, std::size_t end, int piece) {
    parts[piece] = sum_slots(begin, end, slots_, state_, anchor_x_.data(), anchor_s_.data());
  });
  Sums sums{};
  for (const Sums& part : parts) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += part[i];
  }
  Measures m;
  m.primal = dot(state_.y.size(), slots_.cost.data(), state_.y.data());
  const RowSweep::Misses swept = slots_.swept.misses(state_.y.data(), state_.row_states());
  m.residual = std::sqrt(sums[0] + swept.squares);
  m.lagrangian = m.primal + sums[1] + state_.penalty * swept.pairing;
  m.dual = m.lagrangian - state_.penalty * sums[2];
  m.primal_size = std::sqrt(sums[3]);
  m.dual_size = std::sqrt(sums[4]);
  m.primal_move = std::sqrt(sums[5]);
  m.dual_move = std::sqrt(sums[6]);
  return m;
}

void Assessor::set_anchor() {
  pool_.share(slots_.size(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t e = begin; e < end; ++e) {
      anchor_x_[e] = static_cast<float>(state_.x[e]);
      anchor_s_[e] = static_cast<float>(state_.penalty * (state_.x[e] - state_.z[e]));
    }
  });
}

void Assessor::rescale(const Buffer<double>& ratios) {
  for (std::size_t e = 0; e < slots_.size(); ++e) {
    anchor_x_[e] *= static_cast<float>(ratios[e]);
    anchor_s_[e] /= static_cast<float>(ratios[e]);
  }
}

std::vector<double> Assessor::residual_of(const Dual& dual) const {
  std::vector<double> residual = slots_.cost;
  for (std::size_t e = 0; e < slots_.size(); ++e) {
    residual[slots_.moment[e]] -= slots_.weight[e] * state_.penalty * (state_.x[e] - state_.z[e]);
  }
  for (std::size_t v = 0; v < slots_.num_values(); ++v) {
    residual[kConstantMoment] -=
        slots_.offset[v] * state_.penalty * (state_.values_out[v] - state_.values_in[v]);
  }
  for (std::size_t r : slots_.exact_equalities) {
    for (const auto& [k, a] : program_.equalities[r]) residual[k] -= a.mid * dual.equalities[r];
  }
  slots_.swept.add_to_costs(state_.row_states(), state_.penalty, residual.data());
  if (slots_.coupling) slots_.coupling->fold_values(residual);
  for (Index k : slots_.split_signs) residual[k] += dual.signs[k];
  residual.resize(slots_.zero_moment);
  return residual;
}

// A moment with no range is given one around its present value. That proves nothing, but it
// tells when to stop.
double Assessor::pay_by_ranges(const std::vector<double>& residual) const {
  double bound = 0;
  for (std::size_t k = 0; k < residual.size(); ++k) {
    const Interval range = certifier_.ranges()[k];
    const double end = residual[k] > 0 ? range.lower : range.upper;
    bound += residual[k] * (std::isinf(end) ? std::copysign(1 + std::abs(state_.y[k]), end) : end);
  }
  return bound;
}

// Moves the residual into the pure blocks, but for what the signs of the moments take.
double Assessor::pay_by_eigenvalues(Dual& dual, std::vector<double> residual) {
  std::vector<double> step(residual.size(), 0.0);
  for (std::size_t k = 1; k < residual.size(); ++k) {
    if (slots_.pure_stiffness[k] == 0) continue;
    step[k] = (residual[k] - dual.signs[k]) / slots_.pure_stiffness[k];
    residual[k] = dual.signs[k];
  }
  // Entries that are constants take their share too, as in the step for the moments.
  for (std::size_t e = 0; e < slots_.num_pure; ++e) {
    const Index k = slots_.moment[e];
    const bool fixed = k == kConstantMoment || k == slots_.zero_moment;
    const double extra = fixed ? state_.penalty * (state_.x[e] - slots_.weight[e] * state_.y[k])
                               : slots_.weight[e] * step[k];
    multiplier_[e] =
        (state_.penalty * (state_.x[e] - state_.z[e]) + extra) * slots_.weight[e] * kSqrtHalf;
    if (k == kConstantMoment) residual[k] -= slots_.weight[e] * extra;
  }
  const std::vector<double> pins = state_.cones().pin_multipliers();
  std::vector<BlockView> views;
  for (const Block& block : program_.blocks) {
    for (Index j = 0; j < block.order && block.pure; ++j)
      multiplier_[block.first + triangle(j, j)] *= kSqrtTwo;
    if (const double pin = state_.penalty * pins[views.size()]; pin != 0) {
      multiplier_[block.first] -= pin;
      residual[kConstantMoment] += pin;
    }
    views.push_back({block.pure ? &multiplier_[block.first] : nullptr, nullptr});
  }
  const std::vector<Repair> repairs = state_.cones().repairs(views, traces_);

  double paid = 0;
  for (std::size_t s = 0; s < program_.blocks.size(); ++s) {
    const Block& block = program_.blocks[s];
    if (!block.pure) continue;
    dual.shifts[s] = repairs[s].shift;
    multiplier_[block.first] -= repairs[s].lift;
    residual[kConstantMoment] += repairs[s].lift;
    double trace = certifier_.trace_bound(s);
    for (Index j = 0, at = 0; j < block.order; ++j) {
      for (Index i = 0; i <= j; ++i, ++at) {
        dual.blocks[block.entry + at] = multiplier_[block.first + at] * (i == j ? 1 : kSqrtHalf);
      }
      const Index k = slots_.moment[block.first + at - 1];
      if (k != slots_.zero_moment && certifier_.ranges()[k].upper == kInfinity) {
        trace += 1 + std::abs(state_.y[k]);
      }
    }
    paid += dual.shifts[s] * trace;
  }
  return pay_by_ranges(residual) - paid;
}

DualBound Assessor::dual_bound(bool exact) {
  DualBound plain{state_.multipliers()};
  const std::vector<double> residual = residual_of(plain.dual);
  // A pinned block's multiplier is definite only after its repair.
  const std::vector<double> pins = state_.cones().pin_multipliers();
  exact = exact && std::all_of(pins.begin(), pins.end(), [](double pin) { return pin == 0; });
  DualBound repaired = exact ? plain : std::exchange(plain, {});
  repaired.bound = pay_by_eigenvalues(repaired.dual, residual);
  if (exact) plain.bound = pay_by_ranges(residual);
  return std::move(plain.bound > repaired.bound ? plain : repaired);
}

}  // namespace conepop

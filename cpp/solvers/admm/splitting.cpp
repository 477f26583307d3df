#include "solvers/admm/splitting.hpp"

#include <numeric>

#include "core/dispatch.hpp"

namespace conepop {
namespace {

// Each bit is a factor, as choices would spend longer on their masks.
enum Role : std::uint8_t { kShared = 0, kZero = 1, kNonnegative = 3, kFree = 7 };

// A null `costs` stands for zeros.
CONEPOP_DISPATCH double advance_alone(std::size_t size, const std::int32_t* __restrict roles,
                                      const double* __restrict costs, double step,
                                      double relaxation, const double* __restrict x,
                                      double* __restrict z) {
  const auto pass = [=](auto cost) {
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (std::size_t e = 0; e < size; ++e) {
      const std::int32_t role = roles[e];
      const double wanted = 2 * x[e] - z[e] - cost(e);
      const double clipped = std::max(wanted, (role >> 2) * wanted);
      const double miss = (role >> 1 & 1) * clipped - (role & 1) * x[e];
      z[e] += relaxation * miss;
      squares += miss * miss;
    }
    return squares;
  };
  return costs ? pass([=](std::size_t e) { return step * costs[e]; })
               : pass([](std::size_t) { return 0.0; });
}

// Sets the moments that are alone. `row_costs` may be null.
CONEPOP_DISPATCH void find_alone(std::size_t begin, std::size_t end, const Slots& slots,
                                 const std::int32_t* roles, const double* costs,
                                 const double* row_costs, Splitting& state) {
  constexpr std::size_t kChunk = 256;
  const double step = 1 / state.penalty;
  const double *x = state.x.data(), *z = state.z.data(), *weights = slots.weight.data();
  const Index* moments = slots.moment.data();
  double *y = state.y.data(), *unclipped = state.unclipped.data();
  for (std::size_t at = begin; at < end; at += kChunk) {
    const std::size_t size = std::min(kChunk, end - at);
    double wanted[kChunk], clipped[kChunk];
    for (std::size_t i = 0, e = at; i < size; ++i, ++e) {
      const double rows = row_costs ? row_costs[moments[e]] / weights[e] : 0;
      wanted[i] = (2 * x[e] - z[e] - step * costs[e] - rows) / weights[e];
      clipped[i] = roles[e] == kNonnegative && wanted[i] < 0 ? 0 : wanted[i];
    }
    for (std::size_t i = 0, e = at; i < size; ++i, ++e) {
      if (roles[e] <= kZero) continue;
      unclipped[moments[e]] = wanted[i];
      y[moments[e]] = clipped[i];
    }
  }
}

}  // namespace

Splitting::Splitting(const MomentProgram& program, const Slots& slots, ThreadPool& pool,
                     const Exchanges& exchanges)
    : z(pool.zeros<double>(slots.size() + slots.swept.size())),
      x(pool.zeros<double>(z.size())),
      values_in(pool.zeros<double>(slots.num_values())),
      values_out(pool.zeros<double>(slots.num_values())),
      y(slots.cost.size(), 0.0),
      row_multipliers(slots.exact_equalities.size(), 0.0),
      unclipped(slots.zero_moment + 1, 0.0),
      program_(program),
      slots_(slots),
      pool_(pool),
      cones_(program, pool, exchanges) {
  y[kConstantMoment] = unclipped[kConstantMoment] = 1;
  for (const Block& block : program.blocks) {
    views_.push_back(block.pure ? BlockView{&z[block.first], &x[block.first]}
                                : BlockView{&values_in[block.first], &values_out[block.first]});
  }
  if (!slots.coupling) sort_moments();
  read_weights();
}

// Into those that are alone, and those that need a list of their copies.
void Splitting::sort_moments() {
  enum Kind : std::uint8_t { kUnused, kAlone, kListed, kInEquality };
  std::vector<Kind> kinds(y.size(), kUnused);
  roles_.assign(slots_.num_pure, kShared);
  slot_costs_.assign(slots_.num_pure, 0.0);
  for (std::size_t e = 0; e < slots_.size(); ++e) {
    Kind& kind = kinds[slots_.moment[e]];
    kind = kind == kUnused && e < slots_.num_pure ? kAlone : kListed;
  }
  const auto pure_end = slots_.moment.begin() + slots_.num_pure;
  if (std::find(pure_end, slots_.moment.end(), slots_.zero_moment) == slots_.moment.end())
    kinds[slots_.zero_moment] = kAlone;
  for (std::size_t r : slots_.exact_equalities) {
    for (const Term& term : program_.equalities[r]) kinds[term.column] = kInEquality;
  }
  kinds[kConstantMoment] = kListed;
  starts_.assign(y.size() + 2, 0);
  for (std::size_t e = 0; e < slots_.size(); ++e) {
    const Index k = slots_.moment[e];
    if (kinds[k] != kAlone) {
      ++starts_[k + 2];
      continue;
    }
    any_alone_ = true;
    if (slots_.cost[k] != 0) costs_end_ = whole_vectors<float>(e + 1);
    roles_[e] = k == slots_.zero_moment ? kZero : slots_.floor[k] == 0 ? kNonnegative : kFree;
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  copies_.resize(starts_.back());
  for (std::size_t e = 0; e < slots_.size(); ++e) {
    const Index k = slots_.moment[e];
    if (kinds[k] != kAlone) copies_[starts_[k + 1]++].slot = static_cast<Index>(e);
  }
  for (Index k = 0; k <= slots_.zero_moment; ++k) {
    if (kinds[k] == kListed) shared_.push_back(k);
  }
}

void Splitting::read_weights() {
  for (Copy& copy : copies_) copy.weight = slots_.weight[copy.slot];
  for (std::size_t e = 0; e < std::min(costs_end_, slots_.num_pure); ++e) {
    slot_costs_[e] = slots_.cost[slots_.moment[e]] / slots_.weight[e];
  }
}

void Splitting::rescale(const Scaling& scaling, const Buffer<double>& ratios) {
  for (std::size_t e = 0; e < z.size(); ++e) {
    const double multiplier = (x[e] - z[e]) / ratios[e];
    x[e] *= ratios[e];
    z[e] = x[e] - multiplier;
  }
  read_weights();
  cones_.rescale(scaling);
}

void Splitting::project_onto_cones(double tolerance) {
  const double* unit = slots_.unit.data();
  const std::size_t pure = slots_.num_pure;
  if (slots_.coupling) return project_coupled(tolerance);
  if (slots_.num_values() > 0) {
    pool_.share(slots_.num_values(), [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t v = begin; v < end; ++v) {
        double value = slots_.offset[v];
        for (std::size_t e = slots_.starts[v]; e < slots_.starts[v + 1]; ++e)
          value += unit[e - pure] * z[e];
        values_in[v] = value;
        values_out[v] = v < slots_.first_equality ? std::max(value, 0.0) : 0;
      }
    });
  }
  cones_.project(views_, tolerance);
  if (slots_.num_values() > 0) {
    pool_.share(slots_.num_values(), [&](std::size_t begin, std::size_t end, int) {
      for (std::size_t v = begin; v < end; ++v) {
        const double move = values_out[v] - values_in[v];
        for (std::size_t e = slots_.starts[v]; e < slots_.starts[v + 1]; ++e)
          x[e] = z[e] + unit[e - pure] * move;
      }
    });
  }
}

// The best value of a moment, were it free.
inline double Splitting::pull(Index moment) const {
  if (moment == kConstantMoment || moment == slots_.zero_moment) return y[moment];
  double sum = -slots_.cost[moment] / penalty - (row_costs_.empty() ? 0 : row_costs_[moment]);
  for (Index c = starts_[moment]; c < starts_[moment + 1]; ++c) {
    sum += copies_[c].weight * (2 * x[copies_[c].slot] - z[copies_[c].slot]);
  }
  return sum / slots_.stiffness[moment];
}

inline double Splitting::move_slots(Index moment, double relaxation) {
  double squares = 0;
  for (Index c = starts_[moment]; c < starts_[moment + 1]; ++c) {
    const double miss = copies_[c].weight * y[moment] - x[copies_[c].slot];
    z[copies_[c].slot] += relaxation * miss;
    squares += miss * miss;
  }
  return squares;
}

// The row's value rises piecewise linearly with its multiplier: Newton's method, within a bracket.
void Splitting::meet_equality(std::size_t which) {
  constexpr int kMaxSteps = 100;
  Span<Term> row = program_.equalities[slots_.exact_equalities[which]];
  double constant = 0;
  if (row[0].column == kConstantMoment) {
    constant = row[0].value.mid;
    row = {row.begin() + 1, row.size() - 1};
  }
  for (const Term& term : row) unclipped[term.column] = pull(term.column);
  double& multiplier = row_multipliers[which];
  Interval bracket;
  for (int step = 0; step < kMaxSteps; ++step) {
    double value = constant;
    double size = std::abs(constant);
    double slope = 0;
    double full_slope = 0;
    for (const auto& [k, a] : row) {
      const double rate = a.mid / slots_.stiffness[k];
      const double wanted = unclipped[k] + multiplier * rate;
      y[k] = std::max(wanted, slots_.floor[k]);
      value += a.mid * y[k];
      size += std::abs(a.mid * y[k]);
      slope += wanted > slots_.floor[k] ? a.mid * rate : 0;
      full_slope += a.mid * rate;
    }
    if (!(std::abs(value) > 1e-13 * size)) break;
    (value > 0 ? bracket.upper : bracket.lower) = multiplier;
    double next = multiplier - value / (slope > 0 ? slope : std::ldexp(full_slope, -step));
    if (!(next > bracket.lower && next < bracket.upper)) next = (bracket.lower + bracket.upper) / 2;
    if (!std::isfinite(next) || next == multiplier) break;
    multiplier = next;
  }
  for (const auto& [k, a] : row) unclipped[k] += multiplier * a.mid / slots_.stiffness[k];
}

// Moves z in that many slots from `first` on, towards copy(slot). Returns the squared misses.
template <class Value>
double Splitting::move_range(std::size_t first, std::size_t count, double relaxation,
                             Value&& copy) {
  squares_.assign(pool_.pieces(), 0.0);
  pool_.share(count, [&](std::size_t begin, std::size_t end, int piece) {
    double squares = 0;
    for (std::size_t e = first + begin; e < first + end; ++e) {
      const double miss = copy(e) - x[e];
      z[e] += relaxation * miss;
      squares += miss * miss;
    }
    squares_[piece] = squares;
  });
  return std::accumulate(squares_.begin(), squares_.end(), 0.0);
}

double Splitting::advance(double relaxation) {
  const auto copy = [this](std::size_t e) { return slots_.weight[e] * y[slots_.moment[e]]; };
  if (slots_.coupling) {
    solve_coupled();
    const std::size_t pure = slots_.num_pure;
    const auto value = [&](std::size_t e) {
      return slots_.coupling->rows.times(e - pure, y.data());
    };
    const double squares = move_range(0, pure, relaxation, copy);
    return std::sqrt(squares + move_range(pure, slots_.num_values(), relaxation, value));
  }
  if (slots_.swept.size() > 0) {
    find_moments();
    const double squares = slots_.swept.sweep(y.data(), z.data() + slots_.size());
    return std::sqrt(squares + move_range(0, slots_.size(), relaxation, copy));
  }
  const std::size_t pieces = pool_.pieces();
  squares_.assign(pieces, 0.0);
  if (any_alone_) {
    pool_.share(slots_.num_pure, [&](std::size_t begin, std::size_t end, int piece) {
      const auto advance = [&](std::size_t from, std::size_t to, const double* costs) {
        return advance_alone(to - from, roles_.data() + from, costs, 1 / penalty, relaxation,
                             x.data() + from, z.data() + from);
      };
      const std::size_t middle = std::clamp(costs_end_, begin, end);
      squares_[piece] =
          advance(begin, middle, slot_costs_.data() + begin) + advance(middle, end, nullptr);
    });
  }
  pool_.share(shared_.size(), [&](std::size_t begin, std::size_t end, std::size_t piece) {
    double squares = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const Index k = shared_[i];
      if (k != kConstantMoment && k != slots_.zero_moment)
        y[k] = std::max(pull(k), slots_.floor[k]);
      squares += move_slots(k, relaxation);
    }
    // Rounding up gives a single long row to the first piece, and the others time to make up.
    const auto first_row = [&](std::size_t p) {
      return (row_multipliers.size() * p + pieces - 1) / pieces;
    };
    for (std::size_t r = first_row(piece); r < first_row(piece + 1); ++r) {
      meet_equality(r);
      for (const Term& term : program_.equalities[slots_.exact_equalities[r]]) {
        if (term.column != kConstantMoment) squares += move_slots(term.column, relaxation);
      }
    }
    squares_[piece] += squares;
  });
  return std::sqrt(std::accumulate(squares_.begin(), squares_.end(), 0.0));
}

void Splitting::find_moments() {
  if (slots_.coupling) {
    solve_coupled();
    return find_coupled_values();
  }
  if (slots_.swept.size() > 0) {
    // The acceleration may have given a multiplier the wrong sign.
    for (std::size_t e = slots_.size(); e < z.size(); ++e) z[e] = std::min(z[e], 0.0);
    row_costs_.assign(y.size(), 0.0);
    slots_.swept.add_to_costs(row_states(), 1, row_costs_.data());
  }
  pool_.share(any_alone_ ? slots_.num_pure : 0, [&](std::size_t begin, std::size_t end, int) {
    find_alone(begin, end, slots_, roles_.data(), slot_costs_.data(),
               row_costs_.empty() ? nullptr : row_costs_.data(), *this);
  });
  pool_.share(shared_.size(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t i = begin; i < end; ++i) {
      const Index k = shared_[i];
      y[k] = std::max(unclipped[k] = pull(k), slots_.floor[k]);
    }
  });
  pool_.share(row_multipliers.size(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t r = begin; r < end; ++r) meet_equality(r);
  });
}

void Splitting::set_penalty(double value) {
  const double ratio = penalty / value;
  pool_.share(z.size(), [&](std::size_t begin, std::size_t end, int) {
    for (std::size_t e = begin; e < end; ++e) z[e] = x[e] + ratio * (z[e] - x[e]);
  });
  for (double& multiplier : row_multipliers) multiplier *= ratio;
  cones_.rescale_multipliers(ratio);
  penalty = value;
}

}  // namespace conepop

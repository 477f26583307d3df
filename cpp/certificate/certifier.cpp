#include "certificate/certifier.hpp"

#include <stdexcept>

#include "certificate/rounded_ray.hpp"
#include "core/pacing.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

// The least value of coefficient * moment; -infinity also for a coefficient that is not finite.
double least_product(Ball coefficient, Interval range) {
  if (!(std::abs(coefficient.mid) + coefficient.radius < kInfinity)) return -kInfinity;
  return (coefficient.interval() * range).lower;
}

// Calls visit(entry, term, copies) for each entry that is a multiple of one moment, and so can
// take up that moment's residual. See Cone::copies.
template <class Visit>
void for_each_home(const MomentProgram& program, Visit&& visit) {
  Term storage;
  for (const Block& block : program.blocks) {
    block.for_each_position([&](std::size_t at, bool diagonal) {
      const Span<Term> form = program.entry(block, at, storage);
      if (form.size() == 1 && form[0].column != kConstantMoment && !form[0].value.may_be_zero()) {
        visit(block.entry + at, form[0], diagonal ? 1.0 : block.cone->copies);
      }
    });
  }
}

}  // namespace

Certifier::Certifier(std::shared_ptr<const MomentProgram> program, const System& system,
                     double cutoff)
    : program_(std::move(program)) {
  std::vector<Domain> domains = system.domains;
  empty_ = cutoff < kInfinity && !propagate(system, cutoff, domains, &deductions_);
  if (empty_) domains = system.domains;
  const MonomialList& monomials = program_->moments->monomials();
  const bool unit_box = std::all_of(domains.begin(), domains.end(), [](const Domain& domain) {
    return domain.range.lower == 0 && domain.range.upper == 1;
  });
  grow_in_time(ranges_, monomials.size(), {0, 1});
  ranges_[kConstantMoment] = {1, 1};
  for (std::size_t k = 1; k < monomials.size() && !unit_box; ++k) {
    keep_deadline_at(k, 100);
    ranges_[k] = range_of(monomials[k], domains);
    all_bounded_ = all_bounded_ && ranges_[k].bounded();
  }
  traces_ = bound_traces(*program_, ranges_, Budgets(system.conditions, domains));
}

std::vector<Ball> Certifier::residual(const Form& objective, const Dual& dual) const {
  const MomentProgram& p = *program_;
  if (dual.equalities.size() != p.equalities.size() ||
      dual.inequalities.size() != p.inequalities.size() || dual.blocks.size() != p.num_entries()) {
    throw std::invalid_argument("the multipliers do not belong to this program");
  }
  std::vector<Ball> r;
  grow_in_time(r, ranges_.size());
  for (const Term& term : objective) r[term.column] += term.value;
  const auto subtract = [&r](Span<Term> form, double multiplier) {
    if (multiplier == 0) return;
    for (const Term& term : form) {
      r[term.column] += term.value == Ball(1) ? Ball(-multiplier) : term.value * Ball(-multiplier);
    }
  };
  const auto subtract_rows = [&](const Forms& rows, Span<double> multipliers, const Cone& cone) {
    const auto [least, most] = cone.dual_scalars;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      keep_deadline(10.0 * (rows[i].size() + 1));
      subtract(rows[i], std::min(most, std::max(least, multipliers[i])));
    }
  };
  subtract_rows(p.equalities, dual.equalities, kZeroCone);
  subtract_rows(p.inequalities, dual.inequalities, kNonnegativeCone);
  Term storage;
  for (const Block& block : p.blocks) {
    block.for_each_position([&](std::size_t at, bool diagonal) {
      const double copies = diagonal ? 1 : block.cone->copies;
      subtract(p.entry(block, at, storage), copies * dual.blocks[block.entry + at]);
    });
  }
  return r;
}

// With `spread`, the residual first moves into the blocks, where an eigenvalue pays for it and
// not the ranges. A residual that no range can pay for moves there in any case.
double Certifier::bound_with(const std::vector<Ball>& residual, const Dual& dual, bool spread,
                             Dual* settled) const {
  std::vector<Ball> r;
  append_in_time(r, residual);
  const MomentProgram& p = *program_;
  std::vector<Ball> matrices;
  append_in_time(matrices, dual.blocks);
  if (spread || !all_bounded_) {
    std::vector<double> share;
    grow_in_time(share, r.size());
    for_each_home(p, [&](std::size_t, const Term& term, double copies) {
      share[term.column] += copies * term.value.mid * term.value.mid;
    });
    for (std::size_t k = 1; k < r.size(); ++k) {
      keep_deadline_at(k, 20);
      const bool moves = share[k] > 0 && (spread || least_product(r[k], ranges_[k]) == -kInfinity);
      const double kept = spread && !dual.signs.empty() ? dual.signs[k] : 0;
      share[k] = moves ? (r[k].mid - kept) / share[k] : 0;
    }
    for_each_home(p, [&](std::size_t entry, const Term& term, double copies) {
      const double step = share[term.column] * term.value.mid;
      matrices[entry] += step;
      r[term.column] += -(term.value * Ball(copies * step));
    });
  }
  if (!all_bounded_) {
    for_each_home(p, [&](std::size_t entry, const Term& term, double copies) {
      Ball& rest = r[term.column];
      if (least_product(rest, ranges_[term.column]) > -kInfinity) return;
      matrices[entry] += std::exchange(rest, Ball()) / (term.value * Ball(copies));
    });
  }

  double bound = 0;
  for (std::size_t k = 0; k < r.size(); ++k) {
    keep_deadline_at(k, 30);
    bound = add_down(bound, least_product(r[k], ranges_[k]));
  }
  for (std::size_t s = 0; s < p.blocks.size() && bound > -kInfinity; ++s) {
    const Block& block = p.blocks[s];
    const double shift = block.cone->least_shift({block.order,
                                                  {&matrices[block.entry], block.size},
                                                  block.kernel,
                                                  traces_[s].shiftable,
                                                  dual.shifts.empty() ? 0 : dual.shifts[s]});
    bound = shift < kInfinity ? add_down(bound, -mul_up(shift, traces_[s].most)) : -kInfinity;
    if (!settled) continue;
    double* entries = &settled->blocks[block.entry];
    for (std::size_t at = 0; at < block.size; ++at) entries[at] = matrices[block.entry + at].mid;
    for (Index i = 0; i < block.order && shift < kInfinity; ++i) {
      if (traces_[s].shiftable[i]) entries[block.diagonal(i)] += shift;
    }
  }
  return bound < kInfinity ? bound : -kInfinity;
}

double Certifier::lower_bound(const Form& objective, const Dual& dual) const {
  if (empty_) return kInfinity;
  const std::vector<Ball> r = residual(objective, dual);
  const double direct = bound_with(r, dual, false);
  // Multipliers that come with their shifts have had their residual spread already.
  if (!dual.shifts.empty() || direct >= r[0].mid - 1e-9 * std::abs(r[0].mid)) return direct;
  return std::max(direct, bound_with(r, dual, true));
}

Dual Certifier::settled(const Form& objective, const Dual& dual) const {
  const std::vector<Ball> r = residual(objective, dual);
  Dual direct = dual;
  const double bound = bound_with(r, dual, false, &direct);
  if (!dual.shifts.empty()) return direct;
  Dual spread = dual;
  return bound_with(r, dual, true, &spread) > bound ? spread : direct;
}

Interval Certifier::range(const Form& form) const { return range_of(form, ranges_); }

bool Certifier::proves_infeasible(const Form& objective, const Dual& dual) const {
  if (lower_bound({}, dual) > 0 || lower_bound(objective, dual) > range(objective).upper)
    return true;
  return !all_bounded_ && lower_bound({}, rounded_ray(dual)) > 0;
}

Form Certifier::unbounded_remainder(const Form& objective, const Dual& dual) const {
  if (!program_->blocks.empty()) throw std::invalid_argument("the program is not linear");
  const std::vector<Ball> r = residual(objective, dual);
  Form remainder{{kConstantMoment, 0.0}};
  double constant = 0;
  for (std::size_t k = 0; k < r.size(); ++k) {
    const double least = least_product(r[k], ranges_[k]);
    if (least > -kInfinity || k == 0) {
      constant = add_down(constant, least);
    } else {
      remainder.push_back({static_cast<Index>(k), r[k]});
    }
  }
  remainder[0].value = constant;
  return remainder;
}

double Certifier::estimate(const Form& objective, const Dual& dual, Span<double> moments) const {
  const std::vector<Ball> r = residual(objective, dual);
  double value = r[0].mid;
  for (std::size_t k = 1; k < r.size(); ++k) {
    const double error = r[k].mid - (dual.signs.empty() ? 0 : std::max(0.0, dual.signs[k]));
    value -= std::abs(error) * std::max(1.0, std::abs(moments[k]));
  }
  return std::isnan(value) ? -kInfinity : value;
}

Dual Certifier::with_margin(Dual dual, double margin) const {
  for (std::size_t s = 0; s < traces_.size(); ++s) {
    const Block& block = program_->blocks[s];
    for (Index i = 0; i < block.order; ++i) {
      if (!traces_[s].shiftable[i]) dual.blocks.at(block.entry + block.diagonal(i)) += margin;
    }
  }
  dual.shifts.clear();
  return dual;
}

Form Certifier::unbounded_trace() const {
  Form trace;
  for (std::size_t s = 0; s < traces_.size(); ++s) {
    add_diagonal(*program_, program_->blocks[s], traces_[s].shiftable, false, trace);
  }
  merge_terms(trace);
  return trace;
}

}  // namespace conepop

#include "solvers/admm/slots.hpp"

#include <numeric>

#include "core/deadline.hpp"

namespace conepop {
namespace {

// By moment: its size beside that of the others, as the blocks' scaling has it. The forms are
// weighed in moments of even size.
using Sizes = std::vector<double>;

double norm_of(Span<Term> form, const Sizes& sizes) {
  double sum = 0;
  for (const auto& [k, a] : form) {
    if (k != kConstantMoment) sum += a.mid * a.mid * sizes[k] * sizes[k];
  }
  return std::sqrt(sum);
}

double sum_of(Span<Term> form, const Sizes& sizes) {
  double sum = 0;
  for (const auto& [k, a] : form) sum += k == kConstantMoment ? 0 : std::abs(a.mid) * sizes[k];
  return sum;
}

// For that many coupled values.
void make_room(Slots& slots, std::size_t values) {
  slots.moment.reserve(slots.num_pure + values);
  slots.weight.reserve(slots.num_pure + values);
  slots.unit.reserve(values);
  reserve_large(slots.starts, values + 1);
  reserve_large(slots.offset, values);
  reserve_large(slots.scale, values);
}

void add_coupled_value(Slots& slots, Span<Term> form, double scale) {
  slots.coupling->rows.add(form, scale);
  slots.moment.push_back(slots.zero_moment + 1 + static_cast<Index>(slots.num_values()));
  slots.weight.push_back(1);
  slots.unit.push_back(1);
  slots.starts.push_back(slots.size());
  const bool has_constant = !form.empty() && form[0].column == kConstantMoment;
  slots.offset.push_back(has_constant ? scale * form[0].value.mid : 0);
  slots.scale.push_back(scale);
}

void add_value(Slots& slots, Span<Term> form, double scale, const Sizes& sizes) {
  if (slots.coupling) return add_coupled_value(slots, form, scale);
  const double total = scale * sum_of(form, sizes);
  const std::size_t first = slots.size();
  double offset = 0;
  const auto add_slot = [&slots](Index moment, double weight, double unit) {
    slots.moment.push_back(moment);
    slots.weight.push_back(weight);
    slots.unit.push_back(unit);
  };
  for (const Term& term : form) {
    const double a = scale * term.value.mid;
    if (term.column == kConstantMoment) offset += a;
    if (term.column == kConstantMoment || term.value.mid == 0) continue;
    const double weight = std::sqrt(std::abs(a) * total / sizes[term.column]) + 1e-150;
    add_slot(term.column, weight, a / weight);
  }
  if (slots.size() == first) add_slot(slots.zero_moment, 1, 1);
  slots.starts.push_back(slots.size());
  slots.offset.push_back(offset);
  slots.scale.push_back(scale);
}

void choose_exact_equalities(const MomentProgram& program, Slots& slots) {
  std::vector<char> usable(slots.cost.size(), 0);
  for (Index k : slots.moment) usable[k] = 1;
  for (const auto& [k, a] : program.entry_forms.all_terms()) usable[k] |= a.mid != 0 ? 1 : 0;
  for (std::size_t r = 0; r < program.equalities.size(); ++r) {
    const Span<Term> row = program.equalities[r];
    // The row must have a solution within the signs, which an inconsistent one may not.
    double constant = 0;
    bool rises = false;
    bool falls = false;
    bool disjoint = true;
    for (const auto& [k, value] : row) {
      if (k == kConstantMoment) {
        constant = value.mid;
        continue;
      }
      disjoint = disjoint && usable[k] && value.mid != 0;
      rises = rises || value.mid > 0 || !program.is_nonnegative(k);
      falls = falls || value.mid < 0 || !program.is_nonnegative(k);
    }
    const bool exact = disjoint && (constant < 0 ? rises : constant > 0 ? falls : rises && falls);
    (exact ? slots.exact_equalities : slots.split_equalities).push_back(r);
    for (std::size_t t = 0; exact && t < row.size(); ++t) usable[row[t].column] = 0;
  }
}

// Each row starts at unit length, and is lightened where many rows press on the same moments, so
// that together they do not outweigh the blocks.
void add_rows(const MomentProgram& program, Slots& slots, const Sizes& sizes) {
  std::vector<Span<Term>> rows;
  rows.reserve(slots.swept.first() + slots.split_equalities.size());
  for (std::size_t r = 0; r < slots.swept.first(); ++r) rows.push_back(program.inequalities[r]);
  for (std::size_t r : slots.split_equalities) rows.push_back(program.equalities[r]);
  if (rows.empty()) return;
  std::vector<double> held = slots.pure_stiffness;
  for (std::size_t e = slots.num_pure; e < slots.size(); ++e)
    held[slots.moment[e]] += slots.weight[e] * slots.weight[e];
  std::vector<double> pressure(slots.cost.size(), 0.0);
  for (const Span<Term> row : rows) {
    const double norm = norm_of(row, sizes);
    const double share = norm > 0 ? sum_of(row, sizes) / (norm * norm) : 0;
    for (const auto& [k, a] : row) pressure[k] += std::abs(a.mid) * sizes[k] * share;
  }
  for (const Span<Term> row : rows) {
    const double norm = norm_of(row, sizes);
    double crowding = 0;
    for (const auto& [k, a] : row) {
      if (k == kConstantMoment || norm == 0) continue;
      const double part = a.mid * sizes[k] / norm;
      crowding += part * part * pressure[k] / std::max(held[k] * sizes[k] * sizes[k], 1.0);
    }
    add_value(slots, row, norm > 0 ? 1 / (std::sqrt(std::sqrt(crowding)) * norm) : 1, sizes);
  }
}

// Rows have unit length. Equalities weigh far more, so that each step all but meets them.
void add_coupled_rows(const MomentProgram& program, Slots& slots, const Sizes& sizes) {
  constexpr double kSignWeight = 0.3;  // beside that of the moment's other copies
  constexpr double kEqualityWeight = 30;
  const auto add = [&](Span<Term> row, double weight) {
    const double norm = norm_of(row, sizes);
    add_coupled_value(slots, row, norm > 0 ? weight / norm : 1);
  };
  for (std::size_t r = 0; r < program.inequalities.size(); ++r) add(program.inequalities[r], 1);
  for (Index k : slots.split_signs) {
    const Term moment{k, 1};
    add({&moment, 1}, kSignWeight * std::sqrt(std::max(slots.pure_stiffness[k], 1.0)) * sizes[k]);
  }
  for (std::size_t r : slots.split_equalities) add(program.equalities[r], kEqualityWeight);
}

// All equalities, and the signs that no diagonal of a pure block implies.
void split_everything(const MomentProgram& program, Slots& slots) {
  slots.split_equalities.resize(program.equalities.size());
  std::iota(slots.split_equalities.begin(), slots.split_equalities.end(), 0);
  for (const Block& block : program.blocks) {
    for (Index j = 0; block.pure && j < block.order; ++j) {
      slots.floor[slots.moment[block.first + triangle(j, j)]] = -kInfinity;
    }
  }
  for (Index k = 1; k < slots.zero_moment; ++k) {
    if (std::exchange(slots.floor[k], -kInfinity) == 0) slots.split_signs.push_back(k);
  }
  slots.cost.resize(slots.cost.size() + program.entry_forms.size() + program.inequalities.size() +
                    slots.split_signs.size() + program.equalities.size());
}

// The length that a diagonal entry's form is given. A matrix inequality's dense entries ask for
// more.
double diagonal_length(const BlockPlan& plan, const Slots& slots) {
  return slots.coupling ? 1.5 * std::sqrt(plan.matrix.width) : 0.7;
}

// Each row and column is scaled by the size of its diagonal entry.
void add_localizing_block(const MomentProgram& program, const Block& block, double diagonal,
                          Slots& slots, const Sizes& sizes) {
  if (block.cone == &kSecondOrderCone) {  // it can only be scaled as a whole
    double longest = kTiny;
    program.for_each_entry(block, [&](std::size_t, Span<Term> entry) {
      longest = std::max(longest, norm_of(entry, sizes));
    });
    const double scale = longest > kTiny ? diagonal / longest : 1;
    return program.for_each_entry(
        block, [&](std::size_t, Span<Term> entry) { add_value(slots, entry, scale, sizes); });
  }
  std::vector<double> rows(block.order);
  for (Index j = 0; j < block.order; ++j) {
    // A face is not scaled with its block, so there all rows are scaled alike.
    const Index i = block.kernel.empty() ? j : block.order - 1;
    const double norm = norm_of(program.entry_forms[block.first + triangle(i, i)], sizes);
    rows[j] = norm > 0 ? std::sqrt(diagonal / norm) : 1;
  }
  std::size_t at = block.first;
  for (Index j = 0; j < block.order; ++j) {
    for (Index i = 0; i <= j; ++i) {
      add_value(slots, program.entry_forms[at++], rows[i] * rows[j] * (i == j ? 1 : kSqrtTwo),
                sizes);
    }
  }
}

// Cuts are the last inequalities.
std::size_t first_cut(const MomentProgram& program) {
  const auto conditions = static_cast<Index>(program.structure->system.conditions.size());
  std::size_t first = program.inequality_origins.size();
  while (first > 0 && program.inequality_origins[first - 1].condition >= conditions) --first;
  return first;
}

}  // namespace

Slots::Slots(const MomentProgram& program, const Form& objective, const Scaling& scaling,
             int threads)
    : num_pure(program.entry_moments->size()),
      coupling(Coupling::if_it_pays(program, threads)),
      swept(program, coupling ? program.inequalities.size() : first_cut(program)),
      cost(program.moments->size() + 1, 0.0),
      floor(cost.size(), -kInfinity),
      zero_moment(static_cast<Index>(program.moments->size())) {
  for (const Term& term : objective) cost[term.column] = term.value.mid;
  for (Index k = 1; k < zero_moment; ++k) {
    if (program.is_nonnegative(k)) floor[k] = 0;
  }
  moment.resize(num_pure);
  std::replace_copy(program.entry_moments->begin(), program.entry_moments->end(), moment.begin(),
                    kZeroMoment, zero_moment);
  (coupling ? split_everything : choose_exact_equalities)(program, *this);
  weigh(program, scaling);
}

Buffer<double> Slots::reweigh(const MomentProgram& program, const Scaling& scaling) {
  Buffer<double> ratios = std::exchange(weight, {});
  for (std::size_t r = 0; r < swept.size(); ++r) ratios.push_back(swept.scale(r));
  weigh(program, scaling);
  for (std::size_t e = 0; e < size(); ++e) ratios[e] = weight[e] / ratios[e];
  for (std::size_t r = 0; r < swept.size(); ++r)
    ratios[size() + r] = swept.scale(r) / ratios[size() + r];
  return ratios;
}

void Slots::weigh(const MomentProgram& program, const Scaling& scaling) {
  moment.resize(num_pure);
  weight.resize(num_pure);
  if (coupling) {
    coupling->rows.clear();
    make_room(*this, cost.size() - zero_moment - 1);
  }
  unit.clear();
  offset.clear();
  scale.clear();
  starts.assign(1, num_pure);
  pure_stiffness.assign(cost.size(), 0.0);
  const bool has_values =
      coupling || program.entry_forms.size() + swept.first() + split_equalities.size() > 0;
  Sizes sizes(has_values ? cost.size() : 0, 0.0);
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    const Span<double> rows = scaling.of(s);
    for (std::size_t j = 0, e = program.blocks[s].first; j < rows.size(); ++j) {
      for (std::size_t i = 0; i <= j; ++i, ++e) {
        weight[e] = rows[i] * rows[j] * (i == j ? 1 : kSqrtTwo);
        pure_stiffness[moment[e]] += weight[e] * weight[e];
        if (has_values) sizes[moment[e]] += i == j ? 1 : 2;
      }
    }
  }
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    sizes[k] = sizes[k] > 0 ? std::sqrt(sizes[k] / pure_stiffness[k]) : 1;
  }
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    if (program.blocks[s].pure) continue;
    const double diagonal = diagonal_length(program.layout->blocks[s], *this);
    add_localizing_block(program, program.blocks[s], diagonal, *this, sizes);
  }
  first_inequality = num_values();
  first_sign = first_inequality + swept.first();
  first_equality = first_sign + split_signs.size();
  if (coupling) {
    add_coupled_rows(program, *this, sizes);
    stiffness = coupling->factor(pure_stiffness);
    stiffness.resize(cost.size(), 0.0);
    return;
  }
  add_rows(program, *this, sizes);
  stiffness = pure_stiffness;
  for (std::size_t e = num_pure; e < size(); ++e) stiffness[moment[e]] += weight[e] * weight[e];
  swept.weigh(stiffness);
}

}  // namespace conepop

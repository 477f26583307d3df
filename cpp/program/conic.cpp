#include "program/conic.hpp"

#include <utility>

#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {
namespace {

// The processor's own reading ahead in an array falls behind beside scattered writes. The address
// may lie past the array, as it is never read.
void prefetch_beyond(const void* place) {
  constexpr std::uintptr_t kDistance = 4800;  // bytes
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(place) + kDistance));
}

// Calls visit(block, the scale of its entries off the diagonal) in order of the conic form's rows.
template <class Visit>
void for_each_block_by_rows(const MomentProgram& program, Visit&& visit) {
  for (const Cone* cone : {&kNonnegativeCone, &kSecondOrderCone, &kSemidefiniteCone}) {
    for (const Block& block : program.blocks) {
      if (block.cone == cone) visit(block, std::sqrt(cone->copies));
    }
  }
}

// Calls visit(position, whether it is diagonal) in order of the block's rows.
template <class Visit>
void for_each_row(const Block& block, Visit&& visit) {
  if (block.cone != &kSecondOrderCone) return block.for_each_position(visit);
  for (std::size_t at = block.size; at-- > 0;) visit(at, at + 1 == block.size);
}

// Calls visit(row, moment, coefficient) in order of the rows, which start at that number.
// expect(moment, whether the value is likely the usual one) announces most of them some calls
// earlier.
template <class Visit, class Expect>
void for_each_coefficient(const MomentProgram& p, Index row, Visit visit, Expect expect) {
  constexpr std::size_t kLongRow = 16;
  constexpr std::size_t kAhead = 32;
  const auto emit = [=](const Forms& forms, Span<Term> form, Index to, double scale) {
    const bool has_more = forms.all_terms().end() - form.end() >= std::ptrdiff_t{kAhead};
    const std::size_t ahead = has_more ? kAhead : 0;
    for (const Term& term : form) {
      prefetch_beyond(&term);
      expect((&term + ahead)->column, false);
      if (term.value.mid != 0) visit(to, term.column, scale * term.value.mid);
    }
  };
  for (const Forms* forms : {&p.equalities, &p.inequalities}) {
    for (std::size_t r = 0; r < forms->size(); ++r) {
      keep_deadline_at(r, 40);
      if ((*forms)[r].size() >= kLongRow) keep_deadline(20.0 * (*forms)[r].size());
      emit(*forms, (*forms)[r], row++, 1);
    }
  }
  for (std::size_t k = 0; k < p.nonnegative.size(); ++k) {
    keep_deadline_at(k, 10);
    if (p.nonnegative[k]) visit(row++, static_cast<Index>(k), 1.0);
  }
  for_each_block_by_rows(p, [&](const Block& block, double stretch) {
    const std::size_t first = block.first;
    const Index top = std::exchange(row, row + static_cast<Index>(block.size));
    if (!block.pure) {
      return for_each_row(block, [=, &p, to = top](std::size_t at, bool diagonal) mutable {
        const Span<Term> form = p.entry_forms[first + at];
        if (form.size() >= kLongRow) keep_deadline(20.0 * form.size());
        emit(p.entry_forms, form, to++, diagonal ? 1 : stretch);
      });
    }
    const Index* const moments = p.entry_moments->data() + first;
    const std::size_t left = p.entry_moments->size() - first;
    block.for_each_position([=](std::size_t at, bool diagonal) {
      prefetch_beyond(moments + at);
      if (at + kAhead < left) expect(moments[at + kAhead], true);
      if (moments[at] != kZeroMoment)
        visit(top + static_cast<Index>(at), moments[at], diagonal ? 1 : stretch);
    });
  });
}

// By moment, from kZeroMoment on.
Buffer<Index> count_coefficients(const MomentProgram& p) {
  Buffer<Index> counts;
  grow_in_time(counts, p.moments->size() + 1);
  Index* const count = counts.data() + 1;
  for (const Forms* forms : {&p.equalities, &p.inequalities, &p.entry_forms}) {
    const Span<Term> terms = forms->all_terms();
    for_each_in_time(terms, 3, [=](const Term& t) {
      prefetch_beyond(&t);
      count[t.column] += t.value.mid != 0 ? 1 : 0;
    });
  }
  for (std::size_t k = 0; k < p.nonnegative.size(); ++k) count[k] += p.nonnegative[k] ? 1 : 0;
  for_each_in_time(*p.entry_moments, 3, [=](Index moment) { ++count[moment]; });
  return counts;
}

}  // namespace

ConicMatrix::~ConicMatrix() = default;

ConicForm::ConicForm(std::shared_ptr<const MomentProgram> original)
    : reduced_(std::move(original)) {
  const MomentProgram& p = *program();
  num_columns_ = p.moments->size() - 1;
  if (reduced_.eliminates_any()) {
    columns_.assign(p.moments->size(), kAbsent);
    num_columns_ = 0;
    for (Index k = 1; k < static_cast<Index>(columns_.size()); ++k) {
      if (!reduced_.eliminates(k)) columns_[k] = static_cast<Index>(num_columns_++);
    }
  }
  const std::size_t scalar_rows =
      p.inequalities.size() + std::count(p.nonnegative.begin(), p.nonnegative.end(), 1);
  num_nonnegatives_ = scalar_rows;
  for (const Block& block : p.blocks) num_nonnegatives_ += block.cone->separable ? block.size : 0;
  num_rows_ = num_zeros() + scalar_rows + p.num_entries();
  const double nonzeros = static_cast<double>(num_rows_) + p.entry_forms.num_terms() +
                          p.equalities.num_terms() + p.inequalities.num_terms();
  if (nonzeros >= std::numeric_limits<Index>::max()) {
    throw TooLargeError("the conic form would have " + count_text(nonzeros) +
                        " nonzeros, too many to index; use solver=\"admm\"");
  }
}

std::vector<Index> ConicForm::norm_sizes() const {
  std::vector<Index> sizes;
  for (const Block& block : program()->blocks) {
    if (block.cone == &kSecondOrderCone) sizes.push_back(static_cast<Index>(block.size));
  }
  return sizes;
}

std::vector<Index> ConicForm::block_orders() const {
  std::vector<Index> orders;
  for (const Block& block : program()->blocks) {
    if (block.cone == &kSemidefiniteCone) orders.push_back(block.order);
  }
  return orders;
}

ConicMatrix ConicForm::matrix(bool unit_column) const {
  const MomentProgram& p = *program();
  Buffer<Index> counts = count_coefficients(p);
  Index* const next = counts.data() + 1;
  ConicMatrix result;
  result.starts.reserve(num_columns_ + 2);
  Index total = 0;
  for (Index k = 1; k < static_cast<Index>(p.moments->size()); ++k) {
    keep_deadline_at(k, 3);
    if (column_of(k) != kAbsent) result.starts.push_back(total);
    total += std::exchange(next[k], total);
  }
  result.starts.push_back(total);
  if (unit_column) result.starts.push_back(++total);
  result.rows.resize(total);
  // Most nonzeros have this value, and are then spared a write to a random place.
  const double usual = -std::sqrt(kSemidefiniteCone.copies);
  grow_in_time(result.values, total, usual);
  grow_in_time(result.rhs, num_rows_ + (unit_column ? 1 : 0));
  if (unit_column) {
    result.rhs[0] = result.values.back() = 1;
    result.rows.back() = 0;
  }
  Index* const rows = result.rows.data();
  double* const values = result.values.data();
  next[kZeroMoment] = next[kConstantMoment] = 0;
  for_each_coefficient(
      p, unit_column ? 1 : 0,
      [=, rhs = result.rhs.data()](Index row, Index moment, double value) {
        if (moment == kConstantMoment) return void(rhs[row] = value);
        const Index at = next[moment]++;
        rows[at] = row;
        if (-value != usual) values[at] = -value;
      },
      [=](Index moment, bool is_usual) {
        __builtin_prefetch(rows + next[moment]);
        if (!is_usual) __builtin_prefetch(values + next[moment]);
      });
  return result;
}

Buffer<double> ConicForm::cost(const Form& objective, double scale, bool unit_column) const {
  Buffer<double> c(num_columns_ + (unit_column ? 1 : 0), 0.0);
  for (const Term& term : objective) {
    if (term.column != kConstantMoment) {
      c[column_of(term.column)] = scale * term.value.mid;
    } else if (unit_column) {
      c.back() = scale * term.value.mid;
    }
  }
  return c;
}

Dual ConicForm::dual(Span<double> z) const {
  if (z.size() != num_rows_) throw std::invalid_argument("the dual vector has the wrong length");
  const MomentProgram& p = *program();
  const double* next = z.begin();
  const auto take = [&next](std::size_t count) {
    next += count;
    return std::vector<double>(next - count, next);
  };
  Dual dual;
  dual.equalities = take(p.equalities.size());
  dual.inequalities = take(p.inequalities.size());
  for (char imposed : p.nonnegative) dual.signs.push_back(imposed ? *next++ : 0);
  dual.blocks.resize(p.num_entries());
  for_each_block_by_rows(p, [&](const Block& block, double stretch) {
    for_each_row(block, [&](std::size_t at, bool diagonal) {
      dual.blocks[block.entry + at] = *next++ / (diagonal ? 1 : stretch);
    });
  });
  return dual;
}

std::vector<double> ConicForm::moments(Span<double> x) const {
  if (x.size() != num_columns_) throw std::invalid_argument("x has the wrong length");
  std::vector<double> y(program()->moments->size(), 1.0);
  for (Index k = 1; k < static_cast<Index>(y.size()); ++k) {
    if (column_of(k) != kAbsent) y[k] = x[column_of(k)];
  }
  reduced_.complete(y);
  return y;
}

}  // namespace conepop

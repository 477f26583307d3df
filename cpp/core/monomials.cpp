#include "core/monomials.hpp"

#include <limits>
#include <numeric>

#include "core/buffer.hpp"
#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {

bool divide(Monomial a, Monomial divisor, Factors& quotient) {
  quotient.clear();
  std::size_t used = 0;
  for (Var v : a) {
    if (used < divisor.size() && divisor[used] == v) {
      ++used;
    } else {
      quotient.push_back(v);
    }
  }
  return used == divisor.size();
}

std::vector<Index> MonomialList::sorted_order() const {
  std::vector<Index> order(size());
  std::iota(order.begin(), order.end(), 0);
  const auto less = [this](Index a, Index b) { return precedes((*this)[a], (*this)[b]); };
  if (std::is_sorted(order.begin(), order.end(), less)) return order;

  // Most comparisons are settled by the degree and the first factors, held beside the index.
  struct Keyed {
    std::uint64_t leading;
    std::uint32_t degree;
    Index index;
  };
  Var used_bits = 1;
  for (Index i : order) {
    for (const Var v : (*this)[i]) used_bits |= v;
  }
  const std::size_t width = 32 - __builtin_clz(used_bits);
  std::vector<Keyed> keyed;
  keyed.reserve(size());
  for (Index i : order) {
    keep_deadline_at(i, 20);
    const Monomial m = (*this)[i];
    std::uint64_t leading = 0;
    for (std::size_t k = 0; k < std::min(m.size(), 64 / width); ++k)
      leading = leading << width | m[k];
    keyed.push_back({leading, static_cast<std::uint32_t>(m.size()), i});
  }
  sort_in_time(keyed, [&less](const Keyed& a, const Keyed& b) {
    if (a.degree != b.degree) return a.degree < b.degree;
    return a.leading != b.leading ? a.leading < b.leading : less(a.index, b.index);
  });
  for (std::size_t i = 0; i < size(); ++i) order[i] = keyed[i].index;
  return order;
}

MonomialList MonomialList::select(Span<Index> positions) const {
  std::size_t factors = 0;
  for (Index i : positions) factors += (*this)[i].size();
  MonomialList chosen;
  chosen.reserve(positions.size(), factors);
  for (Index i : positions) {
    keep_deadline_at(chosen.size(), 50);
    chosen.push_back((*this)[i]);
  }
  return chosen;
}

MonomialTable::MonomialTable(const MonomialList& monomials) {
  reserve(monomials.size());
  for (std::size_t i = 0; i < monomials.size(); ++i) {
    keep_deadline_at(i, 100);
    insert(monomials[i]);
  }
}

void MonomialTable::reserve(std::size_t monomials) {
  if (2 * monomials <= slots_.size()) return;
  if (monomials >= std::numeric_limits<Index>::max() / 2) {
    throw TooLargeError("more than " + count_text(std::numeric_limits<Index>::max() >> 1) +
                        " distinct monomials cannot be indexed; use a sparse relaxation");
  }
  std::size_t capacity = 16;
  while (capacity < 2 * monomials) capacity *= 2;
  require_memory(40.0 * capacity + 12.0 * list_.num_factors(), "a table of monomials",
                 "use a sparse relaxation or a lower degree");
  std::vector<Slot> grown;
  reserve_large(grown, capacity);
  grow_in_time(grown, capacity);
  mask_ = capacity - 1;
  for (const Slot& slot : slots_) {
    keep_deadline_at(&slot - slots_.data(), 10);
    if (slot.index == kAbsent) continue;
    std::size_t at = slot.hash & mask_;
    while (grown[at].index != kAbsent) at = after(at);
    grown[at] = slot;
  }
  slots_.swap(grown);
}

}  // namespace conepop

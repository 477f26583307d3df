// Monomials, and the containers that store and identify them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace conepop {

using Var = std::uint32_t;
using Index = std::int32_t;

constexpr Index kAbsent = -1;
constexpr std::size_t kMaxDegree = 1000;

// A read-only view of consecutive values.
template <class T>
class Span {
 public:
  Span() = default;
  Span(const T* data, std::size_t size) : data_(data), size_(size) {}
  Span(const std::vector<T>& values) : data_(values.data()), size_(values.size()) {}

  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const T& operator[](std::size_t i) const { return data_[i]; }
  const T& back() const { return data_[size_ - 1]; }

 private:
  const T* data_ = nullptr;
  std::size_t size_ = 0;
};

// A monomial is its variables in ascending order, each as often as its exponent: x0^2 x3 is
// {0, 0, 3}. Its size is its degree. Factors owns one, Monomial views one.
using Monomial = Span<Var>;
using Factors = std::vector<Var>;

inline bool same(Monomial a, Monomial b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[i]) return false;
  }
  return true;
}

// By degree, then lexicographic. Multiplication keeps this order.
inline bool precedes(Monomial a, Monomial b) {
  if (a.size() != b.size()) return a.size() < b.size();
  return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
}

inline void multiply(Monomial a, Monomial b, Factors& product) {
  product.resize(a.size() + b.size());
  std::size_t i = 0;
  std::size_t j = 0;
  for (Var& v : product) v = j == b.size() || (i < a.size() && a[i] <= b[j]) ? a[i++] : b[j++];
}

// False if `divisor` does not divide `a`.
bool divide(Monomial a, Monomial divisor, Factors& quotient);

// Calls visit(variable, exponent) for each distinct variable.
template <class Visit>
void for_each_power(Monomial monomial, Visit&& visit) {
  for (std::size_t i = 0, next = 0; i < monomial.size(); i = next) {
    while (next < monomial.size() && monomial[next] == monomial[i]) ++next;
    visit(monomial[i], static_cast<int>(next - i));
  }
}

class MonomialList {
 public:
  std::size_t size() const { return ends_.size(); }
  bool empty() const { return ends_.empty(); }
  std::size_t num_factors() const { return factors_.size(); }

  Monomial operator[](std::size_t i) const {
    const std::size_t start = i == 0 ? 0 : ends_[i - 1];
    return {factors_.data() + start, ends_[i] - start};
  }

  // `monomial` must not view this list.
  void push_back(Monomial monomial) {
    for (Var v : monomial) factors_.push_back(v);
    ends_.push_back(factors_.size());
  }

  void reserve(std::size_t monomials, std::size_t factors) {
    ends_.reserve(monomials);
    factors_.reserve(factors);
  }

  void clear() {
    ends_.clear();
    factors_.clear();
  }

  // Replaces each variable v by rename(v), which must be increasing.
  template <class Rename>
  void rename(Rename&& rename) {
    for (Var& v : factors_) v = rename(v);
  }

  // The permutation that sorts the list by `precedes`.
  std::vector<Index> sorted_order() const;
  MonomialList select(Span<Index> positions) const;

  bool operator==(const MonomialList& other) const {
    return ends_ == other.ends_ && factors_ == other.factors_;
  }

 private:
  std::vector<std::size_t> ends_;
  Factors factors_;
};

// Numbers distinct monomials in order of arrival. The hash finds candidates, and a comparison of
// the factors decides.
class MonomialTable {
 public:
  MonomialTable() = default;
  explicit MonomialTable(const MonomialList& monomials);

  // Stored warm starts know a cut by it, so it must never change.
  static std::uint32_t hash(Monomial monomial) {
    std::uint64_t state = 0;
    for (Var v : monomial) state = stir(state, v);
    return fold(state);
  }

  // A monomial that is moved along by a few variables moves by as many slots, so a long chain of
  // like terms walks through the table in runs, whose next cache line can be fetched early.
  static std::uint32_t home(Monomial monomial) {
    const Var first = monomial.empty() ? 0 : monomial[0];
    std::uint64_t state = first / kRun;
    for (Var v : monomial) state = stir(state, std::uint64_t{v - first} << 32);
    return fold(state) + first % kRun;
  }

  std::size_t size() const { return list_.size(); }
  Monomial operator[](std::size_t i) const { return list_[i]; }
  const MonomialList& list() const { return list_; }

  void reserve(std::size_t monomials);

  Index find(Monomial monomial) const {
    return slots_.empty() ? kAbsent : slots_[probe(monomial, home(monomial))].index;
  }

  Index insert(Monomial monomial) {
    const std::uint32_t hash = home(monomial);
    if (2 * size() >= slots_.size()) reserve(size() + 1);
    Slot& slot = slots_[probe(monomial, hash)];
    if (slot.index == kAbsent) {
      slot = {hash, static_cast<Index>(size())};
      list_.push_back(monomial);
    }
    return slot.index;
  }

  // Inserts, and tells whether the monomial is new.
  bool add(Monomial monomial) {
    const std::size_t before = size();
    return static_cast<std::size_t>(insert(monomial)) == before;
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    Index index = kAbsent;
  };

  static constexpr Var kLine = 8, kRun = 256;  // slots

  static std::uint64_t stir(std::uint64_t state, std::uint64_t word) {
    return ((state ^ (state >> 29)) + word + 1) * 0x9E3779B97F4A7C15ULL;
  }
  static std::uint32_t fold(std::uint64_t state) {
    return static_cast<std::uint32_t>(((state ^ (state >> 32)) * 0xD6E8FEB86659FD93ULL) >> 32);
  }

  // Far away, as the neighbours in this run are likely to be taken too.
  std::size_t after(std::size_t at) const { return (at + 0x9E3779B9U) & mask_; }

  std::size_t probe(Monomial monomial, std::uint32_t hash) const {
    for (std::size_t at = hash & mask_;; at = after(at)) {
      const Slot& slot = slots_[at];
      __builtin_prefetch(&slots_[(at + kLine) & mask_]);
      if (slot.index == kAbsent || (slot.hash == hash && same(list_[slot.index], monomial))) {
        return at;
      }
    }
  }

  MonomialList list_;
  std::vector<Slot> slots_;
  std::size_t mask_ = 0;
};

}  // namespace conepop

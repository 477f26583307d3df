#include "program/moment_table.hpp"

#include <stdexcept>

#include "cones/semidefinite.hpp"
#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {
namespace {

// Odd, so that multiplying by it keeps keys distinct and additive. It spreads them over the table.
constexpr std::uint64_t kScramble = 0x9E3779B97F4A7C15ULL;

// Room is kept for this many factors a moment. It costs nothing until it is used.
constexpr std::size_t kUsualDegree = 8;

std::uint64_t prime_above(std::uint64_t number) {
  for (std::uint64_t p = std::max<std::uint64_t>(number + 1, 2);; ++p) {
    std::uint64_t divisor = 2;
    while (divisor * divisor <= p && p % divisor != 0) ++divisor;
    if (divisor * divisor > p) return p;
  }
}

bool fits_a_word(std::uint64_t radix, std::size_t digits) {
  std::uint64_t power = 1;
  for (std::size_t k = 0; k < digits; ++k) {
    if (__builtin_mul_overflow(power, radix, &power)) return false;
  }
  return true;
}

// The finalizer of SplitMix64.
std::uint64_t mixed(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL;
  return x ^ (x >> 31);
}

// It rises with v, but for noise that spans some hundred variables. So the moments of a long chain
// are met in the order of their buckets.
std::uint64_t local_key(std::size_t v, std::size_t num_variables) {
  constexpr std::size_t kNoise = 256;
  return v * (~std::uint64_t{0} / num_variables) +
         mixed((v + 1) * kScramble) / (1 + num_variables / kNoise);
}

}  // namespace

MomentTable::MomentTable(std::size_t num_variables, int degree, std::size_t expected)
    : degree_(degree), keys_(num_variables, 0) {
  const std::uint64_t prime = prime_above(std::max(num_variables, degree_));
  const std::uint64_t radix = degree_ * (prime - 1) + 1;
  exact_ = fits_a_word(radix, degree_);
  for (std::size_t v = 0; v < num_variables; ++v) {
    std::uint64_t power = 1;
    for (std::size_t k = 0; exact_ && k < degree_; ++k) {
      power = power * (v + 1) % prime;
      keys_[v] = keys_[v] * radix + power;
    }
    keys_[v] = exact_ ? keys_[v] * kScramble : local_key(v, num_variables);
  }
  const double all = binomial(static_cast<double>(num_variables + degree_), degree);
  if (all < static_cast<double>(expected)) expected = static_cast<std::size_t>(all);
  make_room(expected);
  list_.reserve(expected, expected * std::min(degree_, kUsualDegree));
}

void MomentTable::make_room(std::size_t monomials) {
  constexpr std::size_t kFewestBuckets = 4;
  if (monomials >= std::numeric_limits<Index>::max() / 2) {
    throw TooLargeError("more than " + count_text(std::numeric_limits<Index>::max() >> 1) +
                        " moments cannot be indexed; use a sparse relaxation");
  }
  const std::size_t count = 2 * monomials / Bucket::kSize + kFewestBuckets;
  require_memory(150.0 * count + 12.0 * list_.num_factors(), "the table of moments",
                 "use a sparse relaxation or a lower degree");
  Buffer<Bucket> others;
  grow_in_time(others, count);
  buckets_.swap(others);
  for (std::size_t from = 0; from < others.size(); ++from) {
    keep_deadline_at(from, 40);
    const Bucket& old = others[from];
    for (unsigned k = 0; k < old.count; ++k) place(old.keys[k], old.numbers[k]);
  }
}

void MomentTable::require_degree(std::size_t degree) const {
  if (degree > degree_) throw std::logic_error("a moment is above the degree of its table");
}

MomentTable::Key MomentTable::key_of(Monomial monomial) const {
  Key key = 0;
  for (Var v : monomial) key += keys_[v];
  return key;
}

MomentTable::Summary MomentTable::summarize(Monomial monomial, const Identities& identities) const {
  Summary summary{key_of(monomial)};
  if (identities.trivial()) return summary;
  for (Var v : monomial) {
    summary.variables |= Identities::mark(v);
    summary.clashes |= identities.clashes(v);
  }
  return summary;
}

inline std::size_t MomentTable::after(std::size_t bucket, Key key, int step) const {
  if (step == 2 && !exact_) return home_of(key * kScramble);
  return bucket + 1 == buckets_.size() ? 0 : bucket + 1;
}

template <class Get>
inline Index MomentTable::probe(Key key, Get&& monomial) const {
  int step = 0;
  for (std::size_t at = home_of(key);; at = after(at, key, step++)) {
    const Bucket& bucket = buckets_[at];
    unsigned matches = 0;
    for (unsigned k = 0; k < Bucket::kSize; ++k) matches |= unsigned{bucket.keys[k] == key} << k;
    for (matches &= (1U << bucket.count) - 1; matches != 0; matches &= matches - 1) {
      const Index number = bucket.numbers[__builtin_ctz(matches)];
      if (exact_ || same(list_[number], monomial())) return number;
    }
    if (bucket.count < Bucket::kSize) return kAbsent;
  }
}

inline void MomentTable::place(Key key, Index number) {
  std::size_t at = home_of(key);
  for (int step = 0; buckets_[at].count == Bucket::kSize; ++step) at = after(at, key, step);
  Bucket& bucket = buckets_[at];
  bucket.keys[bucket.count] = key;
  bucket.numbers[bucket.count++] = number;
}

inline Index MomentTable::add(Key key, Monomial monomial) {
  const auto number = static_cast<Index>(list_.size());
  list_.push_back(monomial);
  place(key, number);
  if (2 * list_.size() > Bucket::kSize * buckets_.size()) make_room(2 * list_.size());
  return number;
}

Index MomentTable::find(Monomial monomial) const {
  if (monomial.size() > degree_) return kAbsent;
  return probe(key_of(monomial), [monomial] { return monomial; });
}

Index MomentTable::insert(Monomial monomial) {
  require_degree(monomial.size());
  const Key key = key_of(monomial);
  const Index number = probe(key, [monomial] { return monomial; });
  return number == kAbsent ? add(key, monomial) : number;
}

template <class Missing>
void MomentTable::number_products(const MonomialList& basis, Monomial shift,
                                  const Identities& identities, Index* numbers,
                                  Missing&& missing) const {
  constexpr std::size_t kAhead = 24;  // entries, by which buckets are fetched early
  const std::size_t size = basis.size();
  const Key shift_key = key_of(shift);
  std::vector<Summary> rows(size + 1);
  for (std::size_t j = 0; j < size; ++j) {
    require_degree(2 * basis[j].size() + shift.size());
    rows[j] = summarize(basis[j], identities);
  }
  auto fetch_next = [&, i = std::size_t{0}, j = std::size_t{0}]() mutable {
    __builtin_prefetch(&buckets_[home_of(rows[i].key + rows[j].key + shift_key)]);
    if (i++ < j) return;
    i = 0;
    j = std::min(j + 1, size);
  };
  for (std::size_t k = 0; k < std::min(kAhead, triangle_size(size)); ++k) fetch_next();
  Factors shifted;
  Factors product;
  shifted.reserve(degree_);
  product.reserve(degree_);
  for (std::size_t j = 0; j < size; numbers += ++j) {
    keep_deadline(30.0 * (j + 1));
    if (!identities.product(basis[j], shift, shifted)) {
      std::fill_n(numbers, j + 1, kAbsent);
      for (std::size_t i = 0; i <= j; ++i) fetch_next();
      continue;
    }
    const Summary column = summarize(shifted, identities);
    for (std::size_t i = 0; i <= j; ++i) {
      fetch_next();
      Key key = rows[i].key + column.key;
      const bool clash = (rows[i].variables & column.clashes) != 0;
      if (clash && !identities.product(basis[i], shifted, product)) {
        numbers[i] = kAbsent;
        continue;
      }
      if (clash) key = key_of(product);
      const auto monomial = [&]() -> Monomial {
        if (!clash) multiply(basis[i], shifted, product);
        return product;
      };
      const Index number = probe(key, monomial);
      numbers[i] = number == kAbsent ? missing(key, monomial()) : number;
    }
  }
}

void MomentTable::insert_products(const MonomialList& basis, Monomial shift,
                                  const Identities& identities, Index* numbers) {
  number_products(basis, shift, identities, numbers,
                  [this](Key key, Monomial m) { return add(key, m); });
}

void MomentTable::find_products(const MonomialList& basis, Monomial shift,
                                const Identities& identities, Index* numbers) const {
  number_products(basis, shift, identities, numbers, [](Key, Monomial) -> Index {
    throw std::logic_error("a borrowed program lacks a moment");
  });
}

}  // namespace conepop

// Numbering the monomials of bounded degree as they come, without multiplying them out.
//
// A monomial's key is the sum of its factors' keys, so a product's key takes one addition. The key
// of variable v holds the powers (v + 1)^k modulo a prime p, for k = 1 to d, as digits that are too
// wide to carry. A monomial's key so holds its first d power sums. If p exceeds d and each v + 1,
// these determine up to d factors, by Newton's identities: the key is the monomial. Where the
// digits do not fit a word, the key only finds candidates, and a comparison of the factors decides.
#pragma once

#include "core/buffer.hpp"
#include "presolve/system.hpp"

namespace conepop {

class MomentTable {
 public:
  MomentTable() = default;
  MomentTable(std::size_t num_variables, int degree, std::size_t expected);

  const MonomialList& list() const { return list_; }

  Index find(Monomial monomial) const;
  Index insert(Monomial monomial);
  void prefetch(Monomial monomial) const {
    __builtin_prefetch(&buckets_[home_of(key_of(monomial))]);
  }

  // Writes the number of shift * a * b for each pair of the basis, as a triangle, and kAbsent for
  // a product that is zero. The first adds what is new, and the second expects nothing new.
  void insert_products(const MonomialList& basis, Monomial shift, const Identities& identities,
                       Index* numbers);
  void find_products(const MonomialList& basis, Monomial shift, const Identities& identities,
                     Index* numbers) const;

 private:
  using Key = std::uint64_t;

  // One cache line, whose keys are all compared without a branch. A full one spills into another.
  struct Bucket {
    static constexpr unsigned kSize = 5;
    Key keys[kSize];
    Index numbers[kSize];
    std::uint32_t count;
  };

  // What a product needs to know of one of its two factors.
  struct Summary {
    Key key = 0;
    std::uint64_t variables = 0;  // see Identities::mark
    std::uint64_t clashes = 0;
  };

  Key key_of(Monomial monomial) const;
  Summary summarize(Monomial monomial, const Identities& identities) const;
  std::size_t home_of(Key key) const { return (key >> 32) * buckets_.size() >> 32; }
  // Keys that are not exact may crowd a part of the table, so their third step leads anywhere.
  std::size_t after(std::size_t bucket, Key key, int step) const;
  void make_room(std::size_t monomials);
  void require_degree(std::size_t degree) const;

  // The monomial's number, or kAbsent. monomial() is called only if keys can collide.
  template <class Get>
  Index probe(Key key, Get&& monomial) const;
  void place(Key key, Index number);
  Index add(Key key, Monomial monomial);

  // missing(key, monomial) gives the number of a product that is not in the table.
  template <class Missing>
  void number_products(const MonomialList& basis, Monomial shift, const Identities& identities,
                       Index* numbers, Missing&& missing) const;

  std::size_t degree_ = 0;
  bool exact_ = false;      // equal keys mean equal monomials
  std::vector<Key> keys_;   // by variable
  Buffer<Bucket> buckets_;  // at most half full
  MonomialList list_;
};

}  // namespace conepop

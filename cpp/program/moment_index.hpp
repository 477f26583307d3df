// One number for each distinct moment. Giving equal numbers to equal sums is condition (30).
#pragma once

#include <atomic>
#include <mutex>

#include "cones/semidefinite.hpp"
#include "program/moment_table.hpp"

namespace conepop {

constexpr Index kConstantMoment = 0;
constexpr Index kZeroMoment = kAbsent;  // an entry that an exclusive pair makes zero

class MomentIndex {
 public:
  // Numbers monomials of up to that degree as they come, through a hash table.
  MomentIndex(std::size_t num_variables, int degree, std::size_t expected);

  // Holds every monomial of up to that degree, numbered by its combinatorial rank: no table is
  // searched, and no monomial is stored until one is asked for.
  MomentIndex(std::size_t num_variables, int degree);

  std::size_t size() const { return ranked() ? ranked_size_ : table_.list().size(); }
  int degree() const { return degree_; }

  Index find(Monomial monomial) const;
  // For a monomial that is about to be looked up.
  void prefetch(Monomial monomial) const {
    if (!ranked()) table_.prefetch(monomial);
  }
  Index insert(Monomial monomial) { return ranked() ? find(monomial) : table_.insert(monomial); }

  // F + F: writes the moment of shift * a * b for each pair of the basis, as a triangle.
  void identify_moments(const MonomialList& basis, Monomial shift, const Identities& identities,
                        Index* moments);

  // The same where all of them exist already.
  void find_moments(const MonomialList& basis, Monomial shift, const Identities& identities,
                    Index* moments) const;

  const MonomialList& monomials() const;

 private:
  bool ranked() const { return ranked_size_ > 0; }
  void rank_moments(const MonomialList& basis, Monomial shift, Index* moments) const;
  MonomialList list_in_rank_order() const;

  int degree_ = 0;
  MomentTable table_;

  // Ranks pad a monomial to the degree with leading zeros, and add 1 to each variable. The rank
  // of v_0 <= v_1 <= ... is then the sum of weights_[k * width_ + v_k] = C(v_k + k, k + 1).
  std::size_t width_ = 0;
  std::size_t ranked_size_ = 0;
  std::vector<Index> weights_;
  mutable MonomialList listed_;
  mutable std::atomic<bool> is_listed_{false};
  mutable std::mutex listing_;
};

}  // namespace conepop

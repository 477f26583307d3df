#include "program/moment_index.hpp"

#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {

MomentIndex::MomentIndex(std::size_t num_variables, int degree, std::size_t expected)
    : degree_(degree), table_(num_variables, degree, expected) {
  table_.insert({});
}

MomentIndex::MomentIndex(std::size_t num_variables, int degree)
    : degree_(degree),
      width_(num_variables + 1),
      ranked_size_(static_cast<std::size_t>(binomial(num_variables + degree, degree))) {
  for (int k = 0; k < degree; ++k) {
    for (std::size_t v = 0; v < width_; ++v) {
      weights_.push_back(static_cast<Index>(binomial(v + k, k + 1)));
    }
  }
}

Index MomentIndex::find(Monomial monomial) const {
  if (!ranked()) return table_.find(monomial);
  if (static_cast<int>(monomial.size()) > degree_) return kAbsent;
  Index rank = 0;
  std::size_t k = degree_ - monomial.size();
  for (Var v : monomial) rank += weights_[k++ * width_ + v + 1];
  return rank;
}

// Pad a and b to the same length. Factor p of a then has the place p + #{q: b_q < a_p} in their
// product, and moves each b_q >= a_p one place on. So for a fixed b, the rank is a constant plus
// one table entry for each factor of a.
void MomentIndex::rank_moments(const MonomialList& basis, Monomial shift, Index* moments) const {
  const std::size_t size = basis.size();
  const std::size_t half = basis[size - 1].size() + (shift.size() + 1) / 2;
  Factors product;
  const auto pad = [&](Monomial part_of_shift) {
    Factors padded((half + 2) * size, 0);  // by factor, then by monomial
    for (std::size_t i = 0; i < size; ++i) {
      multiply(basis[i], part_of_shift, product);
      std::size_t p = half - product.size();
      for (Var v : product) padded[p++ * size + i] = v + 1;
    }
    return padded;
  };
  const Factors left = pad({shift.begin(), shift.size() / 2});
  const Factors right = pad({shift.begin() + shift.size() / 2, shift.size() - shift.size() / 2});
  const Index* weights = weights_.data() + (degree_ - 2 * half) * width_;
  const auto weight = [&](std::size_t place, Var v) { return weights[place * width_ + v]; };

  // Three factors go in one pass. Missing ones read the table's zeros.
  std::vector<Index> tables((half + 2) * width_, 0);
  for (std::size_t j = 0; j < size; moments += ++j) {
    keep_deadline(2.0 * half * (j + width_));
    const auto b = [&](std::size_t q) { return right[q * size + j]; };
    Index constant = 0;
    for (std::size_t q = 0; q < half; ++q) constant += weight(q, b(q));
    std::fill_n(moments, j + 1, constant);
    for (std::size_t p = 0; p < half; ++p) {
      Index moved = 0;
      for (std::size_t q = half, end = width_;; --q) {
        const std::size_t begin = q == 0 ? 0 : b(q - 1) + 1;
        for (std::size_t v = begin; v < end; ++v) tables[p * width_ + v] = weight(p + q, v) + moved;
        if (q == 0) break;
        moved += weight(p + q, b(q - 1)) - weight(p + q - 1, b(q - 1));
        end = begin;
      }
    }
    for (std::size_t p = 0; p < half; p += 3) {
      const Index* const t = &tables[p * width_];
      const Var* const a = &left[p * size];
      const std::size_t w = width_;
      for (std::size_t i = 0; i <= j; ++i)
        moments[i] += t[a[i]] + t[w + a[size + i]] + t[2 * w + a[2 * size + i]];
    }
  }
}

void MomentIndex::identify_moments(const MonomialList& basis, Monomial shift,
                                   const Identities& identities, Index* moments) {
  if (ranked()) return rank_moments(basis, shift, moments);
  table_.insert_products(basis, shift, identities, moments);
}

void MomentIndex::find_moments(const MonomialList& basis, Monomial shift,
                               const Identities& identities, Index* moments) const {
  if (ranked()) return rank_moments(basis, shift, moments);
  table_.find_products(basis, shift, identities, moments);
}

MonomialList MomentIndex::list_in_rank_order() const {
  MonomialList listed;
  listed.reserve(ranked_size_, ranked_size_ * degree_);
  Factors padded(degree_, 0);
  Factors monomial;
  for (std::size_t rank = 0; rank < ranked_size_; ++rank) {
    monomial.clear();
    for (Var v : padded) {
      if (v > 0) monomial.push_back(v - 1);
    }
    keep_deadline_at(rank, 10.0 * degree_);
    listed.push_back(monomial);
    int k = 0;
    while (k + 1 < degree_ && padded[k] == padded[k + 1]) ++k;
    ++padded[k];
    std::fill_n(padded.begin(), k, 0);
  }
  return listed;
}

const MonomialList& MomentIndex::monomials() const {
  if (!ranked()) return table_.list();
  if (is_listed_) return listed_;
  // The list is stored only when it is whole, as a thread may be abandoned while it makes one.
  const std::lock_guard<std::mutex> lock(listing_);
  if (!is_listed_) listed_ = list_in_rank_order();
  is_listed_ = true;
  return listed_;
}

}  // namespace conepop

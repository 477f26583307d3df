#include "program/moment_index.hpp"

#include <array>

#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {
namespace {

constexpr std::size_t kRun = 8;

// Where each run begins of up to kRun monomials that differ only by a rising last factor, and then
// their number. `padded` has that many factors for each.
std::vector<std::size_t> runs_of(const Factors& padded, std::size_t size, std::size_t factors) {
  std::vector<std::size_t> runs{0};
  for (std::size_t i = 1; i < size; ++i) {
    const Var* const a = &padded[i * factors];
    const bool goes_on = std::equal(a, a + factors - 1, a - factors) && a[factors - 1] == a[-1] + 1;
    if (!goes_on || i - runs.back() == kRun) runs.push_back(i);
  }
  runs.push_back(size);
  return runs;
}

}  // namespace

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
  if (half == 0) return void(*moments = 0);
  Factors product;
  const auto pad = [&](Monomial part_of_shift) {
    Factors padded(half * size, 0);
    for (std::size_t i = 0; i < size; ++i) {
      multiply(basis[i], part_of_shift, product);
      std::size_t p = half - product.size();
      for (Var v : product) padded[i * half + p++] = v + 1;
    }
    return padded;
  };
  const Factors left = pad({shift.begin(), shift.size() / 2});
  const Factors right = pad({shift.begin() + shift.size() / 2, shift.size() - shift.size() / 2});
  const Index* weights = weights_.data() + (degree_ - 2 * half) * width_;
  const auto weight = [&](std::size_t place, Var v) { return weights[place * width_ + v]; };

  // Each run is written at its full length, and the next one overwrites the excess.
  const std::vector<std::size_t> runs = runs_of(left, size, half);
  std::vector<Index> tables(half * width_ + kRun, 0), column(size + kRun);
  for (std::size_t j = 0; j < size; moments += ++j) {
    keep_deadline(2.0 * half * (j + width_));
    const auto b = [&](std::size_t q) { return right[j * half + q]; };
    Index constant = 0;
    for (std::size_t q = 0; q < half; ++q) constant += weight(q, b(q));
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
    for (const std::size_t* run = runs.data(); *run <= j; ++run) {
      const Var* a = &left[*run * half];
      const Index* table = tables.data();
      Index first = constant;
      for (std::size_t p = 1; p < half; ++p, table += width_) first += table[*a++];
      std::array<Index, kRun> ranks{};
      for (std::size_t k = 0; k < kRun; ++k) ranks[k] = first + table[*a + k];
      std::copy(ranks.begin(), ranks.end(), &column[*run]);
    }
    std::copy_n(column.data(), j + 1, moments);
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

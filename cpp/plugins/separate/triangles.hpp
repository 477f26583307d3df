// The triangle inequalities that a matrix of correlations violates.
#pragma once

#include <array>
#include <tuple>

#include "core/monomials.hpp"

namespace conepop::plugins {

constexpr std::uint32_t kLongestCut = 7;
constexpr float kLeastViolation = 0.02F;  // of a sum of products of literals

// A row of the matrix below, or its negative.
class Literal {
 public:
  Literal() = default;
  Literal(std::size_t row, bool negative)
      : code_(static_cast<std::uint32_t>(2 * row + (negative ? 1 : 0))) {}

  std::size_t row() const { return code_ / 2; }
  float sign() const { return code_ % 2 == 0 ? 1 : -1; }
  bool operator==(Literal other) const { return code_ == other.code_; }
  bool operator<(Literal other) const { return code_ < other.code_; }

 private:
  std::uint32_t code_ = 0;
};

struct Candidate {
  float violation = 0;
  std::uint32_t size = 0;
  std::array<Literal, kLongestCut> literals{};  // those past `size` keep their first value

  bool operator<(const Candidate& other) const {
    return std::tie(other.violation, literals) < std::tie(violation, other.literals);
  }
};

// The moments of the products of values in [-1, 1]. Row 0 is the constant. Unknown entries are NaN.
class Correlations {
 public:
  explicit Correlations(std::size_t order) : order_(order), entries_(order * order, 0.0F) {}

  std::size_t order() const { return order_; }
  const float* row(std::size_t i) const { return &entries_[i * order_]; }
  void set(std::size_t i, std::size_t j, double value) {
    entries_[i * order_ + j] = entries_[j * order_ + i] = static_cast<float>(value);
  }

 private:
  std::size_t order_;
  std::vector<float> entries_;
};

// At least the `most` worst ones, in no order.
std::vector<Candidate> violated_triangles(const Correlations& x, std::size_t most);

// The worst ones first, without those whose pairs are in too many of the earlier ones.
std::vector<Candidate> spread_out(std::vector<Candidate> found, std::size_t most,
                                  std::size_t order);

}  // namespace conepop::plugins

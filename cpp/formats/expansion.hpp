// Multiplying out, within limits that a short file cannot turn into hours of work.
//
// A small product is multiplied out at once. A large one is put off, and only its terms are
// counted, which is far cheaper. So a whole expression is judged before its large parts are begun.
#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "core/squares.hpp"
#include "core/term_count.hpp"
#include "formats/assembly.hpp"

namespace conepop::formats {

// A polynomial, or the means to compute it.
class Expansion {
 public:
  Expansion() = default;
  explicit Expansion(Polynomial value) : value_(std::move(value)) {}
  Expansion(TermKeys keys, int degree, std::function<Polynomial()> compute);

  bool is_put_off() const { return plan_ != nullptr; }
  std::size_t size() const { return plan_ ? plan_->keys.size() : value_.size(); }
  bool empty() const { return size() == 0; }
  int degree() const { return plan_ ? plan_->degree : value_.degree(); }
  TermKeys keys() const;
  // Does the work that was put off.
  const Polynomial& value() const;

  SumOfSquares written{};  // the same polynomial, if this has squares

 private:
  struct Plan {
    TermKeys keys;
    int degree;
    std::function<Polynomial()> compute;  // empty once `value` is set
    Polynomial value;
  };

  Polynomial value_;
  std::shared_ptr<Plan> plan_;
};

// The sum with its squares as they were written, which leaves the list empty.
Expansion take_sum(TermList& terms);

// The part `expansion * factor / divisor` of a sum.
struct Summand {
  Expansion expansion;
  double factor;
  double divisor;
};

// The expansions of one file. Each throws TooLargeError before it begins work past a limit.
class Expander {
 public:
  static constexpr double kMaxTerms = 1e7;  // of one product or power
  static constexpr double kMaxWork = 2e8;   // of the file: products of terms, times their degree

  // Accounts for a term that is written out, since x^1000 is stored as a thousand factors.
  void count_term(std::size_t degree);
  Expansion product(const Expansion& a, const Expansion& b);
  Expansion raised(const Expansion& base, std::size_t exponent);
  Expansion sum(std::vector<Summand> parts);

 private:
  void spend(double work);

  double work_ = 0;
};

}  // namespace conepop::formats

// Sparse linear forms with ball coefficients, and Gaussian elimination on them.
#pragma once

#include <vector>

#include "core/buffer.hpp"
#include "core/monomials.hpp"
#include "core/rounding.hpp"

namespace conepop {

struct Term {
  Index column = 0;
  Ball value;
};

using Form = std::vector<Term>;

// Sorts by column, adds the terms that share one, and drops exact zeros.
void merge_terms(Form& form);

// The largest |value| among the columns from `first` on.
double largest_value(Span<Term> form, Index first = 0);

class Forms {
 public:
  std::size_t size() const { return ends_.size(); }
  bool empty() const { return ends_.empty(); }
  std::size_t num_terms() const { return terms_.size(); }

  Span<Term> all_terms() const { return {terms_.data(), terms_.size()}; }

  Span<Term> operator[](std::size_t i) const {
    const std::size_t start = i == 0 ? 0 : ends_[i - 1];
    return {terms_.data() + start, ends_[i] - start};
  }

  void reserve(std::size_t forms, std::size_t terms) {
    ends_.reserve(forms);
    terms_.reserve(terms);
  }

  void push_back(Span<Term> form) {
    if (terms_.size() + form.size() > terms_.capacity()) make_room(form.size());
    for (const Term& term : form) terms_.push_back(term);
    ends_.push_back(terms_.size());
  }

  // Appends that many forms. write(i, terms) puts at most `width` terms, and says how many.
  template <class Write>
  void append(std::size_t count, std::size_t width, Write&& write) {
    std::size_t end = terms_.size();
    if (end + count * width > terms_.capacity()) make_room(count * width);
    terms_.resize(end + count * width);
    ends_.resize(ends_.size() + count);
    std::size_t* const ends = ends_.data() + ends_.size() - count;
    for (std::size_t i = 0; i < count; ++i) ends[i] = end += write(i, terms_.data() + end);
    terms_.resize(end);
  }

 private:
  void make_room(std::size_t more);

  Buffer<std::size_t> ends_;
  Buffer<Term> terms_;
};

// Solves equations "form = 0" for pivot columns, one at a time. Ball arithmetic makes every
// derived equation a proven consequence, whatever the pivots. On dense equations the radii grow
// exponentially with the steps, though the true errors do not.
class Echelon {
 public:
  explicit Echelon(std::size_t columns);

  // One that passes no radii from step to step. It tells what is independent, and proves nothing.
  static Echelon rough(std::size_t columns);

  // Independent equations, solved with radii that stay near the true errors.
  static Echelon solved(std::size_t columns, const Forms& equations);

  // The form with every pivot column replaced by its definition.
  Form reduce(Span<Term> form);

  // Whether nothing but rounding is left of `original` in its reduction.
  static bool negligible(Span<Term> reduced, Span<Term> original, Index first_column = 0);

  // The position in `reduced` of the last column, from `first_column` on, that is a stable pivot
  // and that `allowed` accepts; kAbsent if there is none.
  template <class Allowed>
  static Index choose_pivot(Span<Term> reduced, Index first_column, Allowed&& allowed,
                            double stable_share = kStableShare) {
    const double least = stable_share * largest_value(reduced, first_column);
    for (auto at = static_cast<Index>(reduced.size()) - 1; at >= 0; --at) {
      const Term& term = reduced[at];
      if (term.column >= first_column && std::abs(term.value.mid) >= least &&
          std::abs(term.value.mid) > 1e3 * term.value.radius && allowed(term.column)) {
        return at;
      }
    }
    return kAbsent;
  }

  void add_pivot(Span<Term> reduced, Index position);

  // Adds the equation on its last stable pivot, unless the earlier ones imply it.
  bool add_if_independent(Span<Term> form, Index first_column = 0);

  // Rewrites every definition in free columns alone.
  void back_substitute();

  std::size_t rank() const { return definitions_.size(); }
  bool is_pivot(Index column) const { return step_of_[column] != kAbsent; }
  const Form& definition(Index column) const { return definitions_[step_of_[column]]; }
  double work() const { return work_; }

 private:
  static constexpr double kStableShare = 0.05;  // of a row's largest value, which a pivot must have

  bool solve_directly(const Forms& equations);
  void solve_after_inverting(const Forms& equations);

  bool rough_ = false;
  std::vector<Index> step_of_;     // by column
  std::vector<Index> pivots_;      // by step
  std::vector<Form> definitions_;  // by step: pivot = definition
  std::vector<Ball> sums_;         // scratch, by column
  std::vector<char> touched_;
  double work_ = 0;
};

}  // namespace conepop

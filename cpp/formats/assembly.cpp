#include "formats/assembly.hpp"

#include <utility>

#include "core/errors.hpp"
#include "formats/text.hpp"

namespace conepop::formats {

void TermList::add(const Polynomial& p, double factor, double divisor,
                   const SumOfSquares& written) {
  if (!written.squares.empty()) {
    SumOfSquares part = scaled(written, factor, divisor);
    if (!part.squares.empty()) {
      std::unique_ptr<TermList> rest = std::move(rest_);
      if (!rest) (rest = std::make_unique<TermList>())->terms_ = terms_;
      rest->add(part.rest, 1, 1);
      for (Square& square : part.squares) squares_.push_back(std::move(square));
      add(p, factor, divisor);
      rest_ = std::move(rest);
      return;
    }
  }
  for (std::size_t t = 0; t < p.size(); ++t) {
    add(p.monomials[t], p.coefficients[t] * factor / divisor);
  }
  if (terms_.size() < merge_at_) return;
  terms_ = merged();  // a sum of expansions repeats its monomials many times
  merge_at_ = std::max(merge_at_, 2 * terms_.size());
}

SumOfSquares TermList::take_written() {
  if (!rest_) return {};
  return {std::exchange(squares_, {}), std::exchange(rest_, nullptr)->take()};
}

Polynomial TermList::take() {
  squares_.clear();
  rest_.reset();
  return merged();
}

Polynomial TermList::merged() {
  constexpr std::ptrdiff_t kAhead = 12;
  const MonomialList& monomials = terms_.monomials;
  std::vector<Index> order = monomials.sorted_order();
  Polynomial sum;
  sum.monomials.reserve(monomials.size(), monomials.num_factors());
  sum.coefficients.reserve(monomials.size());
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    if (order.end() - first > kAhead) {
      __builtin_prefetch(monomials[first[kAhead]].begin());
      __builtin_prefetch(&terms_.coefficients[first[kAhead]]);
    }
    const Monomial monomial = monomials[*first];
    last = std::find_if(first + 1, order.end(),
                        [&](Index t) { return !same(monomials[t], monomial); });
    std::sort(first, last);
    double coefficient = 0;
    for (auto t = first; t != last; ++t)
      coefficient = collect(coefficient, terms_.coefficients[*t]);
    sum.append(monomial, coefficient);
  }
  terms_.monomials.clear();
  terms_.coefficients.clear();
  require_finite(sum);
  return sum;
}

void add_exact_constraint(Model& model, Constraint constraint) {
  if (model.constraints.size() == kMaxConstraints) {
    throw TooLargeError(over_limit(kMaxConstraints + 1, "constraints", kMaxConstraints));
  }
  require_finite(constraint.body);
  model.constraints.push_back(std::move(constraint));
}

void add_constraint(Model& model, const Polynomial& body, Relation relation, double side) {
  if (relation == Relation::kAtMost && side >= kNoBound) return;
  if (relation == Relation::kAtLeast && side <= -kNoBound) return;
  if (std::isinf(side)) throw ModelError("no point meets a constraint with this infinite side");
  Polynomial row = body + Polynomial::constant(-side);
  if (row.degree() == 0 && std::abs(row.constant_term()) <= kConstantRowTolerance) row = {};
  add_exact_constraint(model, {std::move(row), relation});
}

void add_range(Model& model, const Polynomial& body, Interval sides) {
  if (sides.lower == sides.upper) {
    add_constraint(model, body, Relation::kEqual, sides.lower);
  } else {
    add_constraint(model, body, Relation::kAtLeast, sides.lower);
    add_constraint(model, body, Relation::kAtMost, sides.upper);
  }
}

void require_uncrossed(const Variable& variable, const std::string& name, const char* advice) {
  const auto [least, most] = variable.bounds;
  if (least <= most && least < kInfinity && most > -kInfinity) return;
  std::string message = quoted(name) + " has crossed bounds: lower ";
  append_number(message, least);
  message += ", upper ";
  append_number(message, most);
  throw ModelError(message + advice);
}

}  // namespace conepop::formats

#include "formats/expansion.hpp"

#include "core/errors.hpp"

namespace conepop::formats {
namespace {

constexpr double kSmallWork = 1e6;  // a few hundredths of a second

}  // namespace

Expansion::Expansion(TermKeys keys, int degree, std::function<Polynomial()> compute)
    : plan_(std::make_shared<Plan>(Plan{std::move(keys), degree, std::move(compute), {}})) {}

TermKeys Expansion::keys() const { return plan_ ? plan_->keys : keys_of(value_); }

const Polynomial& Expansion::value() const {
  if (!plan_) return value_;
  if (plan_->compute) plan_->value = std::exchange(plan_->compute, nullptr)();
  return plan_->value;
}

Expansion take_sum(TermList& terms) {
  SumOfSquares written = terms.take_written();
  Expansion sum(terms.take());
  sum.written = std::move(written);
  return sum;
}

void Expander::count_term(std::size_t degree) {
  constexpr std::size_t kFreeDegree = 16;  // up to here, the limit on the file's size is enough
  if (degree > kFreeDegree) spend(degree);
}

Expansion Expander::product(const Expansion& a, const Expansion& b) {
  const int degree = a.degree() + b.degree();
  require_degree(degree);
  const double work = static_cast<double>(a.size()) * static_cast<double>(b.size()) * degree;
  spend(work);
  if (work <= kSmallWork && !a.is_put_off() && !b.is_put_off()) {
    return Expansion(a.value() * b.value());
  }
  return {keys_of_product(a.keys(), b.keys(), kMaxTerms), degree,
          [a, b] { return a.value() * b.value(); }};
}

Expansion Expander::raised(const Expansion& base, std::size_t exponent) {
  require_degree(static_cast<double>(exponent) * base.degree());
  if (base.size() == 1 && !base.is_put_off()) return Expansion(power(base.value(), exponent));
  Expansion result = base;
  for (std::size_t k = 1; k < exponent; ++k) result = product(result, base);
  if (exponent > 1 && !result.is_put_off()) result.written = as_square(base.value(), exponent);
  return result;
}

Expansion Expander::sum(std::vector<Summand> parts) {
  double terms = 0;
  int degree = 0;
  for (const Summand& part : parts) {
    terms += part.expansion.size();
    degree = std::max(degree, part.expansion.degree());
  }
  spend(terms);
  DistinctKeys distinct(terms);
  for (const Summand& part : parts) distinct.add(part.expansion.keys(), 0);
  return {distinct.take(), degree, [parts = std::move(parts)] {
            TermList list;
            for (const Summand& part : parts) {
              list.add(part.expansion.value(), part.factor, part.divisor);
            }
            return list.take();
          }};
}

void Expander::spend(double work) {
  work_ += work;
  if (work_ <= kMaxWork) return;
  throw TooLargeError("expanding the products and powers in this file is above the limit of " +
                      count_text(kMaxWork) + " multiplied factors; " + kNameAFactor);
}

}  // namespace conepop::formats

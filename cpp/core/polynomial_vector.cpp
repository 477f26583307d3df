#include "core/polynomial_vector.hpp"

#include <set>
#include <utility>

#include "core/arithmetic.hpp"
#include "core/bytes.hpp"
#include "core/errors.hpp"

namespace conepop {
namespace {

// For an array whose item i has terms(i) terms. Broadcasting can repeat a long polynomial often.
template <class Terms>
void require_room_for_terms(std::size_t count, const Terms& terms) {
  double total = 0;
  for (std::size_t i = 0; i < count; ++i) total += static_cast<double>(terms(i));
  require_memory(16 * total, "an array of polynomials",
                 "if its elements share a long sum, give that sum a variable and an equation");
}

template <class Make>
PolynomialVector generate(std::size_t count, Make&& make) {
  require_memory(200.0 * count, "an array of polynomials", "use fewer elements");
  PolynomialVector result;
  result.items.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    result.items.push_back(make(i));
    require_finite(result.items.back());
  }
  return result;
}

// The number of pairs, and the function i -> apply(a[i], b[i]). An operand of one element repeats.
template <class Other, class Apply>
auto paired(const std::vector<Polynomial>& a, const Other& b, Apply apply) {
  if (a.size() != b.size() && a.size() != 1 && b.size() != 1) {
    throw ModelError("the arrays have different sizes");
  }
  return std::pair(a.size() == 1 ? b.size() : a.size(), [&a, &b, apply](std::size_t i) {
    return apply(a[a.size() == 1 ? 0 : i], b[b.size() == 1 ? 0 : i]);
  });
}

template <class Other, class Make>
PolynomialVector zip(const std::vector<Polynomial>& a, const Other& b, Make make) {
  const auto [count, item] = paired(a, b, make);
  return generate(count, item);
}

// Gives each item the form make(item), unless none of those has squares.
template <class Make>
PolynomialVector written_as(PolynomialVector vector, Make&& make) {
  for (std::size_t i = 0; i < vector.items.size(); ++i) {
    SumOfSquares form = make(i);
    if (form.squares.empty()) continue;
    vector.written.resize(vector.items.size());
    vector.written[i] = std::move(form);
  }
  return vector;
}

// Adds up items as they were written.
class WrittenSum {
 public:
  void add(const PolynomialVector& vector, std::size_t item, double weight) {
    SumOfSquares part = scaled(vector.as_written(item), weight);
    if (part.squares.empty()) return rest_.add(vector.items[item], weight);
    rest_.add(part.rest, 1.0);
    for (Square& square : part.squares) squares_.push_back(std::move(square));
  }
  SumOfSquares finish() { return {std::move(squares_), rest_.finish()}; }

 private:
  std::vector<Square> squares_;
  TermSum<double> rest_;
};

// The item that goes with item i of a longer operand.
template <class Items>
std::size_t matching(const Items& items, std::size_t i) {
  return items.size() == 1 ? 0 : i;
}

// Of one product or power. It admits a dense quadratic in 7,000 variables, which is beyond any
// relaxation, and takes a minute and several gigabytes to expand.
constexpr double kMaxExpandedTerms = 3e7;

void require_expandable(const ExpansionSize& size) {
  require_degree(size.degree);
  if (size.terms > kMaxExpandedTerms) {
    throw TooLargeError("an expansion into as many as " + count_text(size.terms) +
                        " terms is above the limit of " + count_text(kMaxExpandedTerms) + "; " +
                        kNameAFactor);
  }
}

template <class Other, class Size>
void require_all_expandable(const std::vector<Polynomial>& a, const Other& b, Size size_of) {
  const auto [count, size_at] = paired(a, b, size_of);
  ExpansionSize total{};
  for (std::size_t i = 0; i < count; ++i) {
    const ExpansionSize size = size_at(i);
    require_expandable(size);
    total = {total.terms + size.terms, total.products + size.products,
             std::max(total.degree, size.degree)};
  }
  require_room(total);
}

}  // namespace

const SumOfSquares& PolynomialVector::as_written(std::size_t item) const {
  static const SumOfSquares kNone;
  return written.empty() ? kNone : written.at(item);
}

void PolynomialVector::append(const PolynomialVector& other) {
  if (!written.empty() || !other.written.empty()) {
    written.resize(items.size());
    written.insert(written.end(), other.written.begin(), other.written.end());
    written.resize(items.size() + other.items.size());
  }
  items.insert(items.end(), other.items.begin(), other.items.end());
}

PolynomialVector PolynomialVector::constants(Span<double> values) {
  return generate(values.size(), [&](std::size_t i) { return Polynomial::constant(values[i]); });
}

PolynomialVector PolynomialVector::variables(std::size_t first, std::size_t count) {
  return generate(count, [&](std::size_t i) { return Polynomial::variable(first + i); });
}

PolynomialVector PolynomialVector::from_exponents(const SparseRows& exponents,
                                                  Span<double> coefficients,
                                                  Span<std::int64_t> ids) {
  TermSum<double> sum;
  Factors factors;
  for (std::size_t t = 0; t < coefficients.size(); ++t) {
    factors.clear();
    for (auto k = exponents.starts[t]; k < exponents.starts[t + 1]; ++k) {
      if (factors.size() + exponents.values[k] > kMaxDegree) {
        throw TooLargeError("a term has a degree above the limit of " + count_text(kMaxDegree));
      }
      factors.insert(factors.end(), static_cast<std::size_t>(exponents.values[k]),
                     static_cast<Var>(ids[exponents.columns[k]]));
    }
    std::sort(factors.begin(), factors.end());
    sum.add(factors, coefficients[t]);
  }
  return generate(1, [&](std::size_t) { return sum.finish(); });
}

PolynomialVector PolynomialVector::take(Span<std::int64_t> positions) const {
  require_room_for_terms(positions.size(),
                         [&](std::size_t i) { return items.at(positions[i]).size(); });
  auto taken = generate(positions.size(), [&](std::size_t i) { return items.at(positions[i]); });
  return written_as(std::move(taken), [&](std::size_t i) { return as_written(positions[i]); });
}

PolynomialVector PolynomialVector::combine(const SparseRows& weights) const {
  PolynomialVector sums = generate(weights.starts.size() - 1, [&](std::size_t i) {
    TermSum<double> sum;
    for (auto k = weights.starts[i]; k < weights.starts[i + 1]; ++k) {
      sum.add(items.at(weights.columns[k]), weights.values[k]);
    }
    return sum.finish();
  });
  if (written.empty()) return sums;
  return written_as(std::move(sums), [&](std::size_t i) {
    WrittenSum sum;
    for (auto k = weights.starts[i]; k < weights.starts[i + 1]; ++k) {
      sum.add(*this, weights.columns[k], weights.values[k]);
    }
    return sum.finish();
  });
}

PolynomialVector PolynomialVector::sum() const {
  TermSum<double> sum;
  for (const Polynomial& item : items) sum.add(item, 1.0);
  return written_as(generate(1, [&](std::size_t) { return sum.finish(); }), [&](std::size_t) {
    WrittenSum whole;
    for (std::size_t i = 0; i < written.size(); ++i) whole.add(*this, i, 1);
    return whole.finish();
  });
}

void PolynomialVector::require_product_fits() const {
  TermKeys so_far = keys_of(Polynomial::constant(1));
  std::set<Var> variables;
  double degree = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    const double products =
        static_cast<double>(so_far.size()) * static_cast<double>(items[i].size());
    const std::vector<Var> own = variables_of(items[i]);
    variables.insert(own.begin(), own.end());
    degree += items[i].degree();
    const double monomials = binomial(variables.size() + degree, degree);
    const ExpansionSize size{std::min(products, monomials), products, degree};
    require_expandable(size);
    require_room(size);
    if (i + 1 < items.size())
      so_far = keys_of_product(so_far, keys_of(items[i]), kMaxExpandedTerms);
  }
}

PolynomialVector PolynomialVector::plus(const PolynomialVector& other, double weight) const {
  const auto [count, terms] =
      paired(items, other.items,
             [](const Polynomial& a, const Polynomial& b) { return std::max(a.size(), b.size()); });
  require_room_for_terms(count, terms);
  auto sums = zip(items, other.items, [weight](const Polynomial& a, const Polynomial& b) {
    return weight == 1 ? a + b : a + scaled(b, weight);
  });
  if (written.empty() && other.written.empty()) return sums;
  return written_as(std::move(sums), [&](std::size_t i) {
    WrittenSum sum;
    sum.add(*this, matching(items, i), 1);
    sum.add(other, matching(other.items, i), weight);
    return sum.finish();
  });
}

PolynomialVector PolynomialVector::times(const PolynomialVector& other) const {
  require_all_expandable(items, other.items, product_size<double>);
  auto products = zip(items, other.items, std::multiplies<>());
  return written_as(std::move(products), [&](std::size_t i) {
    const std::size_t left = matching(items, i);
    const std::size_t right = matching(other.items, i);
    const Polynomial& a = items[left];
    const Polynomial& b = other.items[right];
    if (a.degree() == 0) return scaled(other.as_written(right), a.constant_term());
    if (b.degree() == 0) return scaled(as_written(left), b.constant_term());
    return a == b ? as_square(a, 2) : SumOfSquares();
  });
}

PolynomialVector PolynomialVector::over(Span<double> divisors) const {
  auto quotients = zip(items, divisors, [](const Polynomial& p, double divisor) {
    Polynomial quotient;
    for (std::size_t t = 0; t < p.size(); ++t) {
      quotient.append(p.monomials[t], p.coefficients[t] / divisor);
    }
    return quotient;
  });
  return written_as(std::move(quotients), [&](std::size_t i) {
    return scaled(as_written(matching(items, i)), 1, divisors[matching(divisors, i)]);
  });
}

PolynomialVector PolynomialVector::raised(Span<std::int64_t> exponents) const {
  require_all_expandable(items, exponents, [](const Polynomial& p, std::int64_t k) {
    const double degree = static_cast<double>(k) * p.degree();
    require_degree(degree);
    const double terms = power_size(p, k);
    return ExpansionSize{terms, p.size() > 1 ? terms * k : 1, degree};
  });
  auto powers =
      zip(items, exponents, [](const Polynomial& p, std::int64_t k) { return power(p, k); });
  return written_as(std::move(powers), [&](std::size_t i) {
    return as_square(items[matching(items, i)], exponents[matching(exponents, i)]);
  });
}

PolynomialVector PolynomialVector::renumber(Span<std::int64_t> from, Span<std::int64_t> to) const {
  PolynomialVector result = *this;
  const auto moved = [&](Var v) {
    const auto run = std::upper_bound(from.begin(), from.end(), v) - from.begin() - 1;
    return static_cast<Var>(v - from[run] + to[run]);
  };
  for (Polynomial& item : result.items) item.monomials.rename(moved);
  for (SumOfSquares& form : result.written) {
    form.rest.monomials.rename(moved);
    for (Square& square : form.squares) square.base.monomials.rename(moved);
  }
  return result;
}

std::vector<std::int64_t> PolynomialVector::variable_ids() const {
  std::vector<std::int64_t> ids;
  ids.reserve(items.size());
  for (const Polynomial& p : items) {
    const bool plain = p.size() == 1 && p.degree() == 1 && p.coefficients[0] == 1;
    ids.push_back(plain ? std::int64_t{p.monomials[0][0]} : kAbsent);
  }
  return ids;
}

std::string PolynomialVector::to_bytes() const {
  ByteWriter write;
  for (const Polynomial& p : items) {
    write(static_cast<std::uint32_t>(p.size()));
    for (std::size_t t = 0; t < p.size(); ++t) {
      write(p.coefficients[t], static_cast<std::uint16_t>(p.monomials[t].size()));
      for (Var v : p.monomials[t]) write(v);
    }
  }
  return std::move(write).bytes();
}

PolynomialVector PolynomialVector::from_bytes(const std::string& bytes) {
  PolynomialVector result;
  Factors factors;
  for (ByteReader read(bytes); !read.at_end();) {
    Polynomial& p = result.items.emplace_back();
    std::uint32_t terms = 0;
    for (read(terms); terms > 0; --terms) {
      double coefficient = 0;
      std::uint16_t degree = 0;
      read(coefficient, degree);
      factors.resize(degree);
      for (Var& v : factors) read(v);
      p.append(factors, coefficient);
    }
  }
  return result;
}

}  // namespace conepop

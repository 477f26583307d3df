// The data structures of cpp/core, against plain containers and exact arithmetic.
#include <map>

#include "core/bytes.hpp"
#include "core/dyadic.hpp"
#include "core/forms.hpp"
#include "support.hpp"

namespace conepop {
namespace {

Factors random_monomial(Draws& draws, int variables, int degree) {
  Factors factors(draws.below(degree + 1));
  for (Var& v : factors) v = draws.below(variables);
  std::sort(factors.begin(), factors.end());
  return factors;
}

// With small whole coefficients, so that arithmetic on it is exact.
Polynomial random_polynomial(Draws& draws) {
  return sum_over(draws.below(8), [&](std::size_t) {
    const double coefficient = draws.below(7) - 3;
    return Polynomial::term(random_monomial(draws, 3, 3), coefficient);
  });
}

// Of any size that a product can hold, or a short one whose arithmetic is exact.
double random_double(Draws& draws) {
  const double mantissa = draws.below(3) == 0 ? draws.below(9) - 4 : draws.uniform(-1, 1);
  return std::ldexp(mantissa, draws.below(2) == 0 ? draws.below(1000) - 550 : draws.below(9) - 4);
}

bool holds(Interval range, const Dyadic& exact) {
  const auto side = [&exact](double end) { return (Dyadic(-end) += exact).sign(); };
  return side(range.lower) >= 0 && side(range.upper) <= 0;
}

TEST_CASE("a monomial table numbers monomials as a map does") {
  Draws draws(0);
  MonomialTable table;
  std::map<Factors, Index> expected;
  for (int k = 0; k < 5000; ++k) {
    const Factors monomial = random_monomial(draws, 12, 5);
    const auto [at, is_new] = expected.emplace(monomial, static_cast<Index>(expected.size()));
    CHECK(table.find(monomial) == (is_new ? kAbsent : at->second));
    CHECK(table.insert(monomial) == at->second);
  }
  const MonomialList sorted = table.list().select(table.list().sorted_order());
  REQUIRE(sorted.size() == expected.size());
  for (std::size_t i = 1; i < sorted.size(); ++i) CHECK(precedes(sorted[i - 1], sorted[i]));
}

TEST_CASE("the hash that stored warm starts use is that of the releases") {
  CHECK(MonomialTable::hash(Factors{7}) == 2872005969U);
  CHECK(MonomialTable::hash(Factors{0, 0, 300}) == 2574249995U);
}

TEST_CASE("monomials with one hash stay apart") {
  std::map<std::uint32_t, Factors> by_hash;
  Factors a, b;
  for (Var v = 0; b.empty(); ++v) {
    a = {v % 500 * 256, 200'000 + v / 500};
    const auto [at, is_new] = by_hash.emplace(MonomialTable::home(a), a);
    if (!is_new) b = at->second;
  }
  MonomialTable table;
  for (int pass = 0; pass < 2; ++pass) {
    CHECK(table.insert(a) == 0);
    CHECK(table.insert(b) == 1);
  }
}

TEST_CASE("dividing a product of monomials gives the other factor") {
  Draws draws(1);
  for (int k = 0; k < 500; ++k) {
    const Factors a = random_monomial(draws, 4, 4);
    const Factors b = random_monomial(draws, 4, 4);
    Factors product;
    Factors quotient;
    multiply(a, b, product);
    CHECK((divide(product, a, quotient) && quotient == b));
    CHECK(divide(a, b, quotient) == std::includes(a.begin(), a.end(), b.begin(), b.end()));
  }
}

TEST_CASE("polynomial arithmetic agrees with that of the values, and keeps terms in order") {
  Draws draws(2);
  const std::vector<double> x{2, -3, 5};
  for (int k = 0; k < 300; ++k) {
    const Polynomial p = random_polynomial(draws);
    const Polynomial q = random_polynomial(draws);
    const Polynomial r = power(p, 3) - p * q + q;
    const double a = evaluate(p, x.data());
    const double b = evaluate(q, x.data());
    CHECK(evaluate(r, x.data()) == a * a * a - a * b + b);
    CHECK((p * q - q * p).empty());
    for (std::size_t t = 1; t < r.size(); ++t) CHECK(precedes(r.monomials[t - 1], r.monomials[t]));
    CHECK(std::count(r.coefficients.begin(), r.coefficients.end(), 0) == 0);
  }
}

TEST_CASE("dyadic numbers keep what doubles round away") {
  Dyadic sum(1e300);
  sum += Dyadic(1e-300);
  CHECK((sum += Dyadic(-1e300)).rounded() == 1e-300);
  Draws draws(3);
  for (int k = 0; k < 500; ++k) {
    const double a = draws.uniform(-9, 9);
    const double b = draws.uniform(-9, 9);
    CHECK((Dyadic(a) * Dyadic(b) += Dyadic(-(a * b))).rounded() == std::fma(a, b, -(a * b)));
  }
}

TEST_CASE("intervals and balls hold the exact result") {
  Draws draws(4);
  for (int k = 0; k < 3000; ++k) {
    const double a = random_double(draws);
    const double b = random_double(draws);
    const double c = random_double(draws);
    INFO(a, " ", b, " ", c);
    const Dyadic exact = Dyadic(a) * Dyadic(b) += Dyadic(c);
    CHECK(holds(Interval{a, a} * Interval{b, b} + Interval{c, c}, exact));
    CHECK(holds((Ball(a) * Ball(b) + Ball(c)).interval(), exact));
    if (b <= 0) continue;
    for (Interval q : {Interval{a, a} / Interval{b, b}, (Ball(a) / Ball(b)).interval()}) {
      CHECK((Dyadic(q.lower) * Dyadic(b) += Dyadic(-a)).sign() <= 0);
      CHECK((Dyadic(q.upper) * Dyadic(b) += Dyadic(-a)).sign() >= 0);
    }
    const Dyadic root(root_up(b, 2));
    CHECK((root* root += Dyadic(-b)).sign() >= 0);
  }
  CHECK(Ball(3) * Ball(5) + Ball(0.25) == Ball(15.25));
}

TEST_CASE("an echelon form skips dependent equations, and solves the others") {
  const std::vector<double> solution{1, 2, -1, 3};
  const std::vector<Form> equations{{{0, 1.0}, {1, 1.0}, {3, -1.0}},
                                    {{1, 2.0}, {2, 1.0}, {3, -1.0}},
                                    {{0, 1.0}, {1, -1.0}, {2, -1.0}}};
  Echelon echelon(4);
  CHECK(echelon.add_if_independent(equations[0]));
  CHECK(echelon.add_if_independent(equations[1]));
  CHECK_FALSE(echelon.add_if_independent(equations[2]));
  echelon.back_substitute();
  CHECK(echelon.rank() == 2);
  for (Index pivot = 0; pivot < 4; ++pivot) {
    if (!echelon.is_pivot(pivot)) continue;
    Ball value;
    for (const auto& [column, weight] : echelon.definition(pivot)) {
      CHECK_FALSE(echelon.is_pivot(column));
      value += weight * Ball(solution[column]);
    }
    CHECK(value.interval().contains(solution[pivot]));
  }
}

TEST_CASE("a polynomial comes back from its bytes, and bytes that end too soon are refused") {
  const Polynomial p = power(Polynomial::variable(0) - Polynomial::variable(7) + 0.1, 3);
  ByteWriter writer;
  writer(p);
  const std::string bytes = std::move(writer).bytes();
  const auto read = [](const std::string& from) {
    Polynomial result;
    ByteReader{from}(result);
    return result;
  };
  CHECK(read(bytes) == p);
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    CHECK_THROWS_AS(read(bytes.substr(0, size)), ModelError);
  }
}

}  // namespace
}  // namespace conepop

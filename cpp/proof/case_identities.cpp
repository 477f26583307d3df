// The case's rule for identities.
#include <map>
#include <numeric>

#include "proof/case.hpp"

namespace conepop::proof {
namespace {

double dot_of(const std::vector<double>& a, const std::vector<double>& b) {
  const auto count = static_cast<std::ptrdiff_t>(std::min(a.size(), b.size()));
  return std::transform_reduce(a.begin(), a.begin() + count, b.begin(), 0.0);
}

// A long one errs by less than (n + 2) 2^-52 times the product of the lengths.
Ball enclosed_dot(const std::vector<double>& a, const std::vector<double>& b, double lengths) {
  constexpr std::size_t kShort = 12;
  const std::size_t n = std::min(a.size(), b.size());
  if (n > kShort) return {dot_of(a, b), 0x1p-52 * static_cast<double>(n + 2) * lengths};
  Ball sum;
  for (std::size_t k = 0; k < n; ++k) sum += Ball(a[k]) * Ball(b[k]);
  return sum;
}

// For each of the wanted monomials, two different rows of a plain sum of squares that give it.
std::vector<std::pair<Factors, Factors>> pairs_for(const MonomialTable& wanted,
                                                   const Identity& identity) {
  std::vector<std::pair<Factors, Factors>> pairs;
  std::vector<char> found(wanted.size(), 0);
  Factors product;
  for (const Squares& sum : identity.squares) {
    for (std::size_t j = 0; j < sum.factor.size() && sum.facts.empty(); ++j) {
      for (std::size_t i = 0; i < j; ++i) {
        multiply(sum.factor[i].monomial, sum.factor[j].monomial, product);
        const Index at = wanted.find(product);
        if (at == kAbsent || std::exchange(found[at], 1)) continue;
        pairs.emplace_back(sum.factor[i].monomial, sum.factor[j].monomial);
      }
    }
  }
  return pairs;
}

}  // namespace

void Case::subtract(const Squares& sum, TermSum<Ball>& total) {
  std::vector<double> lengths;
  lengths.reserve(sum.factor.size());
  for (const FactorRow& row : sum.factor) {
    lengths.push_back(std::sqrt(dot_of(row.entries, row.entries)));
  }
  std::map<std::pair<Index, Index>, TermSum<Ball>> parts;
  Factors product;
  for (std::size_t j = 0; j < sum.factor.size(); ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      const FactorRow& a = sum.factor[i];
      const FactorRow& b = sum.factor[j];
      const Ball dot = enclosed_dot(a.entries, b.entries, lengths[i] * lengths[j]);
      multiply(a.monomial, b.monomial, product);
      TermSum<Ball>& part = sum.facts.empty() ? total : parts[{a.position, b.position}];
      part.add(product, dot * Ball(i == j ? -sum.weight : -2 * sum.weight));
    }
  }
  for (const auto& [positions, terms] : parts) {
    auto [first, second] = positions;
    BallPolynomial part = terms.finish();
    for (auto k = sum.facts.rbegin(); k != sum.facts.rend(); ++k) {
      const Fact& matrix = fact(*k);
      part = part * (matrix.order == 1
                         ? reduced(*k)
                         : reduced(matrix.at(first % matrix.order, second % matrix.order)));
      first /= matrix.order;
      second /= matrix.order;
    }
    total.add(part, 1.0);
  }
}

BallPolynomial Case::remainder(const Polynomial& p, Identity& identity) {
  return remainder(enclose(p), identity);
}

BallPolynomial Case::remainder(const BallPolynomial& p, Identity& identity) {
  const auto lacks_sign = [this](const Row& row) {
    return std::none_of(row.facts.begin(), row.facts.end(),
                        [this](Index k) { return is_equality(fact(k)); }) &&
           !(range_of(enclose(row.weight), domains_).lower >= 0);
  };
  std::vector<Row>& rows = identity.rows;
  rows.erase(std::remove_if(rows.begin(), rows.end(), lacks_sign), rows.end());
  TermSum<Ball> total;
  total.add(p, 1.0);
  for (const Row& row : rows) {
    BallPolynomial term = enclose(row.weight);
    for (Index k : row.facts) term = term * reduced(k);
    total.add(term, -1.0);
  }
  for (const Squares& sum : identity.squares) subtract(sum, total);
  return reduced(total.finish());
}

double Case::least(const Polynomial& p, Identity& identity) {
  return least(enclose(p), identity, identity);
}

double Case::least(const BallPolynomial& p, Identity& identity, const Identity& earlier) {
  const BallPolynomial rest = remainder(p, identity);
  const double direct = range_of(rest, domains_).lower;
  if (direct > -kInfinity) return direct;
  MonomialTable unpaid;
  for (std::size_t t = 0; t < rest.size(); ++t) {
    const Interval term = rest.coefficients[t].interval() * range_of(rest.monomials[t], domains_);
    if (term.lower == -kInfinity) unpaid.insert(rest.monomials[t]);
  }
  identity.pairs = pairs_for(unpaid, earlier);
  TermSum<Ball> sum;
  sum.add(rest, 1.0);
  Factors product;
  for (const auto& [a, b] : identity.pairs) {
    multiply(a, b, product);
    const double size = std::exchange(sum[sum.add(product, 0.0)], Ball()).magnitude();
    for (const Factors* half : {&a, &b}) {
      multiply(*half, *half, product);
      sum.add(product, Ball(-0.25) * Ball(size, size));  // the checker takes up to size / 2
    }
  }
  return range_of(reduced(sum.finish()), domains_).lower;
}

Index Case::derive(const Polynomial& p, double bound, const Identity& identity) {
  Polynomial claim = Polynomial::constant(add_up(p.constant_term(), -bound));
  for (std::size_t t = p.has_constant() ? 1 : 0; t < p.size(); ++t) {
    claim.append(p.monomials[t], p.coefficients[t]);
  }
  out_.step("derive", claim, identity.rows, identity.squares, identity.pairs);
  state(enclose(claim), false);
  if (p.size() == 1 && p.degree() == 1 && std::abs(p.coefficients[0]) == 1 &&
      bound > range_of(enclose(p), domains_).lower) {
    out_.step("range", last_fact(), 0);
    const Interval side{bound, kInfinity};
    narrow(p.monomials[0][0], p.coefficients[0] > 0 ? side : -side);
  }
  return last_fact();
}

Index Case::derive_least(const Polynomial& p, Identity identity) {
  const double bound = least(p, identity);
  if (!std::isfinite(bound)) return kAbsent;
  tighten(derive(p, bound, identity), false);
  return last_fact();
}

}  // namespace conepop::proof

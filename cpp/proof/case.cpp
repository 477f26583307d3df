#include "proof/case.hpp"

#include <numeric>

#include "presolve/recognize.hpp"

namespace conepop::proof {
namespace {

constexpr double kFinestGain = 1e-11;  // of a range's width; the engine stops long before

bool is_whole(double x) { return x == std::trunc(x); }

bool has_whole_values(const Polynomial& p, const std::vector<Domain>& domains) {
  const std::vector<Var> variables = variables_of(p);
  return p.degree() > 0 && std::all_of(p.coefficients.begin(), p.coefficients.end(), is_whole) &&
         std::none_of(variables.begin(), variables.end(),
                      [&](Var v) { return domains[v].kind == Kind::kContinuous; });
}

// Of p / divisor, which has that range.
Kind kind_of(const Polynomial& p, double divisor, Interval range,
             const std::vector<Domain>& domains) {
  if (std::abs(divisor) != 1 && divisor != 0.5) return Kind::kContinuous;
  const Polynomial q = scaled(p, 1 / divisor);
  if (!has_whole_values(q, domains)) return Kind::kContinuous;
  const bool odd = has_whole_values(scaled(q + Polynomial::constant(1), 0.5), domains);
  return odd && range.magnitude() <= 1 ? Kind::kSpin : Kind::kInteger;
}

}  // namespace

Case::Case(const Statement& statement, const std::vector<Interval>& box, Transcript& out)
    : statement_(statement),
      out_(out),
      domains_(statement.domains),
      values_(statement.values),
      multiple_of_(domains_.size()) {
  out_.append(statement.opening);
  std::iota(multiple_of_.begin(), multiple_of_.end(), 0);
  for (Var v = 0; v < statement.num_variables || v < box.size(); ++v) {
    narrow(v, v < box.size() ? box[v] : Interval());
  }
}

const Fact& Case::fact(Index k) const {
  const auto stated = static_cast<Index>(statement_.facts.size());
  return k < stated ? statement_.facts[k] : facts_[k - stated];
}

VariablePair Case::pair_of(Var a, Var b) const {
  return std::minmax(multiple_of_[a], multiple_of_[b]);
}

bool Case::excludes(Var a, Var b) const {
  return statement_.pairs.count(pair_of(a, b)) + pairs_.count(pair_of(a, b)) > 0;
}

Var Case::new_variable(Kind kind, Interval bounds) {
  const auto v = static_cast<Var>(domains_.size());
  domains_.push_back({kind, bounds, bounds});
  values_.emplace_back();
  multiple_of_.push_back(v);
  propagate_ = nullptr;
  return v;
}

void Case::state(BallPolynomial p, bool equality) {
  facts_.push_back(scalar_fact(std::move(p), equality));
}

void Case::narrow(Var v, Interval bounds) {
  const Interval exact = intersect(range(v), bounds);
  empty_ = !conepop::narrow(domains_[v], bounds) || exact.lower > exact.upper || empty_;
}

void Case::cut_off(double at) {
  out_.step("cutoff", at);
  narrow(objective(), {-kInfinity, at});
}

const BallPolynomial& Case::value_of(Var v) {
  return values_[v].emplace(substituted(values_[v].value_or(BallPolynomial())));
}

BallPolynomial Case::substituted(const BallPolynomial& p) {
  std::vector<Var> gone = variables_of(p);
  gone.erase(std::remove_if(gone.begin(), gone.end(), [this](Var v) { return !eliminated(v); }),
             gone.end());
  if (gone.empty()) return p;
  std::vector<const BallPolynomial*> values;
  values.reserve(gone.size());
  for (Var v : gone) values.push_back(&value_of(v));
  TermSum<Ball> sum;
  Factors kept;
  Factors product;
  BallPolynomial several;
  for (std::size_t t = 0; t < p.size(); ++t) {
    kept.clear();
    const BallPolynomial* part = nullptr;
    for (Var v : p.monomials[t]) {
      if (!eliminated(v)) {
        kept.push_back(v);
        continue;
      }
      const auto* value = values[std::lower_bound(gone.begin(), gone.end(), v) - gone.begin()];
      part = part ? &(several = *part * *value) : value;
    }
    if (!part) sum.add(kept, p.coefficients[t]);
    for (std::size_t u = 0; part && u < part->size(); ++u) {
      multiply(kept, part->monomials[u], product);
      sum.add(product, p.coefficients[t] * part->coefficients[u]);
    }
  }
  return sum.finish();
}

// False if the monomial is zero.
bool Case::fold(Monomial m, Factors& folded) const {
  folded.clear();
  for_each_power(m, [&](Var v, int exponent) {
    const Domain& domain = domains_[v];
    if (domain.kind == Kind::kSpin) {
      exponent %= 2;
    } else if (domain.kind != Kind::kContinuous && domain.range.lower >= 0 &&
               domain.range.upper <= 1) {
      exponent = 1;
    }
    folded.insert(folded.end(), exponent, v);
  });
  if (statement_.pairs.empty() && pairs_.empty()) return true;
  for (std::size_t j = 1; j < m.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      if (m[i] != m[j] && excludes(m[i], m[j])) return false;
    }
  }
  return true;
}

BallPolynomial Case::reduced(const BallPolynomial& p) {
  BallPolynomial q = substituted(p);
  Factors folded;
  std::size_t t = 0;
  while (t < q.size() && fold(q.monomials[t], folded) && same(folded, q.monomials[t])) ++t;
  if (t == q.size()) return q;
  TermSum<Ball> sum;
  for (t = 0; t < q.size(); ++t) {
    if (fold(q.monomials[t], folded)) sum.add(folded, q.coefficients[t]);
  }
  return sum.finish();
}

const BallPolynomial& Case::reduced(Index scalar_fact) {
  reduced_.resize(num_facts());
  auto& [version, p] = reduced_[scalar_fact];
  if (std::exchange(version, version_) != version_) p = reduced(fact(scalar_fact).entries[0]);
  return p;
}

Var Case::let(const Polynomial& p, double divisor) {
  out_.step("let", p, divisor);
  const Interval values = range_of(enclose(p), domains_) / Interval{divisor, divisor};
  const Var t = new_variable(kind_of(p, divisor, values, domains_), values);
  if (p.size() == 1 && p.degree() == 1) multiple_of_[t] = multiple_of_[p.monomials[0][0]];
  state(enclose(p) - BallPolynomial::term({&t, 1}, divisor), true);
  return t;
}

Var Case::slack(Index k, double weight, int exponent) {
  out_.step("slack", k, weight, exponent);
  const Var s = new_variable(Kind::kContinuous, {0, kInfinity});
  state(scaled(substituted(fact(k).entries[0]), Ball(weight)) -
            BallPolynomial::term(Factors(exponent, s), 1.0),
        true);
  return s;
}

bool Case::eliminate(Var v, Index k) {
  if (eliminated(v) || !is_equality(fact(k))) return false;
  const BallPolynomial& p = reduced(k);
  BallPolynomial rest;
  Ball coefficient;
  for (std::size_t t = 0; t < p.size(); ++t) {
    const Monomial m = p.monomials[t];
    if (std::find(m.begin(), m.end(), v) == m.end()) {
      rest.append(m, p.coefficients[t]);
    } else if (m.size() == 1) {
      coefficient = p.coefficients[t];
    } else {
      return false;
    }
  }
  if (coefficient.may_be_zero()) return false;
  out_.step("eliminate", v, k);
  for (Ball& c : rest.coefficients) c = -c / coefficient;
  values_[v] = std::move(rest);
  ++version_;
  return true;
}

bool Case::fix(Var v) {
  if (eliminated(v) || range(v).lower != range(v).upper) return false;
  out_.step("eliminate", v);
  values_[v] = BallPolynomial::constant(range(v).lower);
  ++version_;
  return true;
}

// True if a range has changed.
bool Case::impose(const BallPolynomial& p, Interval target) {
  const Interval value = range_of(p, domains_);  // propagation alone would forgive a small miss
  empty_ = empty_ || value.upper < target.lower || value.lower > target.upper;
  if (empty_ || p.degree() == 0) return empty_;
  if (!propagate_) propagate_ = stepwise_propagator(domains_, kFinestGain);
  const std::vector<Var> variables = variables_of(p);
  std::vector<Interval> before;
  before.reserve(variables.size());
  for (Var v : variables) before.push_back(range(v));
  empty_ = empty_ || !propagate_(p, target);
  return empty_ || !std::equal(variables.begin(), variables.end(), before.begin(),
                               [this](Var v, Interval old) {
                                 return range(v).lower == old.lower && range(v).upper == old.upper;
                               });
}

bool Case::impose(const System& part, double cutoff) {
  const std::vector<Interval> before = ranges_of(domains_);
  empty_ = !propagate_once(part, cutoff, domains_, kFinestGain);
  return empty_ ||
         !std::equal(before.begin(), before.end(), domains_.begin(),
                     [](Interval old, const Domain& now) {
                       return now.range.lower == old.lower && now.range.upper == old.upper;
                     });
}

bool Case::tighten(Index k, bool in_reduced_form) {
  if (empty_) return false;
  const Fact& used = fact(k);
  bool changed = false;
  if (used.order > 1) {
    System part;
    part.matrices = {used};
    if (in_reduced_form) part.for_each_polynomial([this](BallPolynomial& p) { p = reduced(p); });
    changed = impose(part, kInfinity);
  } else {
    changed = impose(in_reduced_form ? reduced(k) : used.entries[0], used.cone->scalars);
  }
  if (changed) out_.step("range", k, in_reduced_form ? 1 : 0);
  return changed;
}

bool Case::vanish(Index k, std::optional<Var> v) {
  if (v && !(range(*v).lower >= 0)) return false;
  const BallPolynomial p = v ? reduced(reduced(k) * BallPolynomial::variable(*v)) : reduced(k);
  Interval terms{0, 0};
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (p.coefficients[t].may_be_zero()) return false;
    const Interval term = p.coefficients[t].interval() * range_of(p.monomials[t], domains_);
    terms = {std::min(terms.lower, term.lower), std::max(terms.upper, term.upper)};
  }
  const bool holds =
      terms.upper == 0 || (is_equality(fact(k)) && (terms.lower == 0 || p.size() == 1));
  if (!holds || p.degree() != 2) return false;
  v ? out_.step("vanish", k, *v) : out_.step("vanish", k);
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (p.monomials[t].size() == 2) pairs_.insert(pair_of(p.monomials[t][0], p.monomials[t][1]));
  }
  ++version_;
  return true;
}

bool Case::two(Index k) {
  const BallPolynomial& p = reduced(k);
  if (!is_equality(fact(k)) || p.size() != 2 || p.degree() != 2) return false;
  const Var v = p.monomials[1][0];
  const bool spin = p.has_constant();
  if (p.monomials[1][1] != v || !(p.coefficients[0] + p.coefficients[1] == Ball()) ||
      !(spin || same(p.monomials[0], {&v, 1})) || domains_[v].kind == Kind::kBinary ||
      domains_[v].kind == Kind::kSpin) {
    return false;
  }
  out_.step("two", v, k);
  domains_[v].kind = spin ? Kind::kSpin : Kind::kBinary;
  narrow(v, {spin ? -1.0 : 0.0, 1});
  ++version_;
  return true;
}

bool Case::gcd(Index k) {
  if (!is_equality(fact(k)) || !indivisible(reduced(k), domains_)) return false;
  out_.step("gcd", k);
  return empty_ = true;
}

bool Case::gap(const Polynomial& p) {
  if (!has_whole_values(p, domains_)) return false;
  out_.step("gap", p);
  const BallPolynomial q = enclose(p);
  state(q * q - q, false);
  return true;
}

bool Case::odd(const std::vector<Polynomial>& members) {
  BallPolynomial total;
  BallPolynomial cut = BallPolynomial::constant((static_cast<double>(members.size()) - 1) / 2);
  for (const Polynomial& member : members) {
    const BallPolynomial p = enclose(member);
    if (!(range_of(p, domains_).magnitude() <= 1)) return false;
    cut = cut + total * p;
    total = total + p;
  }
  if (members.size() % 2 == 0) return false;
  out_.step("odd", members);
  state(std::move(cut), false);
  return true;
}

}  // namespace conepop::proof

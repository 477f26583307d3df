#include "presolve/system.hpp"

#include <numeric>

#include "cones/semidefinite.hpp"
#include "core/dispatch.hpp"
#include "core/pacing.hpp"
#include "presolve/doubt.hpp"

namespace conepop {

int MatrixCondition::degree() const {
  int degree = 0;
  for (const BallPolynomial& entry : entries) degree = std::max(degree, entry.degree());
  return degree;
}

std::vector<Var> MatrixCondition::variables() const {
  std::vector<Var> all;
  for (const BallPolynomial& entry : entries) {
    for (Var v : variables_of(entry)) all.push_back(v);
  }
  sort_in_time(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

const BallPolynomial& MatrixCondition::at(Index i, Index j) const {
  static const BallPolynomial kZero;
  if (i > j) std::swap(i, j);
  if (!second_order()) return entries[triangle(i, j)];
  return i == j ? entries.back() : j + 1 == order ? entries[i] : kZero;
}

int System::degree() const {
  int degree = std::max(objective.degree(), exclusive.empty() && matrices.empty() ? 0 : 2);
  for (const Condition& c : conditions) degree = std::max(degree, c.optional ? 2 : c.body.degree());
  for (const MatrixCondition& matrix : matrices) degree = std::max(degree, matrix.degree());
  for (const Domain& domain : domains) {
    if (domain.kind != Kind::kContinuous) return std::max(degree, 2);
  }
  return degree;
}

Polynomial midpoints(const BallPolynomial& p) {
  Polynomial result;
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (std::isfinite(p.coefficients[t].mid)) result.append(p.monomials[t], p.coefficients[t].mid);
  }
  return result;
}

std::vector<Interval> ranges_of(const std::vector<Domain>& domains) {
  std::vector<Interval> ranges;
  ranges.reserve(domains.size());
  for (const Domain& domain : domains) ranges.push_back(domain.range);
  return ranges;
}

Interval range_of(Monomial monomial, const std::vector<Domain>& domains) {
  Interval range{1, 1};
  for_each_power(monomial, [&](Var v, int exponent) {
    const Interval factor = domains[v].range;
    // The commonest factors need no rounding.
    if (factor.lower == 0 && factor.upper == 1) {
      range = {std::min(range.lower, 0.0), std::max(range.upper, 0.0)};
    } else if (factor.lower == 0 && factor.upper == kInfinity) {
      range = {range.lower < 0 ? -kInfinity : 0, range.upper > 0 ? kInfinity : 0};
    } else {
      range = range * power(factor, exponent);
    }
  });
  return range;
}

// Nothing that throws may be dispatched.
CONEPOP_DISPATCH static Interval add_ranges(Interval range, const BallPolynomial& p,
                                            std::size_t begin, std::size_t end,
                                            const std::vector<Domain>& domains) {
  for (std::size_t t = begin; t < end; ++t)
    range = range + p.coefficients[t].interval() * range_of(p.monomials[t], domains);
  return range;
}

Interval range_of(const BallPolynomial& p, const std::vector<Domain>& domains) {
  Interval range{0, 0};
  for (std::size_t begin = 0; begin < p.size(); begin += kStepsBetweenChecks) {
    const std::size_t end = std::min(begin + kStepsBetweenChecks, p.size());
    keep_deadline(100.0 * (end - begin));
    range = add_ranges(range, p, begin, end, domains);
  }
  return range;
}

Identities::Identities(const System& system) {
  kinds_.reserve(system.domains.size());
  for (const Domain& domain : system.domains) {
    kinds_.push_back(domain.kind);
    folds_ = folds_ || folds(kinds_.size() - 1);
  }
  if (!folds_ && system.exclusive.empty()) return;
  for (Var v = 0; v < kinds_.size(); ++v) clashes_.push_back(folds(v) ? mark(v) : 0);
  if (system.exclusive.empty()) return;
  std::vector<VariablePair> pairs = system.exclusive;
  if (!std::is_sorted(pairs.begin(), pairs.end())) sort_in_time(pairs);
  starts_.assign(kinds_.size() + 1, 0);
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    keep_deadline_at(k, 10);
    const auto [smaller, larger] = pairs[k];
    if (starts_[smaller + 1] == 0 || partners_.back().group != larger / 64) {
      ++starts_[smaller + 1];
      partners_.push_back({larger / 64, 0});
    }
    partners_.back().marks |= mark(larger);
    clashes_[smaller] |= mark(larger);
    clashes_[larger] |= mark(smaller);
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

bool Identities::reduce(Factors& monomial) const {
  if (folds_) {
    std::size_t kept = 0;
    for (Var v : monomial) {
      if (kept == 0 || monomial[kept - 1] != v || !folds(v)) {
        monomial[kept++] = v;
      } else if (!idempotent(v)) {
        --kept;
      }
    }
    monomial.resize(kept);
  }
  for (std::size_t i = 0; i + 1 < monomial.size() && !partners_.empty(); ++i) {
    const Partners* at = partners_.data() + starts_[monomial[i]];
    const Partners* last = partners_.data() + starts_[monomial[i] + 1];
    for (std::size_t j = i + 1; j < monomial.size(); ++j) {
      const Var group = monomial[j] / 64;
      at = std::partition_point(at, last, [group](const Partners& p) { return p.group < group; });
      if (at != last && at->group == group && (at->marks & mark(monomial[j])) != 0) return false;
    }
  }
  return true;
}

void Identities::reduce(BallPolynomial& p, bool doubt) const {
  if (trivial() || p.degree() < 2) return;
  Factors factors;
  const auto reduced = [&](std::size_t t) {
    keep_deadline_at(t, 100);
    multiply(p.monomials[t], {}, factors);
    return reduce(factors);
  };
  keep_deadline(100.0 * std::min(p.size(), kStepsBetweenChecks));
  // Terms that only vanish leave the others in order.
  std::vector<Index> left;
  bool rewritten = false;
  for (std::size_t t = 0; t < p.size() && !rewritten; ++t) {
    if (!reduced(t)) continue;
    left.push_back(static_cast<Index>(t));
    rewritten = factors.size() != p.monomials[t].size();
  }
  if (!rewritten) {
    if (left.size() == p.size()) return;
    p.monomials = p.monomials.select(left);
    for (std::size_t t = 0; t < left.size(); ++t) p.coefficients[t] = p.coefficients[left[t]];
    return p.coefficients.resize(left.size());
  }
  DoubtingSum sum;
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (reduced(t)) sum.add(factors, p.coefficients[t]);
  }
  p = sum.finish(doubt);
}

std::vector<Factors> choices_in(const System& system, std::size_t fewest) {
  std::vector<Factors> choices;
  for (const Condition& condition : system.conditions) {
    const BallPolynomial& p = condition.body;
    if (!condition.equality() || p.degree() != 1 || !p.has_constant()) continue;
    Factors members;
    for (std::size_t t = 1; t < p.size(); ++t) {
      const Var v = p.monomials[t][0];
      if (system.domains[v].kind == Kind::kBinary &&
          p.coefficients[t].mid == -p.coefficients[0].mid)
        members.push_back(v);
    }
    if (members.size() + 1 == p.size() && members.size() >= fewest)
      choices.push_back(std::move(members));
  }
  return choices;
}

Index find_normalization(const System& system) {
  const auto homogeneous_but_constant = [](const BallPolynomial& p) {
    return p.degree() > 0 &&
           static_cast<int>(p.monomials[p.has_constant() ? 1 : 0].size()) == p.degree();
  };
  if (!system.matrices.empty() || !system.defined.empty()) return kAbsent;
  for (const Domain& domain : system.domains) {
    const bool cone = domain.stated.upper == kInfinity &&
                      (domain.stated.lower == 0 || domain.stated.lower == -kInfinity);
    if (domain.kind != Kind::kContinuous || !cone) return kAbsent;
  }
  const int degree = system.degree();
  if (system.objective.degree() != degree || !homogeneous_but_constant(system.objective)) {
    return kAbsent;
  }
  Index found = kAbsent;
  for (std::size_t c = 0; c < system.conditions.size(); ++c) {
    const BallPolynomial& body = system.conditions[c].body;
    if (!homogeneous_but_constant(body) || body.degree() > degree) return kAbsent;
    if (!body.has_constant()) continue;
    if (!system.conditions[c].equality() || found != kAbsent ||
        body.constant_term().may_be_zero() || degree % body.degree() != 0) {
      return kAbsent;
    }
    found = static_cast<Index>(c);
  }
  return found;
}

}  // namespace conepop

#include "presolve/recognize.hpp"

#include <optional>

#include "core/deadline.hpp"
#include "core/forms.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

template <class Drop>
void drop_conditions(System& system, Drop&& drop) {
  auto& conditions = system.conditions;
  std::size_t kept = 0;
  for (std::size_t c = 0; c < conditions.size(); ++c) {
    keep_deadline(50.0 * (conditions[c].body.size() + 1));
    if (drop(conditions[c], c)) continue;
    if (kept != c) conditions[kept] = std::move(conditions[c]);
    ++kept;
  }
  conditions.resize(kept);
}

// The kind that a x^2 - a x = 0 or a x^2 - a = 0 gives to x.
std::optional<Kind> two_valued_kind(const BallPolynomial& p) {
  if (p.size() != 2 || p.degree() != 2 || p.monomials[1][0] != p.monomials[1][1]) return {};
  if (!(p.coefficients[0] + p.coefficients[1] == Ball())) return {};
  if (p.has_constant()) return Kind::kSpin;
  if (same(p.monomials[0], {p.monomials[1].begin(), 1})) return Kind::kBinary;
  return {};
}

bool halve(Monomial square, Factors& root) {
  root.clear();
  for (std::size_t i = 0; i + 1 < square.size() && square[i] == square[i + 1]; i += 2) {
    root.push_back(square[i]);
  }
  return 2 * root.size() == square.size();
}

// The g with g = 0 wherever h = 0, if h is a multiple of a square up to rounding.
std::optional<BallPolynomial> square_root(const BallPolynomial& h,
                                          const std::vector<Domain>& domains) {
  constexpr double kMaxWork = 2e8;
  Factors lead;
  Factors next;
  const double top = h.coefficients.back().mid;
  if (!(top * h.coefficients[0].mid > 0) || !halve(h.monomials[0], next) ||
      !halve(h.monomials[h.size() - 1], lead)) {
    return {};
  }
  // h = factor * g^2, with the factor 1 or -1 if that keeps g's first coefficient exact.
  const double root = std::sqrt(std::abs(top));
  const bool exact = std::fma(root, root, -std::abs(top)) == 0;
  const double first = exact ? root : 1;
  const Ball factor = exact ? std::copysign(1.0, top) : top;
  double noise = 0;
  for (const Ball& coefficient : h.coefficients) {
    noise = std::max(noise, 1e-13 * std::abs(coefficient.mid));
  }

  BallPolynomial g = BallPolynomial::term(lead, first);
  BallPolynomial rest = h - scaled(g * g, factor);
  for (;;) {
    keep_deadline(50.0 * rest.size());
    std::size_t t = rest.size();
    while (t > 0 && std::abs(rest.coefficients[t - 1].mid) <= noise) --t;
    if (t == 0) break;
    if (!divide(rest.monomials[t - 1], lead, next) || !precedes(next, g.monomials[0]) ||
        g.size() > h.size() || static_cast<double>(g.size()) * rest.size() > kMaxWork) {
      return {};
    }
    const auto term =
        BallPolynomial::term(next, rest.coefficients[t - 1].mid / (2 * first * factor.mid));
    rest = rest - scaled((g + g + term) * term, factor);
    g = g + term;
  }
  const double error = div_up(range_of(rest, domains).magnitude(), std::abs(factor.mid));
  const double radius = root_up(error, 2);
  if (!(radius < 1e-6 * first)) return {};
  return g + BallPolynomial::constant({0, radius});
}

// Orders polynomials so that p and -p fall together.
int compare_up_to_sign(const BallPolynomial& a, const BallPolynomial& b) {
  if (a.size() != b.size()) return a.size() < b.size() ? -1 : 1;
  const double sign_a = std::copysign(1.0, a.coefficients.back().mid);
  const double sign_b = std::copysign(1.0, b.coefficients.back().mid);
  for (std::size_t t = a.size(); t-- > 0;) {
    if (!same(a.monomials[t], b.monomials[t])) {
      return precedes(a.monomials[t], b.monomials[t]) ? -1 : 1;
    }
    const std::pair left{sign_a * a.coefficients[t].mid, a.coefficients[t].radius};
    const std::pair right{sign_b * b.coefficients[t].mid, b.coefficients[t].radius};
    if (left != right) return left < right ? -1 : 1;
  }
  return 0;
}

// For a linear condition that says  sum a_i x_i <= b  with all a_i > 0 and x_i >= 0, calls
// visit(x_i, b / a_i), the quotient as an interval.
template <class Visit>
void for_each_packed(const Condition& condition, const System& system, Visit&& visit) {
  const BallPolynomial& p = condition.body;
  if (p.degree() != 1 || !p.has_constant()) return;
  const Ball b = p.coefficients[0];
  if (b.may_be_zero() || (b.mid < 0 && !condition.equality())) return;
  for (std::size_t t = 1; t < p.size(); ++t) {
    const Ball a = p.coefficients[t];
    if (a.may_be_zero() || (a.mid > 0) == (b.mid > 0) ||
        !system.domains[p.monomials[t][0]].nonnegative()) {
      return;
    }
  }
  for (std::size_t t = 1; t < p.size(); ++t) {
    visit(p.monomials[t][0], b.interval() / -p.coefficients[t].interval());
  }
}

}  // namespace

bool contradicts(const Condition& condition) {
  const Interval value = condition.body.constant_term().interval();
  return condition.body.degree() == 0 &&
         (value.upper < -kLeniency || (condition.equality() && value.lower > kLeniency));
}

bool absorb_simple_conditions(System& system) {
  bool feasible = true;
  drop_conditions(system, [&](const Condition& condition, std::size_t) {
    const BallPolynomial& p = condition.body;
    const Interval constant = p.constant_term().interval();
    if (p.degree() == 0) {
      if (contradicts(condition)) system.deductions.push_back({Reason::kRow, condition.origin});
      feasible = feasible && !contradicts(condition);
      return true;
    }
    if (!condition.equality() && constant.lower >= kNoBound) return true;
    Domain& domain = system.domains[p.monomials[p.size() - 1][0]];
    Interval bounds;
    if (p.degree() == 1 && p.size() == (p.has_constant() ? 2U : 1U)) {
      if (p.coefficients.back().may_be_zero()) return false;
      bounds = (condition.cone->scalars + -constant) / p.coefficients.back().interval();
    } else if (const auto kind = condition.equality() ? two_valued_kind(p) : std::nullopt) {
      if (domain.kind == Kind::kBinary || domain.kind == Kind::kSpin) return false;
      domain.kind = *kind;
      bounds = {*kind == Kind::kSpin ? -1.0 : 0.0, 1};
    } else {
      return false;
    }
    system.deductions.push_back(
        {p.degree() == 1 ? Reason::kRow : Reason::kTwoValues, condition.origin});
    domain.stated = intersect(domain.stated, bounds);
    feasible = feasible && narrow(domain, bounds, condition.origin);
    return true;
  });
  return feasible;
}

// A term with the coefficient c is a multiple of c, and a term of spins is c or c - 2c. Euclid's
// algorithm is exact, as the remainder of two doubles is a double.
bool indivisible(const BallPolynomial& p, const std::vector<Domain>& domains) {
  Ball offset = p.constant_term();
  double step = 0;
  for (std::size_t t = p.has_constant() ? 1 : 0; t < p.size(); ++t) {
    const Ball c = p.coefficients[t];
    bool spins = true;
    for (Var v : p.monomials[t]) {
      if (domains[v].kind == Kind::kContinuous) return false;
      spins = spins && domains[v].kind == Kind::kSpin;
    }
    if (c.radius != 0 || !(std::abs(c.mid) < kLargest / 2)) return false;
    if (spins) offset += c;
    for (double more = std::abs(c.mid) * (spins ? 2 : 1); more != 0;) {
      step = std::exchange(more, std::fmod(step, more));
    }
  }
  const double miss = step > 0 ? std::abs(std::remainder(offset.mid, step)) - offset.radius : 0;
  return miss > 10 * kLeniency && !is_noise(miss, 4 * std::abs(offset.mid));
}

bool equations_are_divisible(System& system) {
  for (const Condition& condition : system.conditions) {
    if (!condition.equality() || !indivisible(condition.body, system.domains)) continue;
    system.deductions.push_back({Reason::kIndivisible, condition.origin});
    return false;
  }
  return true;
}

bool take_square_roots(System& system) {
  bool found = false;
  for (Condition& condition : system.conditions) {
    const BallPolynomial& h = condition.body;
    if (h.size() < 3 || (!condition.equality() && h.coefficients.back().mid > 0)) continue;
    if (auto root = square_root(h, system.domains)) {
      system.deductions.push_back({Reason::kSquareRoot, condition.origin, {}, {midpoints(*root)}});
      condition = {std::move(*root), condition.origin.after(Rule::kSquareRoot), &kZeroCone};
      found = true;
    }
  }
  return found;
}

void drop_redundant_conditions(System& system) {
  constexpr double kMaxWork = 2e7;
  auto& conditions = system.conditions;
  std::vector<char> redundant(conditions.size(), 0);
  std::vector<std::size_t> inequalities;
  for (std::size_t c = 0; c < conditions.size(); ++c) {
    if (!conditions[c].equality() && !conditions[c].body.empty()) inequalities.push_back(c);
  }
  const auto compare = [&](std::size_t a, std::size_t b) {
    keep_deadline(20.0 * conditions[a].body.size());
    return compare_up_to_sign(conditions[a].body, conditions[b].body);
  };
  std::stable_sort(inequalities.begin(), inequalities.end(),
                   [&](std::size_t a, std::size_t b) { return compare(a, b) < 0; });
  for (std::size_t i = 1, head = 0; i < inequalities.size(); ++i) {
    if (compare(inequalities[head], inequalities[i]) != 0) {
      head = i;
      continue;
    }
    Condition& kept = conditions[inequalities[head]];
    // Two inexact bodies may differ, so only exact opposites make an equality.
    const bool opposite = !(kept.body == conditions[inequalities[i]].body);
    if (opposite && !(kept.body + conditions[inequalities[i]].body).empty()) continue;
    if (opposite && !kept.equality()) {
      const Origin& other = conditions[inequalities[i]].origin;
      system.deductions.push_back({Reason::kJoin, kept.origin, {}, {}, other});
      kept.cone = &kZeroCone;
      kept.origin = kept.origin.after(Rule::kJoined);
      if (kept.origin.source == Source::kConstraint) kept.origin.detail = other.index;
    }
    redundant[inequalities[i]] = 1;
  }

  Echelon echelon = Echelon::rough(system.domains.size() + 1);
  Form row;
  for (std::size_t c = 0; c < conditions.size() && echelon.work() < kMaxWork; ++c) {
    const BallPolynomial& p = conditions[c].body;
    if (!conditions[c].equality() || p.degree() != 1) continue;
    row.clear();
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      row.push_back({m.empty() ? 0 : static_cast<Index>(m[0] + 1), p.coefficients[t]});
    }
    redundant[c] = static_cast<char>(!echelon.add_if_independent(row, 1));
  }
  drop_conditions(system, [&](const Condition&, std::size_t c) { return redundant[c]; });
}

void add_integer_cuts(System& system, const std::vector<double>& centre) {
  constexpr double kReach = 16;
  for (Var v = 0; v < system.domains.size(); ++v) {
    const Interval range = system.domains[v].range;
    if (system.domains[v].kind != Kind::kInteger || range.upper - range.lower < 2) continue;
    const double middle = std::round(centre.empty() ? 0 : centre[v]);
    const double first = std::max(range.lower, std::min(middle - kReach, range.upper - 2 * kReach));
    for (int i = 0; i < 2 * kReach && first + i < range.upper && std::abs(first) < 1e15; ++i) {
      keep_deadline(1000);
      const BallPolynomial gap = BallPolynomial::variable(v) - BallPolynomial::constant(first + i);
      system.conditions.push_back(
          {gap * (gap - BallPolynomial::constant(1.0)),
           Origin(Source::kIntegerCut, v, static_cast<std::int64_t>(first + i)), &kNonnegativeCone,
           true});
    }
  }
}

void collect_exclusive_pairs(System& system) {
  constexpr std::size_t kMaxPairs = 20'000'000;
  std::vector<Var> members;
  drop_conditions(system, [&](const Condition& condition, std::size_t) {
    members.clear();
    for_each_packed(condition, system, [&](Var v, Interval most) {
      if (system.domains[v].kind == Kind::kBinary && most.upper <= 1.5) members.push_back(v);
    });
    if (system.exclusive.size() + members.size() * members.size() / 2 < kMaxPairs) {
      for (std::size_t i = 0; i < members.size(); ++i) {
        keep_deadline(10.0 * members.size());
        for (std::size_t j = i + 1; j < members.size(); ++j) {
          system.exclusive.emplace_back(members[i], members[j]);
        }
      }
    }

    // One product that is zero, or a sum of nonnegative products that is at most zero.
    const BallPolynomial& p = condition.body;
    if (p.degree() != 2) return false;
    const bool positive = condition.equality() && p.coefficients[0].mid > 0;
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      if (m.size() != 2 || m[0] == m[1] || p.coefficients[t].may_be_zero()) return false;
      if (p.size() == 1 && condition.equality()) break;
      if ((p.coefficients[t].mid > 0) != positive || !system.domains[m[0]].nonnegative() ||
          !system.domains[m[1]].nonnegative()) {
        return false;
      }
    }
    for (std::size_t t = 0; t < p.size(); ++t) {
      system.exclusive.emplace_back(p.monomials[t][0], p.monomials[t][1]);
    }
    return true;
  });
}

void drop_implied_bounds(System& system) {
  for (const Condition& condition : system.conditions) {
    keep_deadline(30.0 * condition.body.size());
    for_each_packed(condition, system, [&](Var v, Interval most) {
      double& upper = system.domains[v].stated.upper;
      if (most.upper <= upper * (1 + 1e-9)) upper = kInfinity;
    });
  }
}

}  // namespace conepop

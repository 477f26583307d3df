#include "proof/frame.hpp"

#include "proof/extra_rows.hpp"

namespace conepop::proof {
namespace {

constexpr double kSameCoefficient = 1e-7;  // relative to the largest one
constexpr Var kUnnamed = ~Var{0};

// The r with body = r * fact, in the body's terms. Presolve scales by powers of two.
std::optional<double> ratio_of(const BallPolynomial& body, const BallPolynomial& fact) {
  if (body.empty()) return {};
  const auto smaller = [](Ball a, Ball b) { return std::abs(a.mid) < std::abs(b.mid); };
  const auto top = std::max_element(body.coefficients.begin(), body.coefficients.end(), smaller);
  double r = top->mid / coefficient_of(fact, body.monomials[top - body.coefficients.begin()]);
  if (!std::isfinite(r) || r == 0) return {};
  const double round = std::copysign(power_of_two_near(std::abs(r)), r);
  if (std::abs(r - round) <= kSameCoefficient * std::abs(r)) r = round;
  for (std::size_t t = 0; t < body.size(); ++t) {
    const double miss = body.coefficients[t].mid - r * coefficient_of(fact, body.monomials[t]);
    const double doubt = 4 * body.coefficients[t].radius;
    if (!(std::abs(miss) <= kSameCoefficient * std::abs(top->mid) + doubt)) return {};
  }
  return r;
}

Backing multiple_of(Index fact, double ratio) { return {fact, Polynomial::constant(ratio)}; }

}  // namespace

Frame::Frame(Derivation& derivation, const Structure& structure, const std::vector<SharedCut>& cuts,
             double cutoff)
    : derivation_(derivation),
      case_(derivation.open()),
      structure_(structure),
      cuts_(cuts),
      cutoff_(cutoff),
      variables_(derivation.variables()),
      position_(derivation.form().num_original, kAbsent),
      backings_(structure.system.conditions.size() + structure.system.cuts.size()) {
  for (std::size_t t = 0; t < variables_.size(); ++t) {
    position_[derivation.form().coordinates[t].source] = static_cast<Index>(t);
  }
  add_slacks();
  add_zero_pairs();
}

Factors Frame::renamed(Monomial m) const {
  Factors factors;
  factors.reserve(m.size());
  for (Var v : m) factors.push_back(variables_[v]);
  std::sort(factors.begin(), factors.end());
  return factors;
}

Polynomial Frame::renamed(const BallPolynomial& p) const {
  TermSum<Ball> sum;
  for (std::size_t t = 0; t < p.size(); ++t) sum.add(renamed(p.monomials[t]), p.coefficients[t]);
  return midpoints(sum.finish());
}

void Frame::add_slacks() {
  const std::size_t first = variables_.size();
  variables_.resize(structure_.variables.size(), kUnnamed);
  const Polynomial one = Polynomial::constant(1);
  for (std::size_t v = first; v < variables_.size(); ++v) {
    const Origin& origin = structure_.variables[v];
    if (origin.source == Source::kNormalization) {
      case_.fix(variables_[v] = case_.let(one));
    } else if (origin.source == Source::kLowerBound || origin.source == Source::kUpperBound) {
      const Var t = variables_[position_[origin.index]];
      variables_[v] = case_.let(one - Polynomial::variable(t));
      if (!structure_.written_out.empty() || case_.eliminated(t)) {
        case_.eliminate(variables_[v], case_.last_fact());
      }
      derivation_.set_fact(origin, case_.last_fact());
    }
  }
  const Index before = case_.num_facts();
  for (Index c = 0; c < static_cast<Index>(structure_.system.conditions.size()); ++c) add_slack(c);
  for (Index k = before; k < case_.num_facts(); ++k) case_.tighten(k, true);
}

// If the condition is g = s^k, for a slack s that has no variable yet.
void Frame::add_slack(Index condition) {
  const Condition& stated = structure_.system.conditions[condition];
  if (!stated.origin.has(Rule::kSlack) || !stated.equality()) return;
  BallPolynomial g;
  Monomial power;
  for (std::size_t t = 0; t < stated.body.size(); ++t) {
    const Monomial m = stated.body.monomials[t];
    if (!m.empty() && variables_[m[0]] == kUnnamed) {
      power = m;
    } else {
      g.append(m, stated.body.coefficients[t]);
    }
  }
  if (power.empty()) return;
  const Backing found = find(reduced(g), stated.origin, false);
  if (found.fact == kAbsent || !(found.cofactor.constant_term() > 0)) {
    case_.fix(variables_[power[0]] = case_.let({}));
    backings_[condition].emplace();
    return;
  }
  variables_[power[0]] =
      case_.slack(found.fact, found.cofactor.constant_term(), static_cast<int>(power.size()));
  backings_[condition] = multiple_of(case_.last_fact(), 1);
}

void Frame::add_zero_pairs() {
  std::vector<char> wanting(case_.domains().size(), 0);
  bool any = false;
  for (const auto& [a, b] : structure_.system.exclusive) {
    if (case_.excludes(variables_[a], variables_[b])) continue;
    wanting[variables_[std::min(a, b)]] = 1;
    any = true;
  }
  for (Index k = 0; any && k < case_.num_facts(); ++k) {
    if (case_.fact(k).order > 1 || case_.fact(k).degree() > 2) continue;
    const int degree = case_.reduced(k).degree();
    if (degree == 2) case_.vanish(k, std::nullopt);
    if (degree != 1) continue;
    for (Var v : variables_of(case_.reduced(k))) {
      if (wanting[v] && case_.domains()[v].kind != Kind::kContinuous) case_.vanish(k, v);
    }
  }
}

const Backing& Frame::backing(Index condition) {
  std::optional<Backing>& known = backings_[condition];
  if (known) return *known;
  const Condition& stated = structure_.system.condition(condition);
  if (stated.origin.source == Source::kCorners) return known.emplace(corners(stated));
  return known.emplace(stated.origin.source == Source::kCut
                           ? cut(*cuts_.at(stated.origin.detail), stated.body)
                           : find(reduced(stated.body), stated.origin, stated.equality()));
}

void Frame::write(const Deductions& deductions) {
  std::map<Origin, Index> numbers;
  for (const Condition& condition : structure_.system.conditions) {
    numbers.emplace(condition.origin,
                    static_cast<Index>(&condition - structure_.system.conditions.data()));
  }
  for (const Deduction& step : deductions) {
    const auto row = numbers.find(step.origin);
    if (step.reason != Reason::kRow || row == numbers.end()) {
      derivation_.write(step);
    } else if (const Index k = backing(row->second).fact; k != kAbsent) {
      case_.tighten(k, true);
    }
  }
}

std::vector<Index> Frame::packing_facts() {
  std::vector<Index> facts;
  const System& system = structure_.system;
  for (Index c = 0; c < static_cast<Index>(system.conditions.size()); ++c) {
    const Condition& stated = system.conditions[c];
    if (!is_packing(reduced(stated.body), stated.equality(), case_.domains())) continue;
    const Index k = backing(c).fact;
    if (k != kAbsent && is_packing(case_.reduced(k), is_equality(case_.fact(k)), case_.domains())) {
      facts.push_back(k);
    }
  }
  return facts;
}

Backing Frame::find(const BallPolynomial& body, const Origin& origin, bool equality) {
  if (body.empty()) return {};
  if (equality && origin.has(Rule::kRaised)) return raised(body, origin);
  if (origin.source == Source::kBoundProduct && body.degree() == 2) return bound_product(body);
  Index k = derivation_.fact_of(origin);
  if (origin.source == Source::kIntegerCut &&
      case_.gap(Polynomial::variable(origin.index) +
                Polynomial::constant(-static_cast<double>(origin.detail)))) {
    k = case_.last_fact();
  }
  const Var z = case_.objective();
  if (origin.source == Source::kCutoff && case_.range(z).upper <= cutoff_) {
    k = case_.derive(Polynomial::term({&z, 1}, -1), -cutoff_);
  }
  const bool usable = k != kAbsent && case_.fact(k).order == 1;
  const bool signless = usable && is_equality(case_.fact(k));
  const auto r =
      usable && (signless || !equality) ? ratio_of(body, case_.reduced(k)) : std::nullopt;
  if (r && (*r > 0 || signless)) {
    if (equality || case_.reduced(k).size() <= body.size()) return multiple_of(k, *r);
    // The fact has more terms, such as a slack, and the body may follow from it.
    Backing exact = by_identity(body, {{{Polynomial::constant(*r), {k}}}});
    if (exact.fact != kAbsent) return exact;
    if (!signless) return multiple_of(k, *r);
  }
  return equality ? Backing() : by_identity(body, {});
}

// The body itself as a fact, if the identity proves it up to rounding.
Backing Frame::by_identity(const BallPolynomial& body, Identity identity) {
  const Polynomial p = midpoints(body);
  const double bound = case_.least(p, identity);
  if (!(bound >= -kSameCoefficient * std::max(1.0, std::abs(p.constant_term())))) return {};
  return multiple_of(case_.derive(p, std::min(bound, 0.0), identity), 1);
}

// The body is a (t - l)(t - u), with a < 0 and its roots at or beyond the ends of t's range.
Backing Frame::bound_product(const BallPolynomial& body) {
  const Var t = body.monomials[body.size() - 1][0];
  const double a = body.coefficients.back().mid;
  const double middle = -coefficient_of(body, {&t, 1}) / (2 * a);
  const double reach = std::sqrt(middle * middle - body.constant_term().mid / a);
  const double low = std::min(middle - reach, case_.range(t).lower);
  const double high = std::max(middle + reach, case_.range(t).upper);
  if (!(a < 0) || !std::isfinite(high - low)) return {};
  const Index above = case_.derive(Polynomial::variable(t), low);
  const Index below = case_.derive(Polynomial::term({&t, 1}, -1), -high);
  return by_identity(body, {{{Polynomial::constant(-a), {above, below}}}});
}

Backing Frame::cut(const Cut& stated, const BallPolynomial& body) {
  if (stated.is_product()) return product(stated, body);
  const Polynomial& p = stated.argument;
  if (stated.rule == kGapRule) {
    const auto ratio =
        case_.gap(p) ? ratio_of(reduced(body), case_.reduced(case_.last_fact())) : std::nullopt;
    return ratio && *ratio > 0 ? multiple_of(case_.last_fact(), *ratio) : Backing();
  }
  if (stated.rule != "odd" || p.degree() != 1) return {};
  const double constant = p.constant_term();
  std::vector<Polynomial> members(std::lround(std::abs(constant)),
                                  Polynomial::constant(constant < 0 ? -1 : 1));
  for (std::size_t k = p.has_constant() ? 1 : 0; k < p.size(); ++k) {
    const Index t = position_[p.monomials[k][0]];
    const UnitImage image = unit_image(derivation_.form().domains.at(t)).value_or(UnitImage());
    members.push_back(Polynomial::constant(p.coefficients[k] * image.constant));
    members.back().append({&variables_[t], 1}, p.coefficients[k] * image.slope);
  }
  return case_.odd(members) ? multiple_of(case_.last_fact(), 1) : Backing();
}

// The body is q^k - 1 for q = 1 - g / g0, which is (q - 1)(1 + q + ... + q^(k - 1)).
Backing Frame::raised(const BallPolynomial& body, const Origin& origin) {
  const Index fact = derivation_.fact_of(origin);
  if (fact == kAbsent || !is_equality(case_.fact(fact))) return {};
  const Polynomial g = midpoints(case_.reduced(fact));
  if (!g.has_constant() || g.degree() == 0) return {};
  const double factor = -1 / g.constant_term();
  const Polynomial q = Polynomial::constant(1) + scaled(g, factor);
  Polynomial sum = Polynomial::constant(1);
  for (int k = body.degree() / g.degree(); k > 1; --k) sum = Polynomial::constant(1) + q * sum;
  return {fact, scaled(sum, factor)};
}

const MatrixBacking& Frame::matrix_backing(Index matrix) {
  const auto [at, is_new] = matrices_.try_emplace(matrix);
  MatrixBacking& backing = at->second;
  if (!is_new) return backing;
  const MatrixCondition& stated = structure_.system.matrices[matrix];
  const Index k = derivation_.fact_of(stated.origin);
  if (k == kAbsent || case_.fact(k).order != stated.order) return backing;
  backing.fact = k;
  const auto ratio_at = [&](Index i, Index j) {
    return ratio_of(reduced(stated.at(i, j)), case_.reduced(case_.fact(backing.fact).at(i, j)))
        .value_or(0);
  };
  for (Index i = 0; i < stated.order; ++i) {
    backing.scales.push_back(std::sqrt(std::max(ratio_at(i, i), 0.0)));
  }
  for (Index i = 0; i < stated.order; ++i) {  // a row with a zero on the diagonal
    for (Index j = 0; j < stated.order && backing.scales[i] == 0; ++j) {
      if (backing.scales[j] > 0) backing.scales[i] = ratio_at(i, j) / backing.scales[j];
    }
  }
  return backing;
}

}  // namespace conepop::proof

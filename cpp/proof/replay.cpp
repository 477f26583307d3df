#include "proof/replay.hpp"

#include "presolve/recognize.hpp"

namespace conepop::proof {
namespace {

constexpr int kMostSweeps = 150;
constexpr int kFreeSweeps = 40;       // without a goal
constexpr double kNearlySame = 1e-9;  // of a range's width
constexpr int kHighestExpansion = 8;  // of a definition's degree, as in presolve

bool nearly_within(Interval range, Interval goal) {
  const double end = std::min(std::abs(goal.lower), std::abs(goal.upper));
  const double margin = 0.1 * kNearlySame * (goal.bounded() ? goal.upper - goal.lower : end);
  return !(range.lower < goal.lower - margin || range.upper > goal.upper + margin);
}

}  // namespace

Replay::Replay(Case& open, const StandardForm& form)
    : case_(open), form_(form), goal_(form.proven_box()) {
  for (Index k = 0; k < case_.num_facts(); ++k) {
    const Origin& origin = case_.fact(k).origin;
    if (origin.source != Source::kNone) add_fact(origin, k);
  }
  std::vector<const Substitution*> pending;
  for (const Substitution& step : form.substitutions) {
    if (step.origin.source != Source::kNone) pending.push_back(&step);
  }
  for (int round = 0; round < kMostSweeps && !case_.empty(); ++round) {
    bool progress = false;
    for (Var v = 0; v < form.num_original; ++v) progress = case_.fix(v) || progress;
    progress = recognize() || progress;
    const auto left = std::remove_if(pending.begin(), pending.end(),
                                     [this](const auto* step) { return substitute(*step); });
    progress = left != pending.end() || progress;
    pending.erase(left, pending.end());
    if (!reached_goal()) progress = sweep() || progress;
    if (!progress) break;
  }
  if (!form.infeasible && !case_.empty()) change_coordinates();
}

bool Replay::reached_goal() const {
  for (Var v = 0; v < goal_.size(); ++v) {
    if (!nearly_within(case_.range(v), goal_[v])) return false;
  }
  return !form_.infeasible;
}

bool Replay::sweep() {
  bool changed = false;
  for (Index k = 0; k < case_.num_facts(); ++k) {
    const Fact& fact = case_.fact(k);
    if (fact.origin.source == Source::kDefinition && fact.degree() > kHighestExpansion) {
      changed = case_.image(fact.origin.index) || changed;
      continue;
    }
    changed = case_.tighten(k, false) || changed;
    if (fact.order > 1 || !(case_.reduced(k) == fact.entries[0])) {
      changed = case_.tighten(k, true) || changed;
    }
  }
  return changed;
}

void Replay::propagate() {
  for (int round = 0; round < kFreeSweeps && sweep(); ++round) continue;
}

void Replay::restore_ranges() {
  for (Index k : coordinates_) case_.tighten(k, false);
}

bool Replay::recognize() {
  const Index before = case_.num_facts();
  bool found = false;
  for (Index k = 0; k < before; ++k) {
    const Fact& fact = case_.fact(k);
    if (fact.origin.source != Source::kConstraint) continue;
    if (fact.entries[0].degree() < 2 || fact.entries[0].size() < 2) continue;
    found = case_.two(k) || found;
    if (fact.entries[0].size() > 2) take_square_root(k);
  }
  return found || case_.num_facts() > before;
}

// With h = c g^2 + e and w = g, the identity -w^2 = (g + w)(g - w) - h / c + e / c bounds w.
void Replay::take_square_root(Index k) {
  const Fact& fact = case_.fact(k);
  if (completed_.count(key_of(fact.origin)) > 0) return;
  const BallPolynomial h = case_.reduced(k);
  if (h.degree() % 2 == 1 || h.size() < 3) return;
  System system{case_.domains(), {}, {{h, {}, fact.cone}}, {}};
  if (!take_square_roots(system)) return;
  completed_.insert(key_of(fact.origin));
  const Polynomial g = midpoints(system.conditions[0].body);
  const auto w = Polynomial::variable(case_.let(g));
  const Index root = case_.last_fact();
  const double c = h.coefficients.back().mid / (g.coefficients.back() * g.coefficients.back());
  case_.derive_least(scaled(w * w, -1.0), {{{g + w, {root}}, {Polynomial::constant(-1 / c), {k}}}});
  case_.fix(w.monomials[0][0]);
  add_fact(fact.origin, root);
}

// The slack s = g has -s = (-g) + (g - s) >= 0, so it is zero.
void Replay::join(const Origin& origin) {
  const Key key = key_of(origin);
  const std::vector<Index>& opposite =
      facts_[{Source::kConstraint, static_cast<std::uint32_t>(origin.detail)}];
  if (facts_[key].empty() || opposite.empty() || !completed_.insert(key).second) return;
  const Var s = case_.slack(facts_[key][0], 1, 1);
  const Index equality = case_.last_fact();
  const Polynomial one = Polynomial::constant(1);
  case_.derive_least(Polynomial::term({&s, 1}, -1), {{{one, {opposite[0]}}, {one, {equality}}}});
  case_.fix(s);
  add_fact(origin, equality);
}

const std::vector<Index>& Replay::facts_of(const Origin& origin) {
  if (origin.has(Rule::kJoined) && origin.source == Source::kConstraint) join(origin);
  return facts_[key_of(origin)];
}

// The box bounds a variable only until it is eliminated, so facts must keep its range.
void Replay::state_range(const Substitution& step) {
  const Var v = step.variable;
  const Origin origin(Source::kRange, v);
  for (int round = 0; round < kMostSweeps && !nearly_within(case_.range(v), step.range); ++round) {
    if (!sweep()) break;
  }
  if (case_.empty() || !case_.range(v).bounded() || !facts_of(origin).empty()) return;
  const double lower = std::min(step.range.lower, case_.range(v).lower);
  const double upper = std::max(step.range.upper, case_.range(v).upper);
  const Index above = case_.derive(Polynomial::variable(v), lower);
  const Index below = case_.derive(Polynomial::term({&v, 1}, -1), -upper);
  add_fact(origin, above);
  add_fact(origin, below);
  const Polynomial product = midpoints(case_.fact(above).entries[0] * case_.fact(below).entries[0]);
  Identity identity{{{Polynomial::constant(1), {above, below}}}};
  const double least = case_.least(product, identity);
  if (least > -kInfinity) add_fact(origin, case_.derive(product, std::min(least, 0.0), identity));
}

// Where presolve moves a variable onto an inequality, the proof keeps that inequality's slack.
bool Replay::substitute(const Substitution& step) {
  const Var v = step.variable;
  if (case_.eliminated(v)) return true;
  if (step.range.bounded()) state_range(step);
  for (Index k : facts_of(step.origin)) {
    if (case_.fact(k).order > 1) continue;
    const std::vector<Var> variables = variables_of(case_.reduced(k));
    if (!std::binary_search(variables.begin(), variables.end(), v)) continue;
    if (step.moves && !is_equality(case_.fact(k))) {
      case_.slack(k, 1, 1);
      case_.eliminate(v, case_.last_fact());
      return true;
    }
    if (case_.eliminate(v, k)) return true;
  }
  return false;
}

// Where a range differs from the form's by rounding, its own ends keep t's signs exact.
void Replay::change_coordinates() {
  const auto shift_by = [this](Var v, double shift, double scale) {
    const Var t = case_.let(Polynomial::variable(v) + Polynomial::constant(-shift), scale);
    case_.eliminate(case_.eliminated(v) ? t : v, case_.last_fact());
    return t;
  };
  for (const Substitution& step : form_.substitutions) {
    const Interval range = case_.range(step.variable);
    if (!step.moves && !case_.eliminated(step.variable) && range.bounded()) {
      shift_by(step.variable, range.lower, 1);  // it is fixed up to rounding
    }
  }
  for (auto [v, shift, scale] : form_.coordinates) {
    const Interval range = case_.range(v);
    const double margin = kNearlySame * std::abs(scale) + 0x1p-48 * std::abs(shift);
    const double start = scale > 0 ? range.lower : range.upper;
    const double behind = scale > 0 ? shift - start : start - shift;
    if (behind > 0 && behind <= margin) shift = start;
    const double width = add_up(range.upper, -shift);
    if (scale > 0 && width > scale && width <= scale + 2 * margin) scale = width;
    const bool unchanged = shift == 0 && scale == 1;
    variables_.push_back(unchanged ? v : shift_by(v, shift, scale));
    if (!unchanged) coordinates_.push_back(case_.last_fact());
  }
}

}  // namespace conepop::proof

#include "proof/derivation.hpp"

namespace conepop::proof {

Derivation::Derivation(Case& open, const StandardForm& form, double cutoff)
    : case_(open), form_(form) {
  const Var z = case_.objective();
  set_fact(Origin(Source::kCutoff),
           cutoff < kInfinity ? case_.derive(Polynomial::term({&z, 1}, -1), -cutoff) : kAbsent);
  for (const Deduction& step : form.deductions) write(step);
}

Index Derivation::fact_of(const Origin& origin) {
  if (const auto waiting = envelopes_.extract(origin)) {
    set_fact(origin, case_.envelope(origin.index, waiting.mapped()->numbers));
  }
  const auto found = facts_.find(origin);
  return found == facts_.end() ? case_.statement().fact_of(origin) : found->second;
}

void Derivation::write(const Deduction& step) {
  if (case_.empty()) return;
  const Origin& origin = step.origin;
  const Index k = fact_of(origin);
  switch (step.reason) {
    case Reason::kTwoValues:
      if (k != kAbsent) case_.two(k);
      [[fallthrough]];
    case Reason::kRow:
      // A constraint xy = 0 reduces to nothing, so it is used as stated.
      if (k != kAbsent) case_.tighten(k, case_.fact(k).order > 1 || !case_.reduced(k).empty());
      return;
    case Reason::kIndivisible:
      if (k != kAbsent) case_.gcd(k);
      return;
    case Reason::kImage:
      return case_.image(origin.source == Source::kCutoff ? case_.objective() : origin.index);
    case Reason::kSquareRoot:
      return take_square_root(step);
    case Reason::kJoin:
      return join(step);
    case Reason::kSubstitution:
      return substitute(form_.substitutions.at(substituted_++));
    case Reason::kEnvelope:
      envelopes_[origin] = &step;
      return;
    case Reason::kRootCone:
      return set_fact(origin, case_.root_cone(origin.index, step.polynomials, step.numbers[0]));
    case Reason::kRowCone:
      return set_fact(origin, case_.cone(fact_of(Origin(Source::kConstraint, origin.index)),
                                         step.numbers[0], step.polynomials));
  }
}

// With h = c g^2 + e and w = g, the identity -w^2 = (g + w)(g - w) - h / c + e / c bounds w.
void Derivation::take_square_root(const Deduction& step) {
  const Index k = fact_of(step.origin);
  if (k == kAbsent) return;
  const Polynomial& g = step.polynomials[0];
  const Polynomial top = Polynomial::term(g.monomials[g.size() - 1], g.coefficients.back());
  const Polynomial square = top * top;
  const double weight =
      -square.coefficients[0] / coefficient_of(case_.reduced(k), square.monomials[0]);
  if (!std::isfinite(weight)) return;
  const Var root = case_.let(g);
  const auto w = Polynomial::variable(root);
  const Index equation = case_.last_fact();
  case_.derive_least(scaled(w * w, -1.0),
                     {{{g + w, {equation}}, {Polynomial::constant(weight), {k}}}});
  case_.fix(root);
  set_fact(step.origin, equation);
}

// The slack s = g has -s = (-g) + (g - s) >= 0, so it is zero.
void Derivation::join(const Deduction& step) {
  const Index k = fact_of(step.origin);
  const Index opposite = fact_of(step.other);
  if (k == kAbsent || opposite == kAbsent) return;
  const Var s = case_.slack(k, 1, 1);
  const Index equality = case_.last_fact();
  const Polynomial one = Polynomial::constant(1);
  case_.derive_least(Polynomial::term({&s, 1}, -1), {{{one, {opposite}}, {one, {equality}}}});
  case_.fix(s);
  set_fact(step.origin, equality);
}

// The box bounds a variable only until it is eliminated, so facts must keep its range.
void Derivation::state_range(const Substitution& step) {
  const Var v = step.variable;
  if (!case_.range(v).bounded()) return;
  const double lower = std::min(step.range.lower, case_.range(v).lower);
  const double upper = std::max(step.range.upper, case_.range(v).upper);
  const Index above = case_.derive(Polynomial::variable(v), lower);
  const Index below = case_.derive(Polynomial::term({&v, 1}, -1), -upper);
  set_fact(Origin(Source::kRange, v, 0), above);
  set_fact(Origin(Source::kRange, v, 1), below);
  const Polynomial product = midpoints(case_.fact(above).entries[0] * case_.fact(below).entries[0]);
  Identity identity{{{Polynomial::constant(1), {above, below}}}};
  const double least = case_.least(product, identity);
  if (least == -kInfinity) return;
  set_fact(Origin(Source::kRange, v, 2), case_.derive(product, std::min(least, 0.0), identity));
}

// Where presolve moves a variable onto an inequality, the proof keeps that inequality's slack.
void Derivation::substitute(const Substitution& step) {
  const Var v = step.variable;
  if (step.origin.source == Source::kNone) {
    const Interval range = case_.range(v);
    if (step.moves || case_.fix(v) || !range.bounded()) return;
    shift(v, range.lower, 1);  // it is fixed up to rounding
    return;
  }
  if (step.range.bounded()) state_range(step);
  const Index k = fact_of(step.origin);
  if (k == kAbsent) return;
  if (!is_equality(case_.fact(k))) case_.slack(k, 1, 1);
  case_.eliminate(v, is_equality(case_.fact(k)) ? k : case_.last_fact());
}

Var Derivation::shift(Var v, double by, double scale) {
  const Var t = case_.let(Polynomial::variable(v) + Polynomial::constant(-by), scale);
  case_.eliminate(case_.eliminated(v) ? t : v, case_.last_fact());
  return t;
}

// Where a range differs from the form's by rounding, its own ends keep t's signs exact.
void Derivation::change_coordinates() {
  constexpr double kNearlySame = 1e-9;  // of a range's width
  for (auto [v, by, scale] : form_.coordinates) {
    const Interval range = case_.range(v);
    const double margin = kNearlySame * std::abs(scale) + 0x1p-48 * std::abs(by);
    const double start = scale > 0 ? range.lower : range.upper;
    const double behind = scale > 0 ? by - start : start - by;
    if (behind > 0 && behind <= margin) by = start;
    const double width = add_up(range.upper, -by);
    if (scale > 0 && width > scale && width <= scale + 2 * margin) scale = width;
    const bool unchanged = by == 0 && scale == 1;
    variables_.push_back(unchanged ? v : shift(v, by, scale));
    if (!unchanged) coordinates_.push_back(case_.last_fact());
  }
}

void Derivation::restore_ranges() {
  for (Index k : coordinates_) case_.tighten(k, false);
}

}  // namespace conepop::proof

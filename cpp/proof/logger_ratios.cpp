// The logger's steps that bound a ratio s = p / q, from bounds on q and on c q - p.
#include "proof/logger.hpp"

namespace conepop::proof {

// With t = s - c, the product t q is p - c q exactly, and propagation divides it by q.
Interval ProofLogger::confirm_ratio(Var s, double sign, double side, double level) {
  const auto [divisor, difference] = claims_;
  if (case_->empty()) return {kInfinity, -kInfinity};
  if (!frame_ || divisor == kAbsent || difference == kAbsent) return {};
  const Var first = statement_.first_names[statement_.place_of(s)];
  const Polynomial p = Polynomial::variable(first);
  const Polynomial q = Polynomial::variable(first + 1);
  const Polynomial one = Polynomial::constant(1);
  const Index definition = statement_.fact_of(Origin(Source::kDefinition, s, 1));
  const double weight = sign * side;
  const Polynomial excess = scaled(scaled(q, level) - p, weight);
  Identity by_difference{{{one, {difference}}}};
  const double least = case_->least(excess, by_difference);
  if (definition == kAbsent || !std::isfinite(least)) return {};
  const Index bounded = case_->derive(excess, least, by_difference);
  case_->derive_least(scaled(q, sign), {{{one, {divisor}}}});

  const Var t = case_->let(Polynomial::variable(s) - Polynomial::constant(level));
  const Index shift = case_->last_fact();
  const Identity exact{{{one, {bounded}},
                        {Polynomial::constant(-weight), {definition}},
                        {scaled(q, weight), {shift}}}};
  case_->tighten(case_->derive(scaled(Polynomial::variable(t) * q, -weight), least, exact), false);
  case_->tighten(shift, false);
  return case_->empty() ? Interval{kInfinity, -kInfinity} : case_->range(s);
}

}  // namespace conepop::proof

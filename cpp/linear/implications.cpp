#include "linear/implications.hpp"

namespace conepop {

const Probe& Implications::of(Literal literal, bool afresh) {
  const Box& box = prover_.scope()->box;
  probes_.resize(2 * box.size());
  std::optional<Probe>& probe = probes_[2 * literal.variable + (literal.upper ? 1 : 0)];
  if (probe && !afresh) return *probe;
  if (!propagator_) propagator_.emplace(relaxation_.system());
  if (std::exchange(rests_on_, prover_.scope()) != prover_.scope()) propagator_->rest_on(box);
  const double value = literal.upper ? box[literal.variable].upper : box[literal.variable].lower;
  return probe.emplace(propagator_->probe({literal.variable, {value, value}}, with_proof_));
}

Interval Implications::range_if(Literal literal, Var v) {
  const std::vector<BoundChange>& changes = of(literal).changes;
  const auto before = [](const BoundChange& change, Var w) { return change.variable < w; };
  const auto at = std::lower_bound(changes.begin(), changes.end(), v, before);
  const Interval whole = prover_.scope()->box[v];
  return at != changes.end() && at->variable == v ? intersect(whole, at->range) : whole;
}

double Implications::value(Literal literal, const std::vector<double>& x) const {
  const double above = x[literal.variable] - prover_.scope()->box[literal.variable].lower;
  return literal.upper ? above : 1 - above;
}

void Implications::add_to(Form& form, Literal literal, double factor) const {
  const Interval range = prover_.scope()->box[literal.variable];
  form.push_back({static_cast<Index>(literal.variable), literal.upper ? factor : -factor});
  form.push_back({relaxation_.one(), factor * (literal.upper ? -range.lower : range.upper)});
}

SharedLinearCut Implications::prove(Form claim, Literal literal, Argument if_true,
                                    Argument if_false) {
  if_true.probe = &of(literal);
  if_false.probe = &of(!literal);
  Form split;
  add_to(split, literal, 1);
  return prover_.prove(std::move(claim), std::move(split),
                       std::vector{std::move(if_false), std::move(if_true)});
}

}  // namespace conepop

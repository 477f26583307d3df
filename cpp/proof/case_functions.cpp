// The case's rules for defined variables and for cones.
#include "functions/curve.hpp"
#include "functions/definitions.hpp"
#include "proof/case.hpp"

namespace conepop::proof {

void Case::image(Var v) {
  if (empty_) return;
  System part;
  if (v == objective()) {
    part.unexpanded = statement_.squares;
  } else {
    part.defined = {statement_.definition_of(v)};
  }
  part.for_each_polynomial([this](BallPolynomial& p) { p = reduced(p); });
  out_.step("image", v, 1);
  if (v == objective()) {
    part.domains = domains_;
    part.objective = BallPolynomial::variable(v);
    narrow(v, {least_objective(part), kInfinity});
  } else {  // the arguments' names keep their ranges
    const auto& [value, call, source] = part.defined[0];
    const Enclosure enclosure = enclosure_within(domains_);
    std::vector<Interval> arguments(call.arguments.size());
    std::transform(call.arguments.begin(), call.arguments.end(), arguments.begin(), enclosure);
    Interval values = enclosure(value);
    reconcile(call, arguments, values);
    Var name = statement_.first_names[statement_.place_of(v)];
    for (const Interval argument : arguments) narrow(name++, argument);
  }
  if (!empty_) impose(part, v == objective() ? range(v).upper : kInfinity);
}

// A point that is not repeated must lie outside the base's range, so rounding may move it.
Index Case::envelope(Var s, std::vector<double> points) {
  const Var base = statement_.first_names[statement_.place_of(s)];
  const Curve curve = curve_of(statement_.definition_of(s).definition);
  const double low = std::max(range(base).lower, curve.least);
  const double high = range(base).upper;
  const double side = points[points.size() - 2];
  points.resize(points.size() - 2);
  if (points.size() == 3) {
    points[2] = points[2] < points[0] ? std::min(points[2], low) : std::max(points[2], high);
  } else if (points[0] != points[1]) {
    points = {std::min(points[0], low), std::max(points[1], high)};
  }
  if (std::isinf(low) && std::isinf(high)) return kAbsent;
  FunctionRow row = interpolate(BallPolynomial::variable(s), BallPolynomial::variable(base), curve,
                                points, side, {low, high});
  if (row.entries.empty()) return kAbsent;
  out_.step("envelope", s, side, points, row.numbers.back());
  state(std::move(row.entries[0]), false);
  return last_fact();
}

Index Case::root_cone(Var s, const std::vector<Polynomial>& v, double slack) {
  Fact cone{{}, static_cast<Index>(v.size() + 1), {}, &kSecondOrderCone};
  BallPolynomial excess = scaled(statement_.definition_of(s).definition.arguments[0], Ball(-1));
  for (const Polynomial& entry : v) {
    const BallPolynomial& p = cone.entries.emplace_back(enclose(entry));
    excess = excess + p * p;
  }
  const double most = enclosure_within(domains_)(reduced(excess)).upper;
  slack = std::max(slack, root_up(std::max(most, 0.0), 2));
  if (!(slack < kInfinity)) return kAbsent;
  out_.step("root", s, v, slack);
  cone.entries.push_back(BallPolynomial::variable(s) + BallPolynomial::constant(slack));
  facts_.push_back(std::move(cone));
  return last_fact();
}

Index Case::cone(Index k, double weight, std::vector<Polynomial> entries) {
  if (k == kAbsent || empty_) return kAbsent;
  Fact cone{{}, static_cast<Index>(entries.size()), {}, &kSecondOrderCone};
  BallPolynomial excess;
  for (const Polynomial& entry : entries) {
    const BallPolynomial& p = cone.entries.emplace_back(enclose(entry));
    excess = &entry == &entries.back() ? excess + p * p : excess - p * p;
  }
  excess = excess - scaled(fact(k).entries[0], Ball(weight));
  if (!(range_of(excess, domains_).lower >= 0 &&
        range_of(cone.entries.back(), domains_).lower >= 0)) {
    return kAbsent;
  }
  const Polynomial top = std::move(entries.back());
  entries.pop_back();
  out_.step("cone", k, weight, entries, top);
  facts_.push_back(std::move(cone));
  return last_fact();
}

}  // namespace conepop::proof

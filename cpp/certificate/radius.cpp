#include "certificate/radius.hpp"

#include <numeric>

#include "core/deadline.hpp"

namespace conepop {
namespace {

constexpr std::int64_t kLargestDenominator = 1'000'000'000;  // of the weights, which are exact
constexpr double kLargestRadius = 1e15;
constexpr double kSmallestSize = 0x1p-40;

// The most by which the term can fall below zero.
double term_loss(const BallPolynomial& p, std::size_t t, const std::vector<Domain>& domains) {
  return std::max(0.0, -(p.coefficients[t].interval() * range_of(p.monomials[t], domains)).lower);
}

}  // namespace

std::optional<Growth> Growth::of(const BallPolynomial& objective,
                                 const std::vector<Domain>& domains) {
  Growth growth(domains);
  if (!growth.find_powers(objective) || !growth.split(objective)) return {};
  return growth;
}

bool Growth::find_powers(const BallPolynomial& objective) {
  for (std::size_t t = 0; t < objective.size(); ++t) {  // by rising degree
    const Monomial m = objective.monomials[t];
    if (m.empty() || m[0] != m.back() || domains_[m[0]].range.bounded()) continue;
    const bool positive = m.size() % 2 == 0 || domains_[m[0]].range.lower >= 0;
    powers_[m[0]] = {static_cast<int>(m.size()),
                     positive ? objective.coefficients[t].interval().lower : 0};
  }
  bool any = false;
  for (Var v : variables_of(objective)) {
    if (domains_[v].range.bounded()) continue;
    if (!(powers_[v].coefficient > 0)) return false;
    any = true;
  }
  return any;
}

bool Growth::split(const BallPolynomial& objective) {
  std::int64_t whole = 1;
  for (const Power& power : powers_) {
    if (power.degree > 0) whole = std::lcm<std::int64_t>(whole, power.degree);
    if (whole > kLargestDenominator) return false;
  }
  constant_ = objective.constant_term();
  for (std::size_t t = objective.has_constant() ? 1 : 0; t < objective.size(); ++t) {
    std::int64_t weight = 0;
    for (Var v : objective.monomials[t]) {
      if (powers_[v].degree > 0) weight += whole / powers_[v].degree;
    }
    if (weight <= whole) {
      (weight == whole ? leading_ : lower_)
          .append(objective.monomials[t], objective.coefficients[t]);
    } else if (term_loss(objective, t, domains_) > 0) {
      return false;
    }
  }
  return true;
}

// A box that holds the points with N <= size. It is a cone's part in each growing variable, so a
// term's range over it grows exactly as size^weight.
std::vector<Domain> Growth::within(double size) const {
  std::vector<Domain> domains = domains_;
  for (Var v = 0; v < domains.size(); ++v) {
    if (powers_[v].degree == 0) continue;
    const double radius = root_up(div_up(size, powers_[v].coefficient), powers_[v].degree);
    domains[v].range = {domains_[v].range.lower >= 0 ? 0 : -radius, radius};
  }
  return domains;
}

// With u = c |x|^d for each variable, a mixed term loses at most its loss on N <= 1 times the mean
// of its u's, weighted by exponent / d.
double Growth::rate_by_means() const {
  const std::vector<Domain> unit = within(1);
  std::vector<double> lost(domains_.size(), 0.0);
  for (std::size_t t = 0; t < leading_.size(); ++t) {
    const double loss = term_loss(leading_, t, unit);
    for_each_power(leading_.monomials[t], [&](Var v, int exponent) {
      if (powers_[v].degree == 0) return;
      lost[v] = add_up(lost[v], mul_up(loss, div_up(exponent, powers_[v].degree)));
    });
  }
  return add_down(1, -*std::max_element(lost.begin(), lost.end()));
}

Model Growth::surface_problem() const {
  Model model;
  TermSum<double> size;
  size.add(Monomial(), -1.0);
  for (Var v = 0; v < domains_.size(); ++v) {
    Interval bounds = domains_[v].range;
    if (powers_[v].degree > 0) {
      size.add(Factors(powers_[v].degree, v), powers_[v].coefficient);
      bounds = {bounds.lower >= 0 ? 0 : -kInfinity, kInfinity};
    }
    model.variables.push_back({Kind::kContinuous, bounds});
  }
  for (std::size_t t = 0; t < leading_.size(); ++t) {
    model.objective.append(leading_.monomials[t], leading_.coefficients[t].mid);
  }
  model.constraints.push_back({size.finish(), Relation::kEqual});
  return model;
}

double Growth::rate_from(double surface_bound) const {
  const std::vector<Domain> unit = within(1);
  double rate = surface_bound;
  for (std::size_t t = 0; t < leading_.size(); ++t) {
    const double size = range_of(leading_.monomials[t], unit).magnitude();
    rate = add_down(rate, -mul_up(leading_.coefficients[t].radius, size));
  }
  return rate;
}

// The lower terms' loss grows more slowly than N. So once  rate * size - loss  is positive and
// passes the level, it does so for every larger size.
std::optional<std::vector<Interval>> Growth::level_set(double level, double rate) const {
  const double height = std::max(0.0, add_up(level, -constant_.interval().lower));
  for (double size = kSmallestSize; rate > 0 && size < kLargest; size *= 2) {
    const std::vector<Domain> box = within(size);
    double loss = 0;
    for (std::size_t t = 0; t < lower_.size(); ++t) loss = add_up(loss, term_loss(lower_, t, box));
    keep_deadline(100.0 * static_cast<double>(lower_.size() + box.size()));
    std::vector<Interval> ranges = ranges_of(domains_);
    for (Var v = 0; v < ranges.size(); ++v) {
      if (powers_[v].degree > 0 && !(box[v].range.upper < kLargestRadius)) return {};
      ranges[v] = intersect(ranges[v], box[v].range);
    }
    if (add_down(mul_down(rate, size), -loss) > height) return ranges;
    size = std::max(size, (loss + height) / rate / 2);  // no smaller size can pass
  }
  return {};
}

}  // namespace conepop

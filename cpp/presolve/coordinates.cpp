#include "presolve/coordinates.hpp"

#include "core/deadline.hpp"
#include "presolve/recognize.hpp"

namespace conepop {
namespace {

Coordinate choose_coordinate(Var v, const Domain& domain, const std::vector<double>& centre) {
  const Interval stated = domain.stated;
  const Interval range = domain.range;
  if (domain.kind == Kind::kSpin) return {v, 0, 1};
  const double width = add_up(stated.upper, -stated.lower);
  if (stated.bounded() && width > 0) return {v, stated.lower, width};
  const bool flipped = stated.lower == -kInfinity && stated.upper < kInfinity;
  const double middle = centre.empty() || range.bounded() ? 0 : centre[v];
  const double shift = flipped ? stated.upper : stated.lower > -kInfinity ? stated.lower : middle;
  double size = (range + Interval{-shift, -shift}).magnitude();
  if (size == kInfinity) size = std::max(1.0, centre.empty() ? 0 : std::abs(centre[v] - shift));
  if (size == 0) size = 1;
  return {v, shift, power_of_two_near(size) * (flipped ? -1 : 1)};
}

Domain transform(const Domain& domain, const Coordinate& to) {
  const Interval shift{-to.shift, -to.shift};
  Domain result{domain.kind,
                {},
                (domain.range + shift) / Interval{to.scale, to.scale},
                domain.lower_origin,
                domain.upper_origin};
  if (to.scale < 0) std::swap(result.lower_origin, result.upper_origin);
  if (domain.kind == Kind::kSpin) return result;
  if (domain.stated.lower > -kInfinity || domain.stated.upper < kInfinity) result.stated.lower = 0;
  if (domain.stated.bounded()) result.stated.upper = 1;
  // A lenient crossing of bounds can leave the range just outside the stated ones.
  result.range = {std::clamp(result.range.lower, result.stated.lower, result.stated.upper),
                  std::clamp(result.range.upper, result.stated.lower, result.stated.upper)};
  if (domain.kind == Kind::kInteger) {  // t is no integer, unless x has just two values
    result.kind = domain.stated.bounded() && to.scale == 1 ? Kind::kBinary : Kind::kContinuous;
  }
  return result;
}

bool well_inside(const Domain& domain, double x) {
  const auto [lower, upper] = domain.stated;
  const double margin = 0.02 * (upper - lower);
  return domain.kind == Kind::kContinuous && x > lower + margin && x < upper - margin;
}

// Measured from the end of a wide box, the objective near an inner point is a small difference of
// large terms. Measured from that point it is not, and the box becomes a quadratic condition.
Coordinate centre_in_box(Var v, double centre, System& system) {
  const auto [lower, upper] = std::exchange(system.domains[v].stated, Interval());
  const auto x = BallPolynomial::variable(v);
  system.conditions.push_back(
      {(x - BallPolynomial::constant(lower)) * (BallPolynomial::constant(upper) - x),
       Origin(Source::kBoundProduct, v)});
  const double size = std::min(std::max(1.0, std::abs(centre)), (upper - lower) / 4);
  return {v, centre, power_of_two_near(size)};
}

}  // namespace

void rewrite_in(const std::vector<Coordinate>& coordinates, System& system) {
  std::vector<Substitution> batch;
  std::vector<Var> number(system.domains.size());
  for (Var i = 0; i < coordinates.size(); ++i) {
    const auto [v, shift, scale] = coordinates[i];
    number[v] = i;
    if (shift == 0 && scale == 1) continue;
    keep_deadline(300);
    batch.push_back({v, BallPolynomial::constant(shift) + BallPolynomial::term({&v, 1}, scale)});
  }
  substitute(system, batch);
  if (coordinates.size() == number.size()) return;
  const auto renumber = [&number](Var v) { return number[v]; };
  system.for_each_polynomial([&renumber](BallPolynomial& p) { p.monomials.rename(renumber); });
}

void change_coordinates(StandardForm& form, const std::vector<char>& gone, const Region& region) {
  const std::vector<double>& centre = region.centre;
  // Exclusive pairs need their origin.
  const bool centred = region.centred && !centre.empty() && form.exclusive.empty();
  std::vector<Domain> domains;
  for (Var v = 0; v < form.num_original; ++v) {
    keep_deadline(200);
    if (gone[v]) continue;
    form.coordinates.push_back(centred && well_inside(form.domains[v], centre[v])
                                   ? centre_in_box(v, centre[v], form)
                                   : choose_coordinate(v, form.domains[v], centre));
    domains.push_back(transform(form.domains[v], form.coordinates.back()));
  }
  rewrite_in(form.coordinates, form);
  form.domains = std::move(domains);
}

}  // namespace conepop

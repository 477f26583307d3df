// The verifier of rays, and the hints that the search takes. tests/test_rays.py has planted rays.
#include <map>

#include "rays/verify.hpp"
#include "support.hpp"

namespace conepop {
namespace {

using Series = std::vector<std::pair<int, double>>;

bool verifies(const Model& model, std::vector<Series> terms) {
  double work = kInfinity;
  return verify_ray(model, {std::move(terms)}, work);
}

// The exponent and the coefficient of p's leading term along the curve. The numbers here are small
// multiples of 1/2, so doubles hold all of them exactly.
std::pair<int, double> leading_term(const Polynomial& p, const std::vector<Series>& curve) {
  std::map<int, double, std::greater<>> total;
  for (std::size_t t = 0; t < p.size(); ++t) {
    Series term{{0, p.coefficients[t]}};
    for (Var v : p.monomials[t]) {
      for (const auto& [i, a] : std::exchange(term, {})) {
        for (const auto& [j, b] : curve[v]) term.emplace_back(i + j, a * b);
      }
    }
    for (const auto& [exponent, value] : term) total[exponent] += value;
  }
  for (const auto& [exponent, value] : total) {
    if (value != 0) return {exponent, value};
  }
  return {0, 0};
}

TEST_CASE("the verifier agrees with a plain expansion") {
  int valid = 0;
  for (int seed = 0; seed < 2000; ++seed) {
    CAPTURE(seed);
    Draws draws(seed);
    Model model;
    const auto x = add_variables(model, 3);
    const auto polynomial = [&] {
      return sum_over(1 + draws.below(3), [&](std::size_t) {
        Polynomial term = Polynomial::constant(draws.below(5) - 2);
        for (int k = draws.below(4); k > 0; --k) term = term * x[draws.below(3)];
        return term;
      });
    };
    std::vector<Series> curve(3);
    for (Series& series : curve) {
      for (int exponent = 2; exponent >= -1; --exponent) {
        if (draws.below(3) == 0) series.emplace_back(exponent, draws.below(4) - 1.5);
      }
    }
    model.objective = polynomial();
    model.maximize = seed % 2 == 0;
    const auto [exponent, gain] = leading_term(model.objective, curve);
    const auto relation = static_cast<Relation>(seed % 3);
    model.constraints = {{polynomial(), relation}};
    const double side = leading_term(model.constraints[0].body, curve).second;
    const bool feasible =
        side == 0 || relation == (side > 0 ? Relation::kAtLeast : Relation::kAtMost);
    const bool expected = feasible && exponent > 0 && (gain > 0) == model.maximize;
    CHECK(verifies(model, curve) == expected);
    valid += expected ? 1 : 0;
  }
  CHECK(valid > 100);
}

TEST_CASE("the verifier sees a change in the last digit, and needs the objective to diverge") {
  Model model;
  const auto x = add_variables(model, 2);
  model.objective = -x[0];
  model.constraints = {equal(x[0] * x[1] - 1)};
  CHECK(verifies(model, {{{1, 2}}, {{-1, 0.5}}}));
  CHECK_FALSE(verifies(model, {{{1, 2}}, {{-1, std::nextafter(0.5, 1)}}}));
  CHECK_FALSE(verifies(model, {{{1, 3}}, {{-1, 1.0 / 3}}}));  // the product only rounds to 1
  model.objective = x[1] - 1;
  CHECK_FALSE(verifies(model, {{{1, 1}}, {{-1, 1}}}));
}

TEST_CASE("the verifier keeps to bounds and kinds") {
  const auto allows = [](Interval bounds, Kind kind, const Series& series) {
    Model model;
    model.objective = power(add_variable(model), 3);
    add_variable(model, bounds, kind);
    return verifies(model, {{{1, -1}}, series});
  };
  CHECK(allows({0, kInfinity}, Kind::kContinuous, {{-1, 1}}));
  CHECK_FALSE(allows({0, kInfinity}, Kind::kContinuous, {{-1, -5e-324}}));
  CHECK_FALSE(allows({-kInfinity, 2}, Kind::kContinuous, {{0, 2}, {-3, 1}}));
  CHECK_FALSE(allows({}, Kind::kContinuous, {{0, std::nan("")}}));
  CHECK(allows({}, Kind::kInteger, {{2, 3}, {0, -1}}));
  CHECK_FALSE(allows({}, Kind::kInteger, {{1, 0.5}}));
  CHECK_FALSE(allows({}, Kind::kInteger, {{-1, 1}}));
  CHECK_FALSE(allows({0, 1}, Kind::kBinary, {{0, 0.5}}));
  CHECK_FALSE(allows({-1, 1}, Kind::kSpin, {}));
}

TEST_CASE("a hint supplies integers that are hard to find") {
  Draws draws(0);
  Model model;
  const auto picks = add_variables(model, 40, {0, 1}, Kind::kBinary);
  model.objective = add_variable(model);
  std::vector<double> hint(41, -1e12);
  for (std::size_t v = 0; v < 40; ++v) hint[v] = draws.below(2) + 1e-9;
  const auto term = [&](std::size_t v) {
    return draws.below(1'000'000) * (picks[v] - std::round(hint[v]));
  };
  for (int row = 0; row < 3; ++row) model.constraints.push_back(equal(sum_over(40, term)));
  const std::optional<Ray> ray = find_ray(model, {hint}, {});
  REQUIRE(ray.has_value());
  for (const Constraint& row : model.constraints)
    CHECK(leading_term(row.body, ray->terms).second == 0);
}

TEST_CASE("useless hints do no harm") {
  Model model;
  const auto x = add_variables(model, 2);
  model.objective = square(x[0]) + square(x[1]) - 3 * (x[0] * x[1]);
  const std::vector<std::vector<double>> hints{
      {}, {1}, {std::nan(""), 0}, {kInfinity, 0}, {0, 0}, {1e300, -1e300}};
  CHECK(find_ray(model, hints, {}).has_value());
}

}  // namespace
}  // namespace conepop

// Propagation keeps every feasible point, also where ranges are infinite.
#include "functions/definitions.hpp"
#include "presolve/propagate.hpp"
#include "presolve/standard_form.hpp"
#include "support.hpp"

namespace conepop {
namespace {

std::vector<Interval> propagated(const Model& model) {
  System system = system_of(model);
  REQUIRE(propagate(system, kInfinity, system.domains));
  return ranges_of(system.domains);
}

TEST_CASE("propagation keeps a feasible point of squares and ratios") {
  for (int seed = 0; seed < 1000; ++seed) {
    CAPTURE(seed);
    Draws draws(seed);
    Model model;
    std::vector<double> point = draws.vector(3, -3, 3);
    std::vector<Polynomial> x;
    for (double value : point) {
      const auto room = [&] { return draws.below(2) == 0 ? kInfinity : draws.uniform(0.01, 2); };
      x.push_back(add_variable(model, {value - room(), value + room()}));
    }
    const auto product = [&] {
      Polynomial m = x[draws.below(3)];
      for (int k = draws.below(3); k > 0; --k) m = m * x[draws.below(3)];
      return m;
    };
    const auto affine = [&](const Polynomial& m) {
      const double slope = draws.uniform(-2, 2);
      return slope * m + draws.uniform(-2, 2);
    };
    const Polynomial shared = product();
    const Polynomial dividend = affine(shared) + (seed % 2 == 0 ? product() : Polynomial());
    define_ratio(model, dividend, affine(shared));
    const Polynomial row =
        sum_over(1 + seed % 3, [&](std::size_t) { return square(affine(product())); });
    point.push_back(0);
    REQUIRE(complete_point(model.definitions, point));
    const double value = evaluate(row, point.data());
    model.constraints = {at_most(row - (value + 1e-3)), at_least(row - (value - 1e-3))};
    const std::vector<Interval> ranges = propagated(model);
    for (std::size_t v = 0; v < 4; ++v) {
      const double rounding = v == 3 ? 1e-12 * std::abs(point[v]) : 0;
      CHECK((ranges[v] + Interval{-rounding, rounding}).contains(point[v]));
    }
  }
}

TEST_CASE("a ratio of unbounded parts, and a squared product, get their ranges") {
  Model model;
  const Polynomial x = add_variable(model, {1, kInfinity});
  const Polynomial y = add_variable(model);
  define_ratio(model, -8 * x + 7, 4 * x);
  model.constraints = {at_most(square(x * y - 1) - 4)};
  const std::vector<Interval> ranges = propagated(model);
  CHECK(ranges[1].lower == doctest::Approx(-1));
  CHECK(ranges[1].upper == doctest::Approx(3));
  CHECK(ranges[2].lower == doctest::Approx(-2));
  CHECK(ranges[2].upper == doctest::Approx(-0.25));
}

}  // namespace
}  // namespace conepop

// The search for feasible points, against enumeration and closed forms.
#include <fstream>
#include <future>
#include <numeric>

#include "formats/readers.hpp"
#include "functions/definitions.hpp"
#include "heuristics/search.hpp"
#include "linalg/lapack.hpp"
#include "support.hpp"

namespace conepop {
namespace {

using Point = std::vector<double>;
using doctest::Approx;

// `target` is in the sense of minimization.
PointRequest request_for(Point start = {}, double target = -kInfinity) {
  PointRequest request;
  request.first = std::move(start);
  request.target = target;
  return request;
}

std::optional<FeasiblePoint> best_point(const Model& model, const PointRequest& request = {}) {
  PointSearch search(model);
  search.improve(request);
  return search.best();
}

double violation(const Model& model, const Point& x) {
  double worst = 0;
  for (const auto& [body, relation] : model.constraints) {
    const double value = evaluate(body, x.data());
    if (relation != Relation::kAtLeast) worst = std::max(worst, value);
    if (relation != Relation::kAtMost) worst = std::max(worst, -value);
  }
  return worst;
}

// The best point, after checking all that is promised about it.
FeasiblePoint checked_point(const Model& model, const PointRequest& request = {}) {
  const std::optional<FeasiblePoint> best = best_point(model, request);
  REQUIRE(best.has_value());
  for (std::size_t v = 0; v < model.variables.size(); ++v) {
    const auto& [kind, bounds] = model.variables[v];
    CHECK(bounds.contains(best->x[v]));
    CHECK((kind == Kind::kContinuous || best->x[v] == std::round(best->x[v])));
  }
  CHECK(violation(model, best->x) <= 1e-9);
  CHECK(best->value == (model.maximize ? -1 : 1) * objective_at(model, best->x.data()));
  return *best;
}

// The search finds the optimum, and does not pass it.
Point check_reaches(const Model& model, double optimum, double tolerance = 1e-7, Point start = {}) {
  const double least = model.maximize ? -optimum : optimum;
  const double slack = tolerance * std::max(1.0, std::abs(optimum));
  const FeasiblePoint best = checked_point(model, request_for(std::move(start), least + slack));
  CHECK(std::abs(best.value - least) <= slack);
  return best.x;
}

// Calls visit(x) for each x whose entries are among the values.
template <class Visit>
void for_each_on_grid(const Point& values, std::size_t size, Visit&& visit) {
  Point x(size);
  for (std::size_t code = 0, end = std::lround(std::pow(values.size(), size)); code < end; ++code) {
    for (std::size_t v = 0, rest = code; v < size; ++v, rest /= values.size()) {
      x[v] = values[rest % values.size()];
    }
    visit(x);
  }
}

double least_on_grid(const Model& model, const Point& values) {
  double least = kInfinity;
  for_each_on_grid(values, model.variables.size(), [&](const Point& x) {
    if (violation(model, x) == 0) least = std::min(least, evaluate(model.objective, x.data()));
  });
  return least;
}

// The stationary point of x'Qx / 2 + c'x over the free entries of x, by Gaussian elimination.
Point stationary(const Point& q, const Point& c, Point x, const std::vector<bool>& free) {
  const std::size_t n = c.size();
  std::vector<Point> rows(n, Point(n + 1));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) rows[i][j] = free[i] ? q[i * n + j] : i == j;
    rows[i][n] = free[i] ? -c[i] : x[i];
  }
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t i = 0; i < n; ++i) {
      const double factor = i == k ? 0 : rows[i][k] / rows[k][k];
      for (std::size_t j = 0; j <= n; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  for (std::size_t i = 0; i < n; ++i) x[i] = rows[i][n] / rows[i][i];
  return x;
}

Point symmetric_matrix(Draws& draws, std::size_t n) {
  Point q = draws.vector(n * n);
  for (std::size_t k = 0; k < n * n; ++k) q[k] = q[k % n * n + k / n];
  return q;
}

Polynomial quadratic_form(const Point& q, const std::vector<Polynomial>& x) {
  return sum_over(q.size(),
                  [&](std::size_t k) { return q[k] * (x[k / x.size()] * x[k % x.size()]); });
}

Polynomial dot(const Point& c, const std::vector<Polynomial>& x) {
  return sum_over(x.size(), [&](std::size_t i) { return c[i] * x[i]; });
}

Polynomial sum(const std::vector<Polynomial>& x) { return dot(Point(x.size(), 1), x); }

Polynomial squared_distance(const std::vector<Polynomial>& x, const Point& centre) {
  return sum_over(x.size(), [&](std::size_t i) { return square(x[i] - centre[i]); });
}

TEST_CASE("quartics on two values match enumeration") {
  for (int seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const bool spin = seed % 2 == 0;
    const bool by_equations = seed % 4 >= 2;
    const double low = spin ? -1 : 0;
    Draws draws(seed);
    Model model;
    const auto x = by_equations
                       ? add_variables(model, 10)
                       : add_variables(model, 10, {low, 1}, spin ? Kind::kSpin : Kind::kBinary);
    model.objective = sum_over(80, [&](std::size_t) {
      Polynomial term = Polynomial::constant(draws.uniform(-1, 1));
      for (int k = 0; k < 4; ++k) term = term * x[draws.below(10)];
      return term;
    });
    for (const Polynomial& one : x) {
      if (by_equations) model.constraints.push_back(equal((one - low) * (one - 1)));
    }
    check_reaches(model, least_on_grid(model, {low, 1}), 1e-12);
  }
}

TEST_CASE("a quadratic on a box matches its best face") {
  for (int seed = 0; seed < 4; ++seed) {
    Draws draws(seed);
    Point q = symmetric_matrix(draws, 6);
    for (std::size_t i = 0; i < 6; ++i) q[7 * i] += 0.5;
    const Point c = draws.vector(6);
    Model model;
    const auto x = add_variables(model, 6, {0, 1});
    model.objective = 0.5 * quadratic_form(q, x) + dot(c, x);
    double least = kInfinity;
    for_each_on_grid({0, 0.5, 1}, 6, [&](Point point) {
      std::vector<bool> free;
      for (double value : point) free.push_back(value == 0.5);
      point = stationary(q, c, point, free);
      const auto [low, high] = std::minmax_element(point.begin(), point.end());
      if (*low >= 0 && *high <= 1) least = std::min(least, evaluate(model.objective, point.data()));
    });
    check_reaches(model, least);
  }
}

TEST_CASE("constrained integers match enumeration") {
  for (int seed = 0; seed < 4; ++seed) {
    Draws draws(seed);
    Model model;
    const auto x = add_variables(model, 6, {-2, 3}, Kind::kInteger);
    model.objective = quadratic_form(draws.vector(36), x);
    model.constraints = {
        equal(sum_over(6, [&](std::size_t i) { return (1 + draws.below(8)) * (x[i] - 1); })),
        at_most(squared_distance(x, Point(6, 0)) - 20)};
    check_reaches(model, least_on_grid(model, {-2, -1, 0, 1, 2, 3}));
  }
}

TEST_CASE("a quadratic assignment matches enumeration" * doctest::test_suite("large")) {
  constexpr std::size_t n = 7;
  Draws draws(1);
  Point flow(n * n);
  Point distance(n * n);
  for (double& value : flow) value = draws.below(10);
  for (double& value : distance) value = draws.below(10);
  for (bool side_constraint : {false, true}) {
    Model model;
    const auto x = add_variables(model, n * n, {0, 1}, Kind::kBinary);
    model.objective = sum_over(n * n * n * n, [&](std::size_t k) {
      const std::size_t a = k / (n * n);
      const std::size_t b = k % (n * n);
      return flow[a / n * n + b / n] * distance[a % n * n + b % n] * (x[a] * x[b]);
    });
    for (std::size_t i = 0; i < n; ++i) {
      model.constraints.push_back(equal(sum_over(n, [&](auto j) { return x[i * n + j]; }) - 1));
      model.constraints.push_back(equal(sum_over(n, [&](auto j) { return x[j * n + i]; }) - 1));
    }
    const auto later = [&](std::size_t j) { return static_cast<double>(j) * (x[n + j] - x[j]); };
    if (side_constraint) model.constraints.push_back(at_least(sum_over(n, later) - 1));
    std::vector<std::size_t> place(n);
    std::iota(place.begin(), place.end(), 0);
    double least = kInfinity;
    do {
      double cost = 0;
      for (std::size_t k = 0; k < n * n; ++k)
        cost += flow[k] * distance[place[k / n] * n + place[k % n]];
      if (!side_constraint || place[0] < place[1]) least = std::min(least, cost);
    } while (std::next_permutation(place.begin(), place.end()));
    check_reaches(model, least);
  }
}

TEST_CASE("a planted clique is found" * doctest::test_suite("large")) {
  Draws draws(2);
  Model model;
  const auto x = add_variables(model, 80, {0, kInfinity});
  const auto planted = [](std::size_t v) { return v % 6 == 1; };  // 14 vertices
  model.objective = square(sum(x));
  model.maximize = true;
  model.constraints = {equal(squared_distance(x, Point(80, 0)) - 1)};
  for (std::size_t j = 0; j < 80; ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      const bool edge = draws.below(2) == 0 || (planted(i) && planted(j));
      if (!edge) model.constraints.push_back(equal(x[i] * x[j]));
    }
  }
  const Point best = check_reaches(model, 14, 1e-8);
  for (std::size_t v = 0; v < 80; ++v) CHECK(best[v] == Approx(planted(v) / std::sqrt(14)));
}

TEST_CASE("best subset regression matches enumeration") {
  for (int seed = 0; seed < 3; ++seed) {
    Draws draws(seed);
    Model model;
    const auto x = add_variables(model, 8);
    const auto used = add_variables(model, 8, {0, 1}, Kind::kBinary);
    Point q(64);
    Point c(8);
    for (int row = 0; row < 12; ++row) {
      const Point a = draws.vector(8);
      const double b = draws.uniform(-1, 1);
      model.objective = model.objective + square(dot(a, x) - b);
      for (std::size_t k = 0; k < 64; ++k) q[k] += a[k / 8] * a[k % 8];
      for (std::size_t i = 0; i < 8; ++i) c[i] -= a[i] * b;
    }
    model.constraints = {at_most(sum(used) - 3)};
    for (std::size_t i = 0; i < 8; ++i) {
      model.constraints.push_back(at_most(x[i] - 10 * used[i]));
      model.constraints.push_back(at_least(x[i] + 10 * used[i]));
    }
    double least = kInfinity;
    for_each_on_grid({0, 1}, 8, [&](const Point& subset) {
      if (std::count(subset.begin(), subset.end(), 1) != 3) return;
      const Point fit = stationary(q, c, Point(8, 0), {subset.begin(), subset.end()});
      least = std::min(least, evaluate(model.objective, fit.data()));
    });
    check_reaches(model, least);
  }
}

TEST_CASE("complementarity picks the better side") {
  Draws draws(3);
  const Point centre = draws.vector(20, 1, 2);
  Model model;
  const auto x = add_variables(model, 20, {0, kInfinity});
  model.objective = squared_distance(x, centre);
  double least = 0;
  for (std::size_t i = 0; i < 10; ++i) {
    model.constraints.push_back(equal(x[i] * x[i + 10]));
    least += std::pow(std::min(centre[i], centre[i + 10]), 2);
  }
  check_reaches(model, least);
}

TEST_CASE("a sphere gives the least eigenvalue from any start") {
  Draws draws(4);
  Point q = symmetric_matrix(draws, 5);
  Model model;
  const auto x = add_variables(model, 5);
  const Polynomial sphere = squared_distance(x, Point(5, 0)) - 1;
  model.objective = quadratic_form(q, x);
  model.constraints = {equal(sphere), equal(2 * sphere)};
  Point eigenvalues(5);
  REQUIRE(syevd(5, q.data(), eigenvalues.data()));
  for (double start : {0.0, std::nan(""), kInfinity, -1e300, 1e12}) {
    check_reaches(model, eigenvalues[0], 1e-7, Point(5, start));
  }
}

TEST_CASE("variables that an equation defines come back") {
  Model model;
  const Polynomial x = add_variable(model);
  const Polynomial cost = add_variable(model);
  const Polynomial slack = add_variable(model, {0, 1});
  model.objective = cost;
  model.constraints = {equal(2 * cost - square(x - 5)), equal(x + slack - 3)};
  CHECK(check_reaches(model, 2)[0] == Approx(3));
  model.objective = add_variable(model, {}, Kind::kInteger);
  model.constraints.push_back(at_least(model.objective - cost - 0.5));
  CHECK(checked_point(model).value == 3);
}

TEST_CASE("a chain of binaries matches dynamic programming" * doctest::test_suite("large")) {
  constexpr std::size_t n = 2000;
  Draws draws(0);
  Model model;
  const auto x = add_variables(model, n, {0, 1}, Kind::kBinary);
  Point ahead(4, 0);  // by the next two values
  model.objective = sum_over(n - 2, [&](std::size_t step) {
    const Point c = draws.vector(3);
    const Point after = ahead;
    for (int u : {0, 1}) {
      for (int v : {0, 1}) {
        ahead[2 * u + v] =
            u * (c[0] + v * c[1]) + std::min(after[2 * v], u * v * c[2] + after[2 * v + 1]);
      }
    }
    const std::size_t i = n - 3 - step;
    return x[i] * (x[i + 1] * (c[2] * x[i + 2] + c[1]) + c[0]);
  });
  check_reaches(model, *std::min_element(ahead.begin(), ahead.end()), 1e-4);
}

TEST_CASE("a large simplex matches the sorting formula" * doctest::test_suite("large")) {
  Point c = Draws(5).vector(10'000, -0.02, 0.02);
  Model model;
  const auto x = add_variables(model, c.size(), {0, kInfinity});
  model.objective = squared_distance(x, c);
  model.constraints = {equal(sum(x) - 1)};
  std::sort(c.rbegin(), c.rend());
  double shift = -kInfinity;
  double total = 0;
  for (std::size_t k = 0; k < c.size(); ++k)
    shift = std::max(shift, ((total += c[k]) - 1) / (k + 1));
  double least = 0;
  for (double entry : c) least += std::pow(std::min(entry, shift), 2);
  check_reaches(model, least);
}

TEST_CASE("many circles match the closed form" * doctest::test_suite("large")) {
  const Point c = Draws(6).vector(4000);
  Model model;
  const auto x = add_variables(model, c.size());
  model.objective = dot(c, x);
  model.maximize = true;
  double most = 0;
  for (std::size_t i = 0; i < c.size(); i += 2) {
    model.constraints.push_back(equal(square(x[i]) + square(x[i + 1]) - 1));
    most += std::hypot(c[i], c[i + 1]);
  }
  check_reaches(model, most);
}

TEST_CASE("a chain of equations matches the Riccati recursion" * doctest::test_suite("large")) {
  constexpr std::size_t n = 1000;
  Model model;
  const auto x = add_variables(model, n + 1);
  const auto u = add_variables(model, n);
  model.objective = sum_over(n, [&](std::size_t i) { return square(x[i]) + square(u[i]); });
  model.constraints = {equal(x[0] - 1)};
  double value = 0;
  for (std::size_t i = 0; i < n; ++i) {
    model.constraints.push_back(equal(x[i + 1] - x[i] - 1.0 / n * u[i]));
    value = 1 + value / (1 + value / (n * n));
  }
  check_reaches(model, value);
}

FeasiblePoint descent_from(const Model& model, Point start) {
  PointRequest request = request_for(std::move(start), kLargest);
  request.depth = Depth::kDescent;
  return checked_point(model, request);
}

// The sums of the rows and of the columns depend on each other, and each is stated twice.
TEST_CASE("a descent from a vertex keeps the integers and passes redundant equations") {
  constexpr std::size_t n = 12;
  const Point c = Draws(7).vector(n * n, 0, 0.02);
  Model model;
  const auto x = add_variables(model, n * n, {0, 1});
  const Polynomial total = add_variable(model, {0, 3}, Kind::kInteger);
  model.objective = squared_distance(x, c);
  Point start(n * n + 1, 0);
  Point sums(2 * n, 0);
  for (std::size_t i = 0; i < n; ++i) {
    for (const double factor : {1, 3}) {
      const Polynomial row = sum_over(n, [&](auto j) { return x[i * n + j]; });
      const Polynomial column = sum_over(n, [&](auto j) { return x[j * n + i]; });
      model.constraints.push_back(equal(factor * (row - total)));
      model.constraints.push_back(equal(factor * (column - total)));
    }
    start[i * n + i] = start.back() = 1;
    for (std::size_t j = 0; j < n; ++j) {
      sums[i] += c[i * n + j];
      sums[n + i] += c[j * n + i];
    }
  }
  const double mean = std::accumulate(c.begin(), c.end(), 0.0) / (n * n);
  const Point found = descent_from(model, start).x;
  CHECK(found.back() == 1);
  for (std::size_t k = 0; k < n * n; ++k) {
    CHECK(found[k] == Approx(c[k] + mean + (1 - sums[k / n] - sums[n + k % n]) / n));
  }
}

// Radii at equal angles that outline a convex shape. The first two span the line that bounds it.
TEST_CASE("the widest convex outline is a straight line" * doctest::test_suite("large")) {
  constexpr std::size_t n = 150;
  constexpr double angle = 1.0 / n;
  Model model;
  const auto r = add_variables(model, n, {1, 2});
  model.variables[0].bounds = model.variables[1].bounds = {1, 1};
  model.objective = -sum(r);
  double most = 2;
  for (std::size_t i = 2; i < n; ++i) {
    model.constraints.push_back(
        at_most(2 * std::cos(angle) * (r[i - 2] * r[i]) - r[i - 1] * (r[i - 2] + r[i])));
    most += std::cos(angle / 2) / std::cos((i - 0.5) * angle);
  }
  check_reaches(model, -most, 1e-6);
}

TEST_CASE("an ordering matches dynamic programming" * doctest::test_suite("large")) {
  constexpr std::size_t n = 14;
  const Point cost = Draws(9).vector(n * n);  // [i * n + j], of i < j if i comes first
  Model model;
  std::vector<Polynomial> first(n * n);
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t j = 0; j < k; ++j) {
      first[j * n + k] = add_variable(model, {0, 1}, Kind::kBinary);
      model.objective = model.objective + cost[j * n + k] * first[j * n + k];
      for (std::size_t i = 0; i < j; ++i) {
        const Polynomial cycle = first[i * n + j] + first[j * n + k] - first[i * n + k];
        model.constraints.push_back(at_least(cycle));
        model.constraints.push_back(at_most(cycle - 1));
      }
    }
  }
  Point least(1U << n, kInfinity);  // by the set that comes first
  least[0] = 0;
  for (std::size_t set = 0; set < least.size(); ++set) {
    for (std::size_t last = 0; last < n; ++last) {
      if ((set >> last & 1) != 0) continue;
      double value = least[set];
      for (std::size_t i = 0; i < last; ++i) value += (set >> i & 1) * cost[i * n + last];
      least[set | 1U << last] = std::min(least[set | 1U << last], value);
    }
  }
  check_reaches(model, least.back());
}

TEST_CASE("a search that cannot pay for its many rows does not begin" *
          doctest::test_suite("large")) {
  Model model;
  const auto x = add_variables(model, 40'000, {0, 1});
  model.objective = x[0] * x[1];
  for (std::size_t i = 2; i < x.size(); ++i) {
    model.constraints.push_back(equal(x[i] + x[i / 2 - 1] + x[i - 1] - 1));
  }
  PointRequest request;
  request.most_work = 1e7;
  PointSearch search(model);
  search.improve(request);
  CHECK(search.work() < 2 * request.most_work);
}

// The files are hard seeds of tests/far_wells.py. Each depth is the value at the planted point.
TEST_CASE("the far search finds a well off the soft axes or between last digits" *
          doctest::test_suite("large")) {
  const std::vector<std::pair<int, double>> wells{
      {84, -0.0389295532},    {94, -0.0019353969},   {224, -0.505533891},  {786, -0.0175462376},
      {1174, -0.00110976912}, {1234, -0.0291168088}, {1408, -0.320709743}, {1436, -0.103412318},
      {1512, -0.180430795},   {2072, -0.00312429294}};
  for (const auto& [seed, depth] : wells) {
    const std::string path =
        CONEPOP_TESTS_DIR "/far_wells/" + std::to_string(seed) + ".conepop.json";
    CAPTURE(path);
    std::ifstream file(path);
    const Model model =
        formats::read_native(std::string(std::istreambuf_iterator<char>(file), {})).model;
    PointRequest request = request_for(Point(model.variables.size(), 0));
    request.depth = Depth::kFar;
    CHECK(best_point(model, request).value().value <= depth + 1e-4);
  }
}

TEST_CASE("the tolerance buys no objective, and only rounding widens it") {
  Model model;
  const auto x = add_variables(model, 2);
  const Polynomial squares = squared_distance(x, {0, 0});
  model.objective = sum(x);
  model.constraints = {at_most(squares)};
  check_reaches(model, 0, 1e-6, {-5e-4, -5e-4});
  model.constraints = {at_most(1e-9 * squares - 2e-9)};
  check_reaches(model, -2, 5e-9, {-9, -9});

  model.objective = -x[0] - 2 * x[1];
  model.constraints = {equal(squares - 3e14)};
  const double least = -std::sqrt(15e14);
  const auto best = best_point(model, request_for({1e7, 1e7}, least * (1 - 1e-9)));
  REQUIRE(best.has_value());
  CHECK(best->value == Approx(least).epsilon(1e-9));
  CHECK(violation(model, best->x) <= 1e-13 * 6e14);
}

TEST_CASE("an infeasible problem gives no point") {
  Model model;
  const auto x = add_variables(model, 2);
  const Polynomial difference = square(x[0]) - square(x[1]);
  model.objective = -x[0];
  model.constraints = {equal(difference), equal(difference - 1)};
  CHECK_FALSE(best_point(model, request_for({1e9, 1e9})).has_value());
  model.constraints = {at_most(x[0]), at_least(x[0] - 3 * kFeasibilityTolerance)};
  CHECK_FALSE(best_point(model).has_value());
  model.constraints = {};
  model.objective = add_variable(model, {0.2, 0.8}, Kind::kInteger);
  CHECK_FALSE(best_point(model).has_value());
}

TEST_CASE("the rounding of a function excuses only what a move in the last digits can mend") {
  Model model;
  const Polynomial n = add_variable(model, {7, 7}, Kind::kInteger);
  const Polynomial t = add_variable(model);
  const Polynomial large = 1e12 * define_power(model, n, 0.5);
  model.objective = t;
  model.constraints = {equal(t - large)};
  CHECK(best_point(model).has_value());
  model.constraints.push_back(equal(t - large - 1e-4));
  CHECK_FALSE(best_point(model).has_value());
  model.constraints = {equal(large - 1e12 * std::sqrt(7.0))};
  CHECK_FALSE(best_point(model).has_value());
}

TEST_CASE("an unbounded problem gives a finite point") {
  for (Kind kind : {Kind::kContinuous, Kind::kInteger}) {
    for (bool constrained : {false, true}) {
      Model model;
      const auto x = add_variables(model, 2, {}, kind);
      model.objective = square(x[1]) - power(x[0], 23);
      if (constrained) model.constraints = {at_least(x[0] - x[1])};
      const double value = checked_point(model).value;
      CHECK((std::isfinite(value) && value < -1e6));
    }
  }
}

TEST_CASE("a stop still rounds the first start, and later calls keep the best point") {
  Model model;
  model.objective = -sum(add_variables(model, 4, {0, 1}, Kind::kBinary));
  PointRequest stopped = request_for({0.9, 0.2, 7, -1});
  stopped.more = [] { return std::vector<Point>{{1, 1, 1, 1}}; };
  stopped.should_stop = [] { return true; };
  PointSearch search(model);
  CHECK_FALSE(search.best().has_value());
  search.improve(stopped);
  CHECK(search.best().value().x == Point{1, 0, 1, 0});
  search.improve({});
  search.improve(stopped);
  CHECK(search.best().value().value == -4);
}

TEST_CASE("a stop or an exception ends a long search") {
  Model model;
  const auto x = add_variables(model, 3000, {-1, 1}, Kind::kSpin);
  model.objective = sum_over(2999, [&](std::size_t i) { return x[i] * x[i + 1]; });
  int polls = 0;
  PointRequest request;
  request.should_stop = [&] { return polls++ >= 20; };
  checked_point(model, request);
  CHECK(polls == 21);
  request.should_stop = [&] { return ++polls > 40 ? throw std::runtime_error("stop") : false; };
  CHECK_THROWS_AS(best_point(model, request), std::runtime_error);
}

TEST_CASE("points repeat across threads") {
  Model model;
  const auto x = add_variables(model, 3, {-2, 2});
  model.objective = x[0] * x[1] * x[2];
  model.constraints = {equal(squared_distance(x, {0, 0, 0}) - 3)};
  auto beside = std::async(std::launch::async, [&] { return best_point(model); });
  const FeasiblePoint best = checked_point(model);
  CHECK(best.value == Approx(-1));
  CHECK(beside.get().value().x == best.x);
}

TEST_CASE("a problem without variables has a point") {
  CHECK(checked_point({{}, Polynomial::constant(3), {}}).value == 3);
}

}  // namespace
}  // namespace conepop

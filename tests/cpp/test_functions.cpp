// What every entry of the table must satisfy. A new function is tested here by being registered.
#include "core/errors.hpp"
#include "functions/definitions.hpp"
#include "functions/restatement.hpp"
#include "presolve/system.hpp"
#include "support.hpp"

namespace conepop {
namespace {

// A function of the first variables, a box for them, and a point of it where it is defined. The
// point's last entry is the function's value.
struct Sample {
  const Function& function;
  Definition definition;
  Function::Call call;
  std::vector<Interval> box{};
  std::vector<double> point{};

  Var s() const { return static_cast<Var>(box.size()); }
  Span<double> x() const { return {point.data(), box.size()}; }
};

template <class Check>
void for_each_sample(Check&& check) {
  const std::vector<Fraction> exponents{{1, 2}, {3, 2}, {2, 3}, {7, 3}, {57, 100}};
  for (const std::string_view name : function_names()) {
    const Operation operation = operation_named(name);
    const Function& function = function_of(operation);
    int defined = 0;
    for (int seed = 0; seed < 200; ++seed) {
      INFO(std::string(name), " with seed ", seed);
      Draws draws(seed);
      const auto [up, down] =
          function.signature.has_exponent ? exponents[seed % 5] : Fraction{1, 1};
      Sample sample{function, {operation, {}, up, down}, {operation, {}, up, down}};
      const std::size_t arity = function.signature.arity ? function.signature.arity : 1 + seed % 3;
      for (Var v = 0; v < arity; ++v) {
        const double lower = draws.below(4) == 0 ? 0 : draws.uniform(-3, 3);
        const double upper = lower + draws.uniform(0.1, 4);
        sample.box.push_back({lower, draws.below(8) == 0 ? kInfinity : upper});
        sample.point.push_back(draws.uniform(lower, upper));
        sample.definition.arguments.push_back(Polynomial::variable(v));
        sample.call.arguments.push_back(BallPolynomial::variable(v));
      }
      if (function.as_curve() && arity == 2) {
        const double exponent = sample.point[1];
        sample.box[1] = {exponent, exponent};
        sample.definition.arguments[1] = Polynomial::constant(exponent);
        sample.call.arguments[1] = BallPolynomial::constant(exponent);
      }
      sample.point.push_back(value_of(sample.definition, sample.point.data()));
      if (std::isnan(sample.point.back())) continue;
      ++defined;
      check(sample);
    }
    CHECK(defined > 50);
  }
}

// By how much the point misses the worst row, relative to the size of the row's terms.
double violation(const FunctionRows& rows, const std::vector<double>& point) {
  double worst = 0;
  for (const auto& row : rows) {
    if (row.entries.empty()) continue;
    double length = 0;
    for (std::size_t i = 0; i + 1 < row.entries.size(); ++i) {
      length = std::hypot(length, evaluate(row.entries[i], point.data()));
    }
    const BallPolynomial& t = row.entries.back();
    const double slack = evaluate(t, point.data()) - length;
    double size = length;
    for (std::size_t k = 0; k < t.size(); ++k) {
      size +=
          std::abs(evaluate(BallPolynomial::term(t.monomials[k], t.coefficients[k]), point.data()));
    }
    worst = std::max(worst, (row.cone == &kZeroCone ? std::abs(slack) : -slack) / size);
  }
  return worst;
}

Enclosure enclosure_of(const Sample& sample) {
  std::vector<Domain> domains;
  for (Interval range : sample.box) domains.push_back({Kind::kContinuous, range, range});
  domains.push_back({Kind::kContinuous, {}, sample.function.signature.range});
  return [domains](const BallPolynomial& p) { return range_of(p, domains); };
}

TEST_CASE("functions keep the positions that stored problems use") {
  CHECK(operation_named("ratio") == Operation{0});
  CHECK(operation_named("power") == Operation{1});
  CHECK(operation_named("norm") == Operation{2});
  CHECK(operation_named("pow") == Operation{8});
}

TEST_CASE("an unknown or malformed function is refused") {
  Model model;
  const Polynomial x = add_variable(model);
  const Operation ratio = operation_named("ratio");
  const Operation root = operation_named("power");
  CHECK_THROWS_AS(operation_named("gamma"), ModelError);
  for (const Definition& definition :
       std::vector<Definition>{{static_cast<Operation>(function_names().size()), {x}},
                               {ratio, {x}},
                               {ratio, {x, {}}},
                               {ratio, {x, x}, 1, 2},
                               {ratio, {x, Polynomial::variable(1)}},
                               {root, {x}, 2, 4},
                               {root, {x}, 3, 1},
                               {root, {x}, -1, 2},
                               {operation_named("norm"), {}}}) {
    CHECK_THROWS_AS(add_definition(model, definition), ModelError);
  }
  CHECK(model.definitions.empty());
}

TEST_CASE("ratios, powers and norms have their values") {
  Model model;
  const auto x = add_variables(model, 2);
  define_ratio(model, x[0], x[1]);
  define_power(model, x[1], 1.5);
  define_norm(model, x);
  std::vector<double> point{-3, 4, 0, 0, 0};
  CHECK(complete_point(model.definitions, point));
  CHECK(point == std::vector<double>{-3, 4, -0.75, 8, 5});
  for (double outside : {0.0, -1.0}) {
    point[1] = outside;
    CHECK_FALSE(complete_point(model.definitions, point));
  }
}

TEST_CASE("a gradient agrees with central differences") {
  for_each_sample([](const Sample& sample) {
    const auto gradient = sample.function.gradient(sample.x(), exponent_of(sample.call));
    REQUIRE(gradient.size() == sample.box.size());
    for (Var v = 0; v < sample.s(); ++v) {
      const double step = 1e-5 * std::abs(sample.point[v]);
      const auto moved = [&](double by) {
        std::vector<double> x = sample.point;
        x[v] += by;
        return value_of(sample.definition, x.data());
      };
      CHECK(gradient[v] == doctest::Approx((moved(step) - moved(-step)) / (2 * step)));
    }
  });
}

TEST_CASE("the image of a point is its value, and narrowing a box keeps the point") {
  for_each_sample([](const Sample& sample) {
    const double value = sample.point.back();
    CHECK(sample.function.signature.range.contains(value));
    std::vector<Interval> box;
    for (double x : sample.x()) box.push_back({x, x});
    const Interval image = sample.function.image(box, exponent_of(sample.call));
    CHECK(image.lower == doctest::Approx(value).epsilon(1e-12));
    CHECK(image.upper == doctest::Approx(value).epsilon(1e-12));
    for (Interval range : {Interval{}, image, Interval{value - 0.1, value + 1}}) {
      box = sample.box;
      REQUIRE(reconcile(sample.call, box, range));
      CHECK(range.lower <= image.upper);
      CHECK(range.upper >= image.lower);
      for (Var v = 0; v < sample.s(); ++v) CHECK(box[v].contains(sample.point[v]));
    }
  });
}

TEST_CASE("a function's rows hold on its graph, and its facts fail beside it") {
  for_each_sample([](const Sample& sample) {
    const Function& function = sample.function;
    const auto s = BallPolynomial::variable(sample.s());
    const FunctionRows facts = function.proof_facts(s, sample.call);
    CHECK(violation(facts, sample.point) < 1e-12);
    CHECK(violation(function.defining_rows(s, sample.call), sample.point) < 1e-12);
    CHECK(violation(function.estimators(s, sample.call, enclosure_of(sample)), sample.point) <
          1e-12);
    std::vector<double> beside = sample.point;
    beside.back() *= 1.01;
    CHECK((function.as_curve() && facts.size() < 2) != (violation(facts, beside) > 1e-6));
  });
}

TEST_CASE("an epigraph holds exactly above the function") {
  for_each_sample([](const Sample& sample) {
    const auto rows =
        sample.function.epigraph(sample.call, 3, BallPolynomial::variable(sample.s()));
    if (rows.empty()) return;
    for (double excess : {-0.01, 0.01}) {
      std::vector<double> point = sample.point;
      point.back() = 3 * point.back() + excess;
      CHECK((violation(rows, point) > 0) == (excess < 0));
    }
  });
}

TEST_CASE("a smooth restatement holds on the graph") {
  for_each_sample([](const Sample& sample) {
    for (bool pressed_down : {false, true}) {
      Restatement smooth;
      add_variables(smooth.model, sample.point.size());
      sample.function.restate(Polynomial::variable(sample.s()), sample.definition, pressed_down,
                              smooth);
      std::vector<double> point = sample.point;
      for (const auto& helper : smooth.helpers)
        point.push_back(value_of(helper.second, point.data()));
      FunctionRows rows;
      for (const auto& [body, relation] : smooth.model.constraints) {
        rows.push_back({{enclose(relation == Relation::kAtMost ? -body : body)},
                        relation == Relation::kEqual ? &kZeroCone : &kNonnegativeCone});
      }
      for (const auto& [s, v, curve] : smooth.ties)
        CHECK(curve.at(point[v]).mid == doctest::Approx(point[s]).epsilon(1e-12));
      CHECK(rows.size() + smooth.ties.size() > 0);
      CHECK(violation(rows, point) < 1e-12);
    }
  });
}

TEST_CASE("the estimators of a root cut off points on both sides of it") {
  const Operation root = operation_named("power");
  const Sample sample{function_of(root), {}, {root, {BallPolynomial::variable(0)}, 1, 2}, {{1, 9}}};
  const FunctionRows rows =
      sample.function.estimators(BallPolynomial::variable(1), sample.call, enclosure_of(sample));
  CHECK(violation(rows, {4, 2}) == 0);
  CHECK(violation(rows, {4, 1.95}) > 0);
  CHECK(violation(rows, {4, 2.05}) > 0);
}

}  // namespace
}  // namespace conepop

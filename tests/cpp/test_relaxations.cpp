// What a relaxation shares with another, and the bounds that its certificate relies on.
#include "bound/bound.hpp"
#include "support.hpp"

namespace conepop {
namespace {

Relaxation relaxation_of(const Model& model, const Method& method,
                         const Relaxation* like = nullptr) {
  Node node;
  node.method = method;
  return {node, std::make_shared<const StandardForm>(standardize(model, {})), like};
}

Model knapsack(int seed, double weight = 0.6, std::size_t size = 3) {
  Draws draws(seed);
  Model model;
  const auto x = add_variables(model, size, {0, 1});
  model.objective = sum_over(size * size, [&](std::size_t k) {
    return draws.uniform(-1, 1) * (x[k / size] * (x[k % size] + 1));
  });
  model.constraints = {at_most(weight * x[0] + 0.7 * x[1] + 0.8 * x[2] - 1)};
  return model;
}

TEST_CASE("a relaxation lends its layout to equal supports, and its program to equal rows") {
  for (const Method& method :
       std::vector<Method>{MomentConeOptions{}, MomentConeOptions{true, {}, {}, true},
                           LasserreOptions{}, LasserreOptions{2, true, true}}) {
    const Relaxation first = relaxation_of(knapsack(0), method);
    const auto shared = [&](const Model& other) {
      const Relaxation second = relaxation_of(other, method, &first);
      return std::pair(second.structure().layout == first.structure().layout,
                       &second.as_solved() == &first.as_solved());
    };
    CHECK(shared(knapsack(1)) == std::pair(true, true));
    CHECK(shared(knapsack(1, 0.9)) == std::pair(true, false));
    CHECK(shared(knapsack(1, 0.6, 4)) == std::pair(false, false));
  }
}

// At a vertex, each degree has one monomial of value 1 in each ball, or product of the balls.
TEST_CASE("the trace bound is reached at a vertex") {
  for (int order : {1, 2, 3}) {
    Model model;
    const auto x = add_variables(model, 6);
    model.objective = sum_over(5, [&](std::size_t i) { return x[i] * x[i + 1]; });
    const auto check = [&](std::vector<Constraint> region, double most) {
      model.constraints = std::move(region);
      const double bound =
          relaxation_of(model, LasserreOptions{order}).as_solved().certifier().trace_bound(0);
      CHECK((most <= bound && bound <= most + 1e-9));
    };
    const auto ball = [&](std::size_t first, std::size_t count) {
      return sum_over(count, [&](std::size_t i) { return square(x[first + i]); }) - 1;
    };
    check({at_most(ball(0, 6))}, order + 1);
    check({equal(ball(0, 6))}, order + 1);
    check({at_most(ball(0, 3)), at_most(ball(3, 3))}, (order + 1) * (order + 2) / 2.0);
    for (Variable& variable : model.variables) variable.bounds.lower = 0;
    check({equal(sum_over(6, [&](std::size_t i) { return x[i]; }) - 1)}, order + 1);
  }
}

}  // namespace
}  // namespace conepop

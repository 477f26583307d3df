// The sparse factorization, on matrices small and large enough for either way to order them.
#include "solvers/nlp/sparse_ldl.hpp"
#include "support.hpp"

namespace conepop::primal {
namespace {

// Unknown 0 meets all others, which form a path. Eliminating it first would fill the whole factor.
Places fan(Index order) {
  Places places;
  for (Index i = 1; i < order; ++i) places.emplace_back(0, i);
  for (Index i = 2; i < order; ++i) places.emplace_back(i, i - 1);
  return places;
}

TEST_CASE("a fan is factored without fill, and its system is solved") {
  for (const Index order : {1, 2, 30, 70'000}) {
    const Places places = fan(order);
    WorkMeter meter({}, 0);
    auto ldl = SparseLdl::analyse(order, places, 1e9, meter);
    REQUIRE(ldl.has_value());
    CHECK(ldl->num_nonzeros() == places.size());
    Vector matrix(order + places.size(), 1.0);
    std::fill_n(matrix.begin(), order, 2.0 * order);
    Vector x(order, 2.0 * order);  // the matrix times a vector of ones
    for (const auto& [i, j] : places) ++x[i], ++x[j];
    REQUIRE(ldl->factor(matrix, 0, meter));
    ldl->solve(x, meter);
    CHECK(*std::min_element(x.begin(), x.end()) == doctest::Approx(1).epsilon(1e-9));
    CHECK(*std::max_element(x.begin(), x.end()) == doctest::Approx(1).epsilon(1e-9));
  }
}

TEST_CASE("the halves of a band are solved in either order") {
  constexpr Index kOrder = 20'001;
  Places places;
  for (Index i = 2; i < kOrder; ++i) places.insert(places.end(), {{i, i - 1}, {i, i - 2}});
  WorkMeter meter({}, 0);
  auto ldl = SparseLdl::analyse(kOrder, places, 1e9, meter, true);
  CHECK(ldl->num_nonzeros() == places.size());  // a band needs no fill, from either end
  Vector matrix(kOrder + places.size(), 1.0), side(kOrder, 4.5);
  std::fill_n(matrix.begin(), kOrder, 4.5);
  for (const auto& [i, j] : places) ++side[i], ++side[j];
  REQUIRE(ldl->factor(matrix, 0, meter));
  for (const int first : {0, 1}) {
    Vector x = side;
    int calls = 0;
    ldl->solve(x, meter, [&](const auto& job) {
      job(first);
      job(1 - first);
      ++calls;
    });
    CHECK(calls == 2);
    CHECK(*std::min_element(x.begin(), x.end()) == doctest::Approx(1).epsilon(1e-9));
    CHECK(*std::max_element(x.begin(), x.end()) == doctest::Approx(1).epsilon(1e-9));
  }
}

TEST_CASE("a large analysis can be stopped") {
  int polls = 0;
  WorkMeter meter([&polls] { return ++polls > 1; }, 0);
  CHECK_THROWS_AS(SparseLdl::analyse(70'000, fan(70'000), 1e9, meter), Abandoned);
}

}  // namespace
}  // namespace conepop::primal

// A block that is projected in its parts, against the same block projected whole.
#include "solvers/admm/cones.hpp"
#include "support.hpp"

namespace conepop {
namespace {

TEST_CASE("the parts of an invariant block have its projection") {
  // A first row, and a grid of 3 by 5 that is mirrored both ways. Its orbits have 1, 2 and 4 rows.
  constexpr Index kOrder = 16;
  Exchanges exchanges(2, std::vector<Index>(kOrder, 0));
  for (Index k = 0; k < 15; ++k) {
    exchanges[0][1 + k] = 1 + (2 - k / 5) * 5 + k % 5;
    exchanges[1][1 + k] = 1 + k / 5 * 5 + (4 - k % 5);
  }
  for (const bool with_face : {false, true}) {
    MomentProgram program;
    Block& block = program.add_block(Block::matrix(kOrder, true), 0);
    program.entry_moments = std::make_shared<std::vector<Index>>(block.size, 1);
    for (Index column = 0; column < 5 && with_face; ++column)
      block.kernel.push_back(
          Form{{0, -1.0}, {1 + column, 1.0}, {6 + column, 2.0}, {11 + column, 1.0}});
    Draws draws(1);
    std::vector<double> in(block.size, 0.0);
    for (Index j = 0; j < kOrder; ++j) {
      for (Index i = 0; i <= j; ++i) {
        const double value = draws.uniform(-1, 1);
        std::pair at(i, j);
        for (int step = 0; step < 4; ++step) {
          at = {exchanges[step % 2][at.first], exchanges[step % 2][at.second]};
          in[triangle(std::min(at.first, at.second), std::max(at.first, at.second))] = value;
        }
      }
    }
    ThreadPool pool(1);
    std::vector<double> whole(block.size);
    std::vector<double> parts(block.size);
    Cones(program, pool).project({{in.data(), whole.data()}}, 0);
    Cones(program, pool, exchanges).project({{in.data(), parts.data()}}, 0);
    for (std::size_t e = 0; e < block.size; ++e)
      CHECK(parts[e] == doctest::Approx(whole[e]).epsilon(1e-8));

    const InvariantParts split(program, exchanges);
    Index order = 0;
    for (const Block& part : split.parts().blocks) order += part.face_order();
    CHECK(split.parts().blocks.size() == 4);
    CHECK(order == block.face_order());
  }
}

}  // namespace
}  // namespace conepop

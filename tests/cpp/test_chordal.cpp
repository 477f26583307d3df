// Chordal extensions of graphs that are too large for a bit a pair.
#include "structure/chordal.hpp"
#include "support.hpp"

namespace conepop {
namespace {

TEST_CASE("lone nodes do not change the other cliques") {
  constexpr Index kNodes = 300, kPadded = 9000;
  Draws draws(0);
  for (const int edges : {400, 3000, 30'000}) {
    Graph small(kNodes), large(kPadded);
    for (int k = 0; k < edges; ++k) {
      const Index a = draws.below(kNodes), b = draws.below(k % 2 == 0 ? kNodes : 5);
      small.connect(a, b);
      large.connect(a, b);
    }
    std::vector<Clique> expected = std::move(small).maximal_cliques();
    for (Index v = kNodes; v < kPadded; ++v) expected.push_back({v});
    CHECK(std::move(large).maximal_cliques() == expected);
  }
}

}  // namespace
}  // namespace conepop

#include "plugins/separate/triangles.hpp"

#include <algorithm>
#include <cmath>

#include "core/deadline.hpp"

namespace conepop::plugins {

// Of the four triangles on three points, one at most is violated.
std::vector<Candidate> violated_triangles(const Correlations& x, std::size_t most) {
  std::vector<Candidate> found;
  float least = kLeastViolation;
  for (std::size_t i = 0; i < x.order(); ++i) {
    for (std::size_t j = i + 1; j < x.order(); ++j) {
      const float* a = x.row(i);
      const float* b = x.row(j);
      if (std::isnan(a[j])) continue;
      keep_deadline(2.0 * x.order());
      for (std::size_t k = j + 1; k < x.order(); ++k) {
        const float alike = std::abs(a[k] + b[k]) - a[j] - 1;
        const float unlike = std::abs(a[k] - b[k]) + a[j] - 1;
        if (!(alike > least || unlike > least)) continue;
        const bool flip = unlike > alike;
        const float pull = flip ? a[k] - b[k] : a[k] + b[k];
        found.push_back({std::max(alike, unlike),
                         3,
                         {Literal(i, false), Literal(j, flip), Literal(k, pull > 0)}});
      }
      if (found.size() < 2 * most) continue;
      std::nth_element(found.begin(), found.begin() + most, found.end());
      least = found[most].violation;
      found.resize(most);
    }
  }
  return found;
}

std::vector<Candidate> spread_out(std::vector<Candidate> found, std::size_t most,
                                  std::size_t order) {
  constexpr int kMostCutsOnPair = 4;  // cuts that share moments mostly say the same
  std::sort(found.begin(), found.end());
  std::vector<int> uses(order * order, 0);
  std::vector<Candidate> kept;
  for (std::size_t c = 0; c < found.size() && kept.size() < most; ++c) {
    const Span<Literal> members(found[c].literals.data(), found[c].size);
    if (c > 0 && found[c].literals == found[c - 1].literals) continue;
    const auto for_each_pair = [&](auto&& visit) {
      for (std::size_t j = 0; j < members.size(); ++j) {
        for (std::size_t i = 0; i < j; ++i) {
          visit(uses[members[i].row() * order + members[j].row()]);
        }
      }
    };
    int room = 0;
    for_each_pair([&room](int count) { room += kMostCutsOnPair - count; });
    if (room <= 0) continue;
    for_each_pair([](int& count) { ++count; });
    kept.push_back(found[c]);
  }
  return kept;
}

}  // namespace conepop::plugins

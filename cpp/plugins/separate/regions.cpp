#include "plugins/separate/regions.hpp"

#include "heuristics/assignment.hpp"
#include "plugins/separate/triangles.hpp"
#include "search/moment_values.hpp"

namespace conepop::plugins {
namespace {

constexpr double kMostUnexplained = 0.1;  // of the squared distances
constexpr std::size_t kCutsPerItem = 30;  // in one round

// By two places: the sum of the objective's coefficients over the items that may stand there.
std::vector<double> distances_in(const Model& model, const std::vector<Index>& table,
                                 std::size_t n) {
  std::vector<Index> place(model.variables.size(), kAbsent);
  for (std::size_t cell = 0; cell < n * n; ++cell)
    place[table[cell]] = static_cast<Index>(cell % n);
  std::vector<double> distances(n * n, 0.0);
  const Polynomial& p = model.objective;
  for (std::size_t t = 0; t < p.size(); ++t) {
    const Monomial m = p.monomials[t];
    if (m.size() != 2 || place[m[0]] == kAbsent || place[m[1]] == kAbsent) continue;
    const std::size_t a = place[m[0]], b = place[m[1]];
    if (a == b) continue;
    distances[b * n + a] = distances[a * n + b] += (model.maximize ? -1 : 1) * p.coefficients[t];
  }
  return distances;
}

// The assignments that are open at a node, and their moments.
class OpenTable {
 public:
  struct Cell {
    std::size_t place;
    Var source;
    Var variable;  // in the form
  };

  OpenTable(const Bound& found, const std::vector<Index>& table, std::size_t n) : open_(n, 0) {
    const StandardForm& form = found.relaxation->form();
    std::vector<Index> position(form.num_original, kAbsent);
    for (Var t = 0; t < form.coordinates.size(); ++t) {
      if (form.domains[t].kind == Kind::kBinary)
        position[form.coordinates[t].source] = static_cast<Index>(t);
    }
    for (std::size_t i = 0; i < n; ++i) {
      std::vector<Cell> cells;
      for (std::size_t a = 0; a < n; ++a) {
        const auto source = static_cast<Var>(table[i * n + a]);
        if (position[source] == kAbsent) continue;
        cells.push_back({a, source, static_cast<Var>(position[source])});
        open_[a] = 1;
      }
      if (!cells.empty()) items_.push_back(std::move(cells));
    }
  }

  // Of a region and its complement, the one with fewer open places.
  std::vector<char> smaller_side(std::vector<char> holds) const {
    int excess = 0;
    for (std::size_t a = 0; a < holds.size(); ++a) excess += open_[a] ? 2 * holds[a] - 1 : 0;
    for (std::size_t a = 0; a < holds.size(); ++a) holds[a] = open_[a] && holds[a] != (excess > 0);
    return holds;
  }

  // For each region, those of 2z - 1, where z says whether an item lies in it.
  std::vector<Correlations> correlations(MomentValues& moments,
                                         const std::vector<std::vector<char>>& sides) const {
    std::vector<Correlations> all(sides.size(), Correlations(items_.size() + 1));
    std::vector<double> block;
    for (std::size_t j = 0; j < items_.size(); ++j) {
      for (std::size_t r = 0; r < sides.size(); ++r) {
        double mean = -1;
        for (const Cell& b : items_[j]) mean += sides[r][b.place] ? 2 * moments.of(b.variable) : 0;
        all[r].set(0, j + 1, mean);
      }
      for (std::size_t i = 0; i < j; ++i) {
        block.clear();
        for (const Cell& a : items_[i]) {
          for (const Cell& b : items_[j]) block.push_back(moments.of(a.variable, b.variable));
        }
        keep_deadline(static_cast<double>((50 + sides.size()) * block.size()));
        for (std::size_t r = 0; r < sides.size(); ++r) {
          const float* mean = all[r].row(0);
          all[r].set(i + 1, j + 1,
                     4 * sum_within(sides[r], i, j, block) - mean[i + 1] - mean[j + 1] - 1);
        }
      }
    }
    return all;
  }

  // Half of 1 plus the sum of the triangle's three values, which is whole.
  Polynomial count_of(const Candidate& triangle, const std::vector<char>& side) const {
    TermSum<double> sum;
    sum.add(Monomial(), 0.5);
    for (const Literal member : Span<Literal>(triangle.literals.data(), triangle.size)) {
      sum.add(Monomial(), (member.row() == 0 ? 0.5 : -0.5) * member.sign());
      if (member.row() == 0) continue;
      for (const Cell& cell : items_[member.row() - 1]) {
        if (side[cell.place]) sum.add({&cell.source, 1}, member.sign());
      }
    }
    return sum.finish();
  }

 private:
  double sum_within(const std::vector<char>& side, std::size_t i, std::size_t j,
                    const std::vector<double>& block) const {
    double sum = 0;
    const std::size_t width = items_[j].size();
    for (std::size_t a = 0; a < items_[i].size(); ++a) {
      if (!side[items_[i][a].place]) continue;
      for (std::size_t b = 0; b < width; ++b)
        sum += side[items_[j][b].place] ? block[a * width + b] : 0;
    }
    return sum;
  }

  std::vector<char> open_;  // by place
  std::vector<std::vector<Cell>> items_;
};

}  // namespace

Regions::Regions(const Model& model) {
  const auto found =
      primal::find_assignment(choices_in(system_of(model), 2), model.variables.size());
  const std::size_t n = order_ = found.order;
  std::vector<Index> table = found.table;
  double least = kMostUnexplained;
  for (int side = 0; side < 2; ++side) {
    CutMetric metric = fit_cuts(distances_in(model, table, n), n);
    if (metric.unexplained < least) {
      least = metric.unexplained;
      regions_ = std::move(metric.regions);
      table_ = table;
    }
    for (std::size_t cell = 0; cell < n * n; ++cell)
      table[cell] = found.table[cell % n * n + cell / n];
  }
}

std::vector<SharedCut> Regions::separate(const Bound& found) const {
  const std::size_t most = kCutsPerItem * order_;
  const OpenTable open(found, table_, order_);
  std::vector<std::vector<char>> sides;
  std::vector<double> weights;
  for (const Region& region : regions_) {
    std::vector<char> side = open.smaller_side(region.holds);
    const auto at = std::find(sides.begin(), sides.end(), side) - sides.begin();
    if (at == static_cast<std::ptrdiff_t>(sides.size())) {
      sides.push_back(std::move(side));
      weights.push_back(0);
    }
    weights[at] += region.weight;
  }
  MomentValues moments(found);
  const std::vector<Correlations> all = open.correlations(moments, sides);
  std::vector<std::tuple<double, std::size_t, Candidate>> ranked;
  for (std::size_t r = 0; r < all.size(); ++r) {
    for (const Candidate& triangle :
         spread_out(violated_triangles(all[r], 4 * most), most, all[r].order())) {
      ranked.emplace_back(-triangle.violation * std::sqrt(weights[r]), r, triangle);
    }
  }
  std::sort(ranked.begin(), ranked.end());
  ranked.resize(std::min(ranked.size(), most));
  std::vector<SharedCut> cuts;
  cuts.reserve(ranked.size());
  for (const auto& [score, r, triangle] : ranked)
    cuts.push_back(gap_cut(open.count_of(triangle, sides[r])));
  return cuts;
}

}  // namespace conepop::plugins

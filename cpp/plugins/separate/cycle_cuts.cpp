// Odd-cycle cuts (Barahona and Mahjoub, 1986). Around a cycle of two-valued variables, an even
// number of neighbours differ. The constant 1 counts as a further variable. A cycle that the point
// violates is a short path between the two copies of a variable in a doubled graph.
#include <queue>

#include "linear/program.hpp"
#include "search/plugin.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLongestWalk = 0.98;   // a cut is violated by 1 less its walk's length
constexpr double kPerStep = 1e-4;       // of length, so that cuts have few terms
constexpr int kMostCutsOnVariable = 2;  // in one round

class CycleCuts final : public LpSeparator {
 public:
  void separate(LinearProgram& program, double last_work,
                std::vector<SharedLinearCut>& cuts) override {
    const LpRelaxation& relaxation = program.relaxation();
    if (edges_.empty()) build_graph(relaxation);
    const Index one = relaxation.one();
    if (edges_[one].empty()) return;
    measure(relaxation, program.solution().x);
    std::vector<int> uses(edges_.size(), 0);
    last_work += 5 * (last_work - program.work());
    for (std::size_t left = edges_[one].size(); left > 0 && program.work() < last_work; --left) {
      const Index source = edges_[one][next_++ % edges_[one].size()].to;
      if (uses[source] >= kMostCutsOnVariable) continue;
      const std::vector<Index> cycle = shortest_cycle(source);
      program.spend(std::exchange(work_, 0));
      if (cycle.size() < 3) continue;
      for (const Index copy : cycle) ++uses[copy / 2];
      cuts.push_back(prove(program, cycle));
    }
  }

 private:
  struct Edge {
    Index to;
    Index column;       // of the product
    double differ = 0;  // the chance that the two ends do
  };

  // The variable as a spin is slope * x + constant.
  static std::pair<double, double> as_spin(const LpRelaxation& relaxation, Index v) {
    const bool binary = v != relaxation.one() && relaxation.kind(v) == Kind::kBinary;
    return binary ? std::pair(2.0, -1.0) : std::pair(1.0, 0.0);
  }

  void build_graph(const LpRelaxation& relaxation) {
    const Index one = relaxation.one();
    const auto two_valued = [&](Index k) {
      return k < one && (relaxation.kind(k) == Kind::kBinary || relaxation.kind(k) == Kind::kSpin);
    };
    const auto join = [this](Index a, Index b, Index column) {
      edges_[a].push_back({b, column});
      edges_[b].push_back({a, column});
    };
    edges_.resize(one + 1);
    for (const LpRelaxation::Link& link : relaxation.links()) {
      if (link.type == LpRelaxation::Link::Type::kProduct && two_valued(link.left) &&
          two_valued(link.right))
        join(link.left, link.right, link.column);
    }
    for (Index v = 0; v < one; ++v) {
      if (edges_[v].size() > 1) join(v, one, v);
    }
    distances_.assign(2 * edges_.size(), kInfinity);
    parents_.resize(distances_.size());
  }

  void measure(const LpRelaxation& relaxation, const std::vector<double>& x) {
    for (Index v = 0; v <= relaxation.one(); ++v) {
      const auto [a, b] = as_spin(relaxation, v);
      for (Edge& edge : edges_[v]) {
        const auto [c, d] = as_spin(relaxation, edge.to);
        const double mean = a * c * x[edge.column] + a * d * x[v] + b * c * x[edge.to] + b * d;
        edge.differ = std::clamp((1 - mean) / 2, 0.0, 1.0);
      }
      work_ += 8.0 * edges_[v].size();
    }
  }

  // Copy 2v is the variable v, and 2v + 1 its negative. The graph is the same with all signs
  // changed, so the search can stop halfway, where it has reached both copies of a variable.
  std::vector<Index> shortest_cycle(Index source) {
    using Entry = std::pair<double, Index>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    std::vector<Index> reached;
    Entry best{kLongestWalk, kAbsent};
    const auto reach = [&](Index copy, double distance, Index parent) {
      if (!(distance < std::min(distances_[copy], best.first))) return;
      reached.push_back(copy);
      distances_[copy] = distance;
      parents_[copy] = parent;
      best = std::min(best, {distance + distances_[copy ^ 1], copy});
      if (2 * distance < best.first) queue.emplace(distance, copy);
    };
    reach(2 * source, 0, kAbsent);
    for (; !queue.empty() && 2 * queue.top().first < best.first;) {
      const auto [distance, copy] = queue.top();
      queue.pop();
      if (distance > distances_[copy]) continue;
      for (const Edge& edge : edges_[copy / 2]) {
        const Index alike = 2 * edge.to + copy % 2;
        reach(alike, distance + edge.differ + kPerStep, copy);
        reach(alike ^ 1, distance + 1 - edge.differ + kPerStep, copy);
      }
      work_ += 50 + 15.0 * edges_[copy / 2].size();
    }
    for (const Index copy : reached) distances_[copy] = kInfinity;
    return best.second == kAbsent ? std::vector<Index>() : path_through_source(best.second);
  }

  // From the copy to just before its negative, without the steps that both halves share.
  std::vector<Index> path_through_source(Index copy) const {
    std::array<std::vector<Index>, 2> halves;
    for (const int side : {0, 1}) {
      for (Index at = copy ^ side; at != kAbsent; at = parents_[at]) halves.at(side).push_back(at);
    }
    auto& [down, up] = halves;
    while (down.size() > 1 && up.size() > 1 && down[down.size() - 2] == up[up.size() - 2]) {
      down.pop_back();
      up.pop_back();
    }
    down.insert(down.end(), up.rbegin() + 1, up.rend());
    down.pop_back();
    return down;
  }

  static SharedLinearCut prove(LinearProgram& program, const std::vector<Index>& cycle) {
    const LpRelaxation& relaxation = program.relaxation();
    RowReason reason{RowReason::Type::kCycle};
    std::vector<BallPolynomial> members;
    for (const Index copy : cycle) {
      const auto [slope, constant] = as_spin(relaxation, copy / 2);
      const double sign = copy % 2 == 0 ? 1 : -1;
      const Index column = copy / 2;
      members.push_back(BallPolynomial::term(relaxation.monomial_at(column), sign * slope) +
                        BallPolynomial::constant(sign * constant));
      reason.numbers.insert(reason.numbers.end(), {1.0 * column, sign * slope, sign * constant});
    }
    TermSum<Ball> row;
    row.add(Monomial(), Ball(static_cast<double>(cycle.size()) - 2));
    row.add(members.back() * members[0], Ball(1));
    for (std::size_t k = 1; k < members.size(); ++k) row.add(members[k - 1] * members[k], Ball(-1));
    program.spend(600.0 * cycle.size());
    const std::optional<Form> terms = relaxation.linearize(row.finish());
    return terms ? program.prover().prove(*terms, reason) : nullptr;
  }

  std::vector<std::vector<Edge>> edges_;  // by variable, and last the constant
  std::vector<double> distances_;         // by copy
  std::vector<Index> parents_;
  std::size_t next_ = 0;
  double work_ = 0;
};

}  // namespace

std::unique_ptr<LpSeparator> cycle_cuts() { return std::make_unique<CycleCuts>(); }

}  // namespace conepop::plugins

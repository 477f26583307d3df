// Taking the vertex with the fewest neighbours suits graphs that are like trees. On a long strip it
// leaves several wide fronts that meet, so sweeps along the strip are tried too.
#include "linear/elimination_order.hpp"

#include <set>
#include <utility>

#include "core/deadline.hpp"

namespace conepop {
namespace {

constexpr std::size_t kWidestScope = 60;
constexpr std::size_t kWidestFront = 100;  // of a first sweep, which only has to find a narrow one
constexpr int kSweeps = 3;
constexpr double kCostPerVertex = 2000;  // below this, a sweep takes longer than it can save

using Order = std::vector<Var>;

// Empty if that costs more.
Order by_fewest_neighbours(const Neighbours& graph, double most_cost) {
  std::vector<std::set<Var>> around(graph.size());
  std::set<std::pair<std::size_t, Var>> left;
  for (Var v = 0; v < graph.size(); ++v) {
    around[v].insert(graph[v].begin(), graph[v].end());
    left.emplace(graph[v].size(), v);
  }
  Order order;
  while (!left.empty()) {
    const auto [degree, v] = left.extract(left.begin()).value();
    most_cost -= std::exp2(1 + degree);
    if (most_cost < 0) return {};
    keep_deadline(50.0 * (1 + degree * degree));
    order.push_back(v);
    for (const Var w : around[v]) {
      left.erase({around[w].size(), w});
      around[w].insert(around[v].begin(), around[v].end());
      around[w].erase(v);
      around[w].erase(w);
      left.emplace(around[w].size(), w);
    }
  }
  return order;
}

// A front moves over the vertices that are ahead. Each step passes the vertex of the front that
// brings in the fewest others.
struct Sweep {
  Sweep(const Neighbours& graph, std::vector<char> ahead, Order front) : entered(front) {
    for (const Var v : front) ahead[v] = 0;
    const auto brings = [&](Var v) {
      return std::count_if(graph[v].begin(), graph[v].end(), [&](Var w) { return ahead[w] != 0; });
    };
    while (!front.empty() && front.size() <= kWidestFront) {
      keep_deadline(20.0 * front.size());
      const auto next = std::min_element(front.begin(), front.end(),
                                         [&](Var a, Var b) { return brings(a) < brings(b); });
      passed.push_back(*next);
      front.erase(next);
      for (const Var w : graph[passed.back()]) {
        if (!std::exchange(ahead[w], 0)) continue;
        front.push_back(w);
        entered.push_back(w);
      }
      widths.push_back(front.size());
    }
  }

  Order entered, passed;
  std::vector<std::size_t> widths;  // after each step
};

// A sweep begins as a growing ball, and narrows only later. So the part before its narrowest front
// is swept again, backwards from there.
Order mended(const Neighbours& graph, const Sweep& first) {
  const std::size_t n = graph.size();
  const auto widths = first.widths.begin();
  const std::size_t count = 1 + (std::min_element(widths + n / 3, widths + 2 * n / 3 + 1) - widths);
  std::vector<char> behind(n, 0);
  for (std::size_t k = 0; k < count; ++k) behind[first.passed[k]] = 1;
  Order front;
  std::copy_if(first.entered.begin(), first.entered.begin() + count + first.widths[count - 1],
               std::back_inserter(front), [&](Var v) { return !behind[v]; });
  const Sweep back(graph, std::move(behind), front);
  Order order(back.entered.rbegin(), back.entered.rend() - front.size());
  order.insert(order.end(), first.passed.begin() + count, first.passed.end());
  return order;
}

// Of a connected graph, with its cost.
std::pair<double, Order> best_order(const Neighbours& graph, const std::vector<double>& sizes,
                                    double most_cost) {
  const std::size_t n = graph.size();
  std::pair<double, Order> best{kInfinity, {}};
  const auto consider = [&](Order order) {
    const Neighbours scopes = order.size() == n ? scopes_in(graph, order) : Neighbours();
    double cost = scopes.empty() ? kInfinity : 0;
    for (const std::vector<Var>& scope : scopes) {
      double entries = 1;
      for (const Var place : scope) entries *= sizes[order[place]];
      cost += entries;
    }
    if (cost < best.first) best = {cost, std::move(order)};
  };
  consider(by_fewest_neighbours(graph, most_cost));
  Var start = 0;
  for (int k = 0; k < kSweeps && best.first > kCostPerVertex * static_cast<double>(n); ++k) {
    const Sweep sweep(graph, std::vector<char>(n, 1), {start});
    start = sweep.entered.back();
    if (sweep.passed.size() < n) continue;
    consider(sweep.passed);
    consider(mended(graph, sweep));
  }
  return best;
}

}  // namespace

Neighbours scopes_in(const Neighbours& graph, const Order& order) {
  std::vector<Var> places(graph.size());
  for (Var k = 0; k < order.size(); ++k) places[order[k]] = k;
  Neighbours scopes(order.size());
  for (Var k = 0; k < order.size(); ++k) {
    std::vector<Var>& scope = scopes[k];
    scope.push_back(k);
    for (const Var w : graph[order[k]]) scope.push_back(std::max(places[w], k));
    keep_deadline(30.0 * scope.size());
    std::sort(scope.begin(), scope.end());
    scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
    if (scope.size() > kWidestScope) return {};
    if (scope.size() > 1)
      scopes[scope[1]].insert(scopes[scope[1]].end(), scope.begin() + 1, scope.end());
  }
  return scopes;
}

std::optional<Order> elimination_order(const Neighbours& graph, Span<std::size_t> sizes,
                                       double most_cost) {
  Order order;
  std::vector<Index> numbers(graph.size(), kAbsent);  // within the component
  for (Var seed = 0; seed < graph.size(); ++seed) {
    if (sizes[seed] < 2 || numbers[seed] != kAbsent) continue;
    Order members{seed};
    Neighbours component;
    std::vector<double> own_sizes;
    numbers[seed] = 0;
    for (std::size_t k = 0; k < members.size(); ++k) {
      own_sizes.push_back(static_cast<double>(sizes[members[k]]));
      std::vector<Var>& around = component.emplace_back();
      for (const Var w : graph[members[k]]) {
        if (numbers[w] == kAbsent) {
          numbers[w] = static_cast<Index>(members.size());
          members.push_back(w);
        }
        around.push_back(numbers[w]);
      }
    }
    const auto [cost, own] = best_order(component, own_sizes, most_cost);
    most_cost -= cost;
    if (!(most_cost >= 0)) return {};
    for (const Var k : own) order.push_back(members[k]);
  }
  return order;
}

}  // namespace conepop

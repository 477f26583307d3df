#include "search/ties.hpp"

#include <map>
#include <optional>

#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMostTiedTerms = 200'000;  // no time limit can stop the contraction
constexpr std::size_t kStepsPerTerm = 60;        // for reading edges; moving one takes four

// Each product stands at both of its variables, and a linear term is a product with `one`.
class QuadraticGraph {
 public:
  explicit QuadraticGraph(const Model& model)
      : model_(model), one_(static_cast<Var>(model.variables.size())), edges_(one_ + 1) {
    const Polynomial& f = model.objective;
    for (std::size_t t = 0; t < f.size(); ++t) {
      const Monomial m = f.monomials[t];
      set(m.empty() ? one_ : m[0], m.size() < 2 ? one_ : m[1], f.coefficients[t]);
    }
  }

  // False unless each new coefficient is exact.
  bool substitute(const Tie& tie) {
    const Var u = tie.variable;
    std::map<std::pair<Var, Var>, Ball> sums;
    for (const auto& [w, c] : edges_[u]) {
      for (std::size_t t = 0; t < tie.value.size(); ++t) {
        const Var v = tie.value.monomials[t].empty() ? one_ : tie.value.monomials[t][0];
        std::pair<Var, Var> edge = std::minmax(v, w);
        if (v == w && v != one_) edge = {model_.variables[v].kind == Kind::kSpin ? one_ : v, one_};
        const auto known = edges_[edge.first].find(edge.second);
        const double before = known == edges_[edge.first].end() ? 0 : known->second;
        sums.emplace(edge, before).first->second += Ball(c) * Ball(tie.value.coefficients[t]);
      }
    }
    const auto exact = [](const auto& sum) { return sum.second.radius == 0; };
    if (!std::all_of(sums.begin(), sums.end(), exact)) return false;
    for (const auto& [w, c] : std::exchange(edges_[u], {})) edges_[w].erase(u);
    for (const auto& [edge, sum] : sums) set(edge.first, edge.second, sum.mid);
    return true;
  }

  Polynomial polynomial() const {
    TermSum<double> sum;
    for (Var v = 0; v <= one_; ++v) {
      for (auto edge = edges_[v].lower_bound(v); edge != edges_[v].end(); ++edge) {
        const Factors pair{v, edge->first};
        sum.add({pair.data(), pair.size() - std::count(pair.begin(), pair.end(), one_)},
                edge->second);
      }
    }
    return sum.finish();
  }

  const std::map<Var, double>& at(Var v) const { return edges_[v]; }

 private:
  void set(Var v, Var w, double c) {
    edges_[v][w] = edges_[w][v] = c;
    if (c != 0) return;
    edges_[v].erase(w);
    edges_[w].erase(v);
  }

  const Model& model_;
  Var one_;
  std::vector<std::map<Var, double>> edges_;
};

// The slope of the objective in one variable, with its heaviest two-valued neighbour kept apart.
struct Slope {
  void add(Var w, double c, Interval range, bool two_valued) {
    Interval part = Interval{c, c} * range;
    if (two_valued && part.upper - part.lower > heaviest.upper - heaviest.lower) {
      std::swap(part, heaviest);
      partner = static_cast<Index>(w);
      weight = c;
    }
    rest = rest + part;
  }

  Interval rest{0, 0}, heaviest{0, 0};
  Index partner = kAbsent;
  double weight = 0;
};

class Contraction {
 public:
  Contraction(const Model& model, std::vector<char> free)
      : model_(model), sign_(model.maximize ? -1 : 1), free_(std::move(free)) {
    for (const Variable& x : model.variables) {
      ranges_.push_back(stated_range(x));
      const bool binary = x.kind == Kind::kBinary && x.bounds.lower == 0 && x.bounds.upper == 1;
      const bool spin = x.kind == Kind::kSpin && x.bounds.lower == -1 && x.bounds.upper == 1;
      two_valued_.push_back(static_cast<char>(binary || spin));
    }
    ranges_.push_back({1, 1});
    two_valued_.push_back(0);
  }

  // One pass over the terms, as most objectives have no tie.
  bool can_begin() {
    const auto one = static_cast<Var>(free_.size());
    std::vector<Slope> slopes(one);
    const Polynomial& f = model_.objective;
    for (std::size_t t = f.has_constant() ? 1 : 0; t < f.size(); ++t) {
      const Monomial m = f.monomials[t];
      add(slopes[m[0]], m.size() == 1 ? one : m[1], f.coefficients[t]);
      if (m.size() == 2) add(slopes[m[1]], m[0], f.coefficients[t]);
      if (m.size() == 2 && m[0] == m[1]) free_[m[0]] = 0;
    }
    for (Var u = 0; u < one; ++u) {
      if (slopes[u].partner != kAbsent && tie_of(u, slopes[u])) return true;
    }
    return false;
  }

  std::vector<Tie> run(QuadraticGraph& graph) const {
    std::vector<Tie> ties;
    const std::size_t most = kStepsPerTerm * (model_.objective.size() + free_.size());
    for (std::size_t steps = 0; steps < most;) {
      const std::size_t before = ties.size();
      for (Var u = 0; u < free_.size() && ++steps < most; ++u) {
        if (!free_[u] || graph.at(u).empty()) continue;
        Slope slope;
        for (const auto& [w, c] : graph.at(u)) add(slope, w, c);
        std::optional<Tie> tie = tie_of(u, slope);
        steps += graph.at(u).size() * (tie ? 5 : 1);
        if (tie && graph.substitute(*tie)) ties.push_back(std::move(*tie));
      }
      if (ties.size() == before) break;
    }
    return ties;
  }

 private:
  void add(Slope& slope, Var w, double c) const {
    slope.add(w, sign_ * c, ranges_[w], two_valued_[w] != 0);
  }

  std::optional<Tie> tie_of(Var u, const Slope& slope) const {
    if (!free_[u] || !two_valued_[u]) return {};
    const auto best_if = [&](double partner) -> std::optional<double> {
      const Interval all =
          slope.rest + Interval{slope.weight, slope.weight} * Interval{partner, partner};
      if (all.lower >= 0 || all.upper <= 0)
        return all.lower >= 0 ? ranges_[u].lower : ranges_[u].upper;
      return {};
    };
    const Interval ends = slope.partner == kAbsent ? Interval{0, 1} : ranges_[slope.partner];
    const std::optional<double> low = best_if(ends.lower), high = best_if(ends.upper);
    if (!low || !high) return {};
    const double rate = (*high - *low) / (ends.upper - ends.lower);
    const auto v = static_cast<Var>(slope.partner);
    return Tie{u, Polynomial::constant(*high - rate) + Polynomial::term({&v, 1}, rate)};
  }

  const Model& model_;
  double sign_;
  std::vector<char> free_, two_valued_;
  std::vector<Interval> ranges_;  // the last is that of the constant
};

}  // namespace

std::vector<Tie> contract_ties(Model& model, std::vector<char> free) {
  // A ray of the contracted model would lack the ties.
  const auto bounded = [](const Variable& x) { return stated_range(x).bounded(); };
  if (!std::all_of(model.variables.begin(), model.variables.end(), bounded)) return {};
  if (!model.polynomial() || !model.unexpanded.squares.empty() || model.objective.degree() != 2 ||
      model.objective.size() > kMostTiedTerms ||
      std::find(free.begin(), free.end(), 1) == free.end()) {
    return {};
  }
  Contraction contraction(model, std::move(free));
  if (!contraction.can_begin()) return {};
  QuadraticGraph graph(model);
  std::vector<Tie> ties = contraction.run(graph);
  if (!ties.empty()) model.objective = graph.polynomial();
  return ties;
}

}  // namespace conepop

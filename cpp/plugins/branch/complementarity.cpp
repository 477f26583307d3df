// Where the LP's point misses a stated x y = 0, either x is zero, or all that it excludes are.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class Complementarity final : public Brancher {
 public:
  std::optional<Branching> branch(const FocusNode& node) override {
    if (!pairs_) pairs_ = stated_pairs(node.context.model);
    if (!node.latest_is_lp || pairs_->empty()) return {};
    const std::vector<double>& x = node.context.linear_program(node).solution().x;
    const Box& box = node.region.box;
    const auto is_open = [&](Var v) { return box[v].lower < box[v].upper && box[v].contains(0); };
    std::map<Var, double> contests;
    for (const auto& [a, b] : *pairs_) {
      if (is_open(a) && is_open(b) && x[a] * x[b] != 0) contests[a] += std::abs(x[a] * x[b]);
    }
    if (contests.empty()) return {};
    const Var v = std::max_element(contests.begin(), contests.end(), [](auto a, auto b) {
                    return a.second < b.second;
                  })->first;
    Child others;
    for (const auto& [a, b] : *pairs_) {
      if (a == v && is_open(b)) others.changes.push_back({b, {0, 0}});
    }
    return Branching{{std::move(others), {{{v, {0, 0}}}, {}}}};
  }

 private:
  // In both orders.
  static std::vector<VariablePair> stated_pairs(const Model& model) {
    std::vector<VariablePair> pairs;
    for (const auto& [body, relation] : model.constraints) {
      if (relation != Relation::kEqual || body.size() != 1 || body.degree() != 2) continue;
      const Monomial m = body.monomials[0];
      if (m[0] != m[1]) pairs.insert(pairs.end(), {{m[0], m[1]}, {m[1], m[0]}});
    }
    return pairs;
  }

  std::optional<std::vector<VariablePair>> pairs_;
};

}  // namespace

std::unique_ptr<Brancher> complementarity() { return std::make_unique<Complementarity>(); }

}  // namespace conepop::plugins

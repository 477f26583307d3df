#include "search/parts.hpp"

#include "core/pacing.hpp"
#include "solvers/nlp/lists.hpp"

namespace conepop {
namespace {

constexpr std::size_t kSmallestLeaf = 16;  // variables; fewer stay with their pivot
constexpr double kLargestShare = 0.85;     // of the sum of the parts' squared sizes

bool is_fixed(const Variable& x) { return x.bounds.lower == x.bounds.upper; }

// The free variables, and after them a node for each term and constraint.
primal::Lists<Var> incidence(const Model& model, std::size_t nodes) {
  return {nodes, [&model](auto add) {
            auto node = static_cast<Var>(model.variables.size());
            const auto join = [&](Monomial monomial) {
              keep_deadline(20.0 * monomial.size());
              for (const Var v : monomial) {
                if (is_fixed(model.variables[v])) continue;
                add(v, node);
                add(node, v);
              }
            };
            for (std::size_t t = 0; t < model.objective.size(); ++t, ++node)
              join(model.objective.monomials[t]);
            for (std::size_t c = 0; c < model.constraints.size(); ++c, ++node) {
              const Polynomial& body = model.constraints[c].body;
              for (std::size_t t = 0; t < body.size(); ++t) join(body.monomials[t]);
            }
          }};
}

// Hopcroft and Tarjan's search for cut vertices. It gives each part its own variables and pivot.
class Cutter {
 public:
  explicit Cutter(const Model& model)
      : model_(model),
        first_row_(model.variables.size() + model.objective.size()),
        reached_(first_row_ + model.constraints.size(), 0),
        neighbours_(incidence(model, reached_.size())) {}

  // The variables that meet no other make one part.
  std::vector<ModelPart> run() && {
    std::vector<Var> lone;
    for (Var v = 0; v < model_.variables.size(); ++v) {
      if (reached_[v] > 0 || neighbours_[v].empty()) continue;
      search_from(v);
      if (pending_.size() == 1) lone.push_back(v);
      if (pending_.size() > 1) cut_off(0, kAbsent);
      pending_.clear();
    }
    num_joined_ = parts_.size();
    pending_ = std::move(lone);
    if (!pending_.empty()) cut_off(0, kAbsent);
    if (!is_balanced()) parts_.clear();
    return std::move(parts_);
  }

 private:
  struct Visit {
    Var node;
    std::size_t next;     // among its neighbours
    std::size_t lowest;   // the earliest node that it or its descendants meet
    std::size_t pending;  // how many variables were, before it
  };

  void search_from(Var root) {
    std::vector<Visit> path;
    const auto enter = [&](Var node) {
      path.push_back({node, 0, reached_[node] = ++clock_, pending_.size()});
      if (node < model_.variables.size()) pending_.push_back(node);
    };
    for (enter(root);; keep_deadline(10)) {
      Visit& top = path.back();
      if (top.next < neighbours_[top.node].size()) {
        const Var other = neighbours_[top.node][top.next++];
        if (reached_[other] > 0) top.lowest = std::min(top.lowest, reached_[other]);
        if (reached_[other] == 0) enter(other);
        continue;
      }
      const Visit left = top;
      path.pop_back();
      if (path.empty()) return;
      Visit& parent = path.back();
      parent.lowest = std::min(parent.lowest, left.lowest);
      // The root would be left alone, if all else went.
      if (left.lowest >= reached_[parent.node] && left.pending > 1 &&
          pending_.size() - left.pending >= kSmallestLeaf && can_pivot(parent.node)) {
        cut_off(left.pending, static_cast<Index>(parent.node));
      }
    }
  }

  // Its constraints would come last among its neighbours.
  bool can_pivot(Var node) const {
    if (node >= model_.variables.size() || neighbours_[node].back() >= first_row_) return false;
    const auto& [kind, bounds] = model_.variables[node];
    return bounds.upper == 1 && ((kind == Kind::kBinary && bounds.lower == 0) ||
                                 (kind == Kind::kSpin && bounds.lower == -1));
  }

  void cut_off(std::size_t first, Index pivot) {
    ModelPart& part = parts_.emplace_back();
    part.own.assign(pending_.begin() + static_cast<std::ptrdiff_t>(first), pending_.end());
    std::sort(part.own.begin(), part.own.end());
    part.pivot = pivot;
    pending_.resize(first);
  }

  bool is_balanced() const {
    double total = 0, largest = 0;
    for (std::size_t k = 0; k < num_joined_; ++k) {
      total += std::pow(parts_[k].own.size(), 2);
      largest = std::max(largest, std::pow(parts_[k].own.size(), 2));
    }
    return total > 0 && largest <= kLargestShare * total;
  }

  const Model& model_;
  std::size_t first_row_;             // among the nodes
  std::vector<std::size_t> reached_;  // by node: when, counted from 1
  primal::Lists<Var> neighbours_;
  std::size_t clock_ = 0;
  std::vector<Var> pending_;  // reached, and in no part yet
  std::vector<ModelPart> parts_;
  std::size_t num_joined_ = 0;
};

// Numbers the variables that occur in the part from 0.
void localize(ModelPart& part, const Model& whole) {
  std::vector<Var>& variables = part.variables;
  Model::for_each_stated(part.model, [&variables](const Polynomial& p) {
    for (const Var v : variables_of(p)) variables.push_back(v);
  });
  variables.insert(variables.end(), part.own.begin(), part.own.end());
  std::sort(variables.begin(), variables.end());
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  for (const Var v : variables) part.model.variables.push_back(whole.variables[v]);
  Model::for_each_stated(part.model, [&part](Polynomial& p) {
    p.monomials.rename([&part](Var v) { return part.local(v); });
  });
}

}  // namespace

Partition split_into_parts(const Model& model) {
  if (!model.polynomial() || !model.unexpanded.squares.empty()) return {};
  Partition partition{Cutter(model).run(), Ball()};
  std::vector<ModelPart>& parts = partition.parts;
  if (parts.empty()) return partition;
  std::vector<std::size_t> owners(model.variables.size(), parts.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    for (const Var v : parts[k].own) owners[v] = k;
  }
  const auto first_owner = [&](const auto& variables) {
    std::size_t first = parts.size();
    for (const Var v : variables) first = std::min(first, owners[v]);
    return first;
  };
  const Polynomial objective = scaled(model.objective, model.maximize ? -1.0 : 1.0);
  for (std::size_t t = 0; t < objective.size(); ++t) {
    if (const std::size_t k = first_owner(objective.monomials[t]); k < parts.size()) {
      parts[k].model.objective.append(objective.monomials[t], objective.coefficients[t]);
      continue;
    }
    Ball term(objective.coefficients[t]);
    for (const Var v : objective.monomials[t]) term = term * Ball(model.variables[v].bounds.lower);
    partition.constant += term;
  }
  for (const Constraint& constraint : model.constraints) {
    if (const std::size_t k = first_owner(variables_of(constraint.body)); k < parts.size())
      parts[k].model.constraints.push_back(constraint);
  }
  for (ModelPart& part : parts) localize(part, model);
  return partition;
}

}  // namespace conepop

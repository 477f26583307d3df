#include "search/children.hpp"

#include "linear/program.hpp"

namespace conepop {

std::vector<Subproblem> children_of(const FocusNode& node, std::vector<Child> children) {
  constexpr std::uint32_t kMergeEvery = 256;  // levels; a path is then rewritten as one step
  const Subproblem& parent = node.subproblem;
  const auto before = parent.depth % kMergeEvery == 0 ? nullptr : parent.path;
  std::vector<BoundChange> steps =
      difference(box_at(node.context.model, before.get()), node.region.box);
  const auto path = steps.empty() ? before : std::make_shared<const Path>(before, std::move(steps));
  const MomentState& moments = node.moments;
  NodeWarmStart own{moments.cuts.cuts(), moments.iterate};
  if (node.latest_is_lp) own.basis = node.context.linear_program(node).basis();
  const bool useful = own.iterate || !own.cuts.empty() || !own.basis.empty();
  const auto start = useful ? std::make_shared<const NodeWarmStart>(std::move(own)) : nullptr;
  std::vector<Subproblem> nodes;
  nodes.reserve(children.size());
  for (Child& child : children) {
    nodes.push_back({std::make_shared<const Path>(path, std::move(child.changes)), node.bound,
                     parent.depth + 1, node.children_method, start, child.record});
  }
  return nodes;
}

bool fixes_a_violation(const Model& model, const Box& box) {
  std::vector<double> x;
  x.reserve(box.size());
  for (const Interval range : box) x.push_back(range.lower);
  const auto fixed = [&box](Var v) { return box[v].lower == box[v].upper; };
  return std::any_of(model.constraints.begin(), model.constraints.end(), [&](const Constraint& c) {
    const std::vector<Var> variables = variables_of(c.body);
    if (!std::all_of(variables.begin(), variables.end(), fixed)) return false;
    const double value = evaluate(c.body, x.data());
    const double miss = c.relation == Relation::kEqual     ? std::abs(value)
                        : c.relation == Relation::kAtLeast ? -value
                                                           : value;
    return miss > kFeasibilityTolerance && miss < kInfinity;
  });
}

}  // namespace conepop

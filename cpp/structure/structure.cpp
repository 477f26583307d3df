#include "structure/structure.hpp"

namespace conepop {

double Layout::num_entries() const {
  double entries = 0;
  for (const BlockPlan& block : blocks) {
    const double order = order_of(block);
    entries += block.matrix.shape == Shape::kCone ? order : order * (order + 1) / 2;
  }
  return entries;
}

std::size_t Layout::largest_order() const {
  std::size_t largest = 0;
  for (const BlockPlan& block : blocks) largest = std::max(largest, order_of(block));
  return largest;
}

Structure bare_structure(const StandardForm& form, int degree) {
  Structure structure;
  structure.system = form;
  structure.degree = degree;
  auto& conditions = structure.system.conditions;
  const auto too_high = [degree](const Condition& c) { return c.body.degree() > degree; };
  conditions.erase(std::remove_if(conditions.begin(), conditions.end(), too_high),
                   conditions.end());
  structure.variables.reserve(form.coordinates.size());
  for (const Coordinate& to : form.coordinates) {
    structure.variables.emplace_back(Source::kVariable, to.source);
  }
  return structure;
}

double size_of(const Structure& structure) {
  const std::vector<Condition>& conditions = structure.system.conditions;
  const auto terms = [&](Index c) { return static_cast<double>(conditions[c].body.size()); };
  double size = structure.layout->num_entries();
  for (const Condition& condition : conditions) size += static_cast<double>(condition.body.size());
  for (const auto& [a, b] : structure.layout->products) size += terms(a) * terms(b);
  return size;
}

bool same_supports(const Structure& a, const Structure& b) {
  const System& p = a.system;
  const System& q = b.system;
  const auto same_domain = [](const Domain& x, const Domain& y) {
    return x.kind == y.kind && x.nonnegative() == y.nonnegative();
  };
  const auto same_support = [](const Condition& x, const Condition& y) {
    return x.cone == y.cone && x.plain == y.plain && x.body.monomials == y.body.monomials &&
           is_positive_term(x.body) == is_positive_term(y.body);
  };
  return p.matrices.empty() && q.matrices.empty() && a.degree == b.degree &&
         a.homogeneous == b.homogeneous && a.reach == b.reach && p.exclusive == q.exclusive &&
         p.objective.monomials == q.objective.monomials &&
         std::equal(p.domains.begin(), p.domains.end(), q.domains.begin(), q.domains.end(),
                    same_domain) &&
         std::equal(p.conditions.begin(), p.conditions.end(), q.conditions.begin(),
                    q.conditions.end(), same_support);
}

bool same_conditions(const Structure& a, const Structure& b) {
  const auto same_range = [](const Domain& x, const Domain& y) {
    return x.range.lower == y.range.lower && x.range.upper == y.range.upper;
  };
  const auto same_values = [](const Condition& x, const Condition& y) {
    return x.origin == y.origin && x.body == y.body;
  };
  const System& p = a.system;
  return a.layout == b.layout && a.variables == b.variables &&
         std::equal(p.cuts.begin(), p.cuts.end(), b.system.cuts.begin(), b.system.cuts.end(),
                    same_values) &&
         std::equal(p.domains.begin(), p.domains.end(), b.system.domains.begin(), same_range) &&
         std::equal(p.conditions.begin(), p.conditions.end(), b.system.conditions.begin(),
                    same_values);
}

}  // namespace conepop

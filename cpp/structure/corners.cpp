#include "structure/corners.hpp"

#include <map>

#include "core/deadline.hpp"

namespace conepop {
namespace {

constexpr double kRounding = 1e-10;  // of a side, which may be left where it should be zero

std::size_t num_linear_terms(const BallPolynomial& p) {
  return p.size() - (p.has_constant() ? 1 : 0);
}

bool is_short_row(const Condition& row) {
  return !row.equality() && row.body.degree() == 1 && num_linear_terms(row.body) <= 3;
}

BallPolynomial product_of(const Corner& corner, const std::vector<Domain>& domains) {
  BallPolynomial product = BallPolynomial::constant(1.0);
  for (const Side& side : corner.sides) product = product * side.body(domains);
  return product + BallPolynomial::constant({0, corner.most});
}

}  // namespace

std::optional<Corner> corner_of(const Condition& row, const std::vector<Domain>& domains) {
  const BallPolynomial& g = row.body;
  if (!is_short_row(row) || num_linear_terms(g) < 2 || row.origin.source != Source::kConstraint) {
    return {};
  }
  // The row is  at_corner + the sum of weight * (2 - side).
  struct Member {
    Side side;
    Ball weight;
    bool two_valued;
  };
  std::vector<Member> members;
  Ball at_corner = g.constant_term();
  for (std::size_t t = g.has_constant() ? 1 : 0; t < g.size(); ++t) {
    const Var v = g.monomials[t][0];
    const auto image = unit_image(domains[v]);
    if (!image || g.coefficients[t].may_be_zero()) return {};
    const double sign = g.coefficients[t].mid < 0 ? 1 : -1;
    const Ball slope = g.coefficients[t] * Ball(1 / image->slope);
    at_corner += slope * Ball(sign - image->constant);
    const bool two_valued = domains[v].kind == Kind::kBinary || domains[v].kind == Kind::kSpin;
    members.push_back({{v, sign}, slope * Ball(-sign), two_valued});
  }
  std::stable_sort(members.begin(), members.end(), [](const Member& a, const Member& b) {
    return std::pair(a.two_valued, a.weight.mid) > std::pair(b.two_valued, b.weight.mid);
  });
  const double left = (at_corner / members.back().weight + Ball(2)).interval().upper;
  if (!members[members.size() - 2].two_valued || !(left <= kRounding)) return {};
  Corner corner{{}, members.back().weight.mid, 4 * std::max(left, 0.0), true};
  for (const Member& member : members) {
    corner.sides.push_back(member.side);
    corner.whole = corner.whole && at_corner.mid / member.weight.mid + 2 >= -kRounding;
  }
  return corner;
}

std::vector<CornerEquation> corner_equations(const System& system) {
  std::vector<CornerEquation> equations;
  std::map<std::vector<Side>, std::pair<Index, Corner>> triples;  // that await their opposite
  for (Index c = 0; c < static_cast<Index>(system.conditions.size()); ++c) {
    keep_deadline(1000);
    const Origin& origin = system.conditions[c].origin;
    const std::optional<Corner> corner = corner_of(system.conditions[c], system.domains);
    if (!corner) continue;
    CornerEquation equation{{{}, Origin(Source::kCorners, origin.index, kAbsent), &kZeroCone}, {}};
    bool whole = corner->whole;
    if (corner->sides.size() == 3) {
      std::vector<Side> key = corner->sides;
      std::sort(key.begin(), key.end());
      triples.try_emplace(key, c, *corner);
      for (Side& side : key) side.sign = -side.sign;
      const auto found = triples.find(key);
      if (found == triples.end()) continue;
      const auto& [other, opposite] = found->second;
      equation.condition.body = product_of(opposite, system.domains);
      equation.condition.origin.detail = system.conditions[other].origin.index;
      whole = whole && opposite.whole;
      if (whole) equation.implied.push_back(other);
    }
    equation.condition.body = equation.condition.body + product_of(*corner, system.domains);
    if (whole) equation.implied.push_back(c);
    equations.push_back(std::move(equation));
  }
  return equations;
}

bool is_ordering(const System& system) {
  const auto simple = [](const Condition& c) {
    return is_short_row(c) || c.origin.source == Source::kBoundProduct;
  };
  const auto& rows = system.conditions;
  if (!std::all_of(rows.begin(), rows.end(), simple)) return false;
  const std::vector<CornerEquation> equations = corner_equations(system);
  const auto paired = std::count_if(equations.begin(), equations.end(), [](const auto& equation) {
    return equation.condition.origin.detail != kAbsent;
  });
  const auto triples = std::count_if(rows.begin(), rows.end(), [](const Condition& c) {
    return is_short_row(c) && num_linear_terms(c.body) == 3;
  });
  return 4 * paired > triples;
}

}  // namespace conepop

#include "linear/relaxation.hpp"

#include "core/deadline.hpp"
#include "presolve/propagate.hpp"
#include "presolve/standard_form.hpp"

namespace conepop {
namespace {

using LinkType = LpRelaxation::Link::Type;
constexpr LpRelaxation::Sides kBothSides = LpRelaxation::kBelow | LpRelaxation::kAbove;

// By variable: its coefficient in the objective, if it is continuous and linear there, and occurs
// in one more term of the system. Otherwise 0.
std::vector<double> objective_variables(const System& system) {
  std::vector<int> uses(system.domains.size(), 0);
  System::for_each_essential(system, [&uses](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      for (const Var v : p.monomials[t]) uses[v] += p.monomials[t].size() == 1 ? 1 : 3;
    }
  });
  std::vector<double> costs(uses.size(), 0.0);
  for (std::size_t t = 0; t < system.objective.size(); ++t) {
    const Monomial m = system.objective.monomials[t];
    if (m.size() == 1 && uses[m[0]] == 2 && system.domains[m[0]].kind == Kind::kContinuous) {
      costs[m[0]] = system.objective.coefficients[t].mid;
    }
  }
  return costs;
}

// If an equation defines a part of the objective, the sign of the half that holds that part back.
double needed_half(const BallPolynomial& p, const std::vector<double>& costs,
                   const System& system) {
  for (std::size_t t = 0; t < p.size() && p.monomials[t].size() < 2; ++t) {
    for (const Var v : p.monomials[t]) {
      const Interval stated = system.domains[v].stated;
      const double room = costs[v] > 0 ? -stated.lower : stated.upper;
      if (costs[v] != 0 && room >= 0) return costs[v] * p.coefficients[t].mid > 0 ? 1 : -1;
    }
  }
  return 0;
}

// By variable: a few stated linear inequalities of two or three variables, of which it is the last.
std::vector<std::vector<const Condition*>> short_inequalities(const System& system) {
  constexpr std::size_t kFewRows = 8;
  std::vector<std::vector<const Condition*>> rows(system.domains.size());
  for (const Condition& condition : system.conditions) {
    const BallPolynomial& p = condition.body;
    if (condition.equality() || p.degree() != 1 || p.size() > 4 ||
        condition.origin.source != Source::kConstraint)
      continue;
    std::vector<const Condition*>& own = rows[p.monomials[p.size() - 1][0]];
    if (own.size() < kFewRows) own.push_back(&condition);
  }
  return rows;
}

// A square root needs none beside its identity.
template <class C>
bool has_estimators(const BasicDefinition<C>& call) {
  return function_of(call.operation).as_curve() &&
         !(call.numerator == 1 && call.denominator == 2 && call.arguments[0].degree() <= 4);
}

// A cone stands for a norm's squared bound, and estimators for a power's long identity.
bool is_stated_otherwise(const Condition& condition, const Model& model) {
  const Origin& origin = condition.origin;
  if (!condition.optional || origin.source != Source::kDefinition)
    return condition.optional && origin.source == Source::kNormBound;
  return condition.body.size() > 2 &&
         has_estimators(model.definitions[origin.index - model.num_plain()]);
}

}  // namespace

LpRelaxation::LpRelaxation(const Model& model, bool loosened)
    : system_(system_of(model, loosened)),
      identities_(system_),
      domains_(system_.domains),
      variable_sides_(domains_.size(), 0) {
  if (!propagate(system_, kInfinity, domains_)) domains_ = system_.domains;
  for (Var v = 0; v < system_.domains.size(); ++v) monomials_.insert({&v, 1});
  monomials_.insert({});
  add_objective(model);
  const std::vector<std::vector<const Condition*>> short_rows = short_inequalities(system_);
  const std::vector<double> costs = objective_variables(system_);
  for (const Condition& condition : system_.conditions) {
    if (is_stated_otherwise(condition, model)) continue;
    const bool curved = condition.equality() && condition.body.degree() > 1;
    const double half = curved ? needed_half(condition.body, costs, system_) : 0;
    add_condition(condition, half < 0 ? -1 : 1, condition.equality() && half == 0, short_rows);
  }
  for (const MatrixCondition& matrix : system_.matrices) {
    for (const BallPolynomial& entry : matrix.entries) form_of(entry, kBothSides, kBothSides);
  }
  add_functions();
  find_perspectives(model);
  list_variables(model);
}

// Squares stay as they were written, unless they are simple, or more than the variables.
void LpRelaxation::add_objective(const Model& model) {
  const RowReason reason{RowReason::Type::kStated, -1, Origin(Source::kCutoff)};
  const BallPolynomial& objective = system_.objective;
  const std::vector<Square>& written = model.unexpanded.squares;
  const bool simple = std::all_of(written.begin(), written.end(), [](const Square& square) {
    return square.base.degree() == 1 && variables_of(square.base).size() == 1;
  });
  ConvexParts parts;
  if (simple || (objective.degree() == 2 && written.size() > variables_of(objective).size())) {
    parts = convex_parts(objective, domains_);
  }
  if (!simple && parts.squares.empty()) {
    const double sign = model.maximize ? -1 : 1;
    parts = {written, scaled(model.unexpanded.rest, sign), {}};
    for (Square& square : parts.squares) square.weight *= sign;
  }
  objective_ = parts.squares.empty()
                   ? Row{form_of(scaled(objective, Ball(-1)), kAbove, kBelow), false, reason}
                   : restate(parts, reason);
}

void LpRelaxation::add_condition(const Condition& condition, double sign, bool both_ways,
                                 const std::vector<std::vector<const Condition*>>& short_rows) {
  keep_deadline(300.0 * (1 + condition.body.size()));
  const auto reason_for = [&](double side) {
    return RowReason{RowReason::Type::kStated, side, condition.origin};
  };
  for (const double side : {sign, -sign}) {
    if (condition.body.degree() < 2 || (side != sign && !both_ways)) break;
    const BallPolynomial body = scaled(condition.body, Ball(side));
    std::vector<const Condition*> rows;
    for (const Var v : variables_of(body)) {
      rows.insert(rows.end(), short_rows[v].begin(), short_rows[v].end());
    }
    if (std::optional<RotatedCone> cone = cone_of(body, domains_, rows)) {
      for (const Var v : variables_of(body)) variable_sides_[v] = kBothSides;
      cones_.push_back({std::move(*cone), body, reason_for(side)});
    } else if (const ConvexParts parts = convex_parts(scaled(body, Ball(-1)), domains_);
               !parts.squares.empty()) {
      rows_.push_back(restate(parts, reason_for(side)));
    } else {
      continue;
    }
    if (!both_ways) return;
  }
  const Sides also = both_ways ? kBothSides : 0;
  Form terms = form_of(scaled(condition.body, Ball(sign)), kAbove | also, kBelow | also);
  if (!terms.empty()) rows_.push_back({std::move(terms), both_ways, reason_for(sign)});
}

// The row that says that the parts are not positive.
LpRelaxation::Row LpRelaxation::restate(const ConvexParts& parts, const RowReason& reason) {
  Row row{form_of(enclose(scaled(parts.rest, -1.0)), kAbove, kBelow), false, reason,
          parts.residual};
  for (const auto& [weight, exponent, base] : parts.squares) {
    row.terms.push_back({column_for(Factors(exponent, variable_for(base)), kBelow), -weight});
  }
  merge_terms(row.terms);
  // A cut's values are exact, so what adding them has rounded joins the residual.
  for (auto& [column, value] : row.terms) {
    if (value.radius == 0) continue;
    BallPolynomial error = BallPolynomial::constant({0, value.radius});
    for (const Var v : monomial_at(column)) {
      error = error * (v < domains_.size() ? BallPolynomial::variable(v)
                                           : enclose(symbols_[v - one()].meaning));
    }
    row.residual = *row.residual + error;
    value.radius = 0;
  }
  return row;
}

Form LpRelaxation::form_of(const BallPolynomial& p, Sides if_positive, Sides if_negative) {
  Form form;
  for (std::size_t t = 0; t < p.size(); ++t) {
    keep_deadline(100);
    const Ball c = p.coefficients[t];
    form.push_back({column_for(p.monomials[t], c.mid > 0 ? if_positive : if_negative), c});
  }
  merge_terms(form);
  return form;
}

Index LpRelaxation::find(Monomial monomial) const {
  if (monomial.size() < 2 || monomial.back() >= system_.domains.size())
    return monomials_.find(monomial);
  Factors reduced(monomial.begin(), monomial.end());
  identities_.reduce(reduced);
  return monomials_.find(reduced);
}

std::optional<Form> LpRelaxation::linearize(const BallPolynomial& p) const {
  Form form;
  for (std::size_t t = 0; t < p.size(); ++t) {
    form.push_back({find(p.monomials[t]), p.coefficients[t]});
    if (form.back().column == kAbsent) return {};
  }
  merge_terms(form);
  return form;
}

// A monomial is the power of its last variable, times the rest. An odd power that may change its
// sign is neither convex nor concave, so it is a product too.
Index LpRelaxation::column_for(Monomial monomial, Sides sides) {
  Index column = find(monomial);
  if (column == kAbsent) {
    Factors m(monomial.begin(), monomial.end());
    if (m.back() < domains_.size()) identities_.reduce(m);
    const Var v = m.back();
    auto rest = static_cast<std::size_t>(std::find(m.begin(), m.end(), v) - m.begin());
    const auto exponent = static_cast<Index>(m.size());
    if (rest == 0 && exponent % 2 == 1 && curvature(domains_[v].range, exponent) == 0) rest = 1;
    Link link{LinkType::kPower, 0, column_for({&v, 1}, kBothSides), exponent};
    if (rest > 0) {
      link = {LinkType::kProduct, 0, column_for({m.data(), rest}, kBothSides),
              column_for({m.data() + rest, m.size() - rest}, kBothSides)};
    }
    column = link.column = monomials_.insert(m);
    links_.push_back(link);
  }
  if (column != one())
    (column > one() ? links_[column - one() - 1].sides : variable_sides_[column]) |= sides;
  return column;
}

// The variable that p is, or else its symbol.
Var LpRelaxation::variable_for(const Polynomial& p) {
  if (p.size() == 1 && p.degree() == 1 && p.coefficients[0] == 1) return p.monomials[0][0];
  std::uint32_t hash = 0;
  for (std::size_t t = 0; t < p.size(); ++t) {
    hash = 31 * hash + MonomialTable::hash(p.monomials[t]) + std::hash<double>()(p.coefficients[t]);
  }
  for (auto [at, end] = symbol_numbers_.equal_range(hash); at != end; ++at) {
    if (symbols_[at->second - one()].meaning == p) return at->second;
  }
  const auto number = static_cast<Index>(symbols_.size());
  const auto v = static_cast<Var>(one() + number);
  symbols_.push_back({p, form_of(enclose(p), kBothSides, kBothSides)});
  symbol_numbers_.emplace(hash, v);
  const Index column = monomials_.insert({&v, 1});
  links_.push_back({LinkType::kSymbol, column, number});
  Row row{{{column, 1}}, true, {RowReason::Type::kSymbol, 1, {}, column}};
  for (const auto& [k, a] : symbols_.back().form) row.terms.push_back({k, -a});
  rows_.push_back(std::move(row));
  return v;
}

void LpRelaxation::add_functions() {
  std::vector<Link> functions;
  for (std::size_t k = 0; k < system_.defined.size(); ++k) {
    const auto& [value, call, source] = system_.defined[k];
    if (!has_estimators(call)) continue;
    const Var argument = variable_for(midpoints(call.arguments[0]));
    column_for({&argument, 1}, kBothSides);
    functions.push_back({LinkType::kFunction, static_cast<Index>(source), find({&argument, 1}),
                         static_cast<Index>(k)});
  }
  for (Link& link : functions) link.sides = variable_sides_[link.column];
  links_.insert(links_.end(), functions.begin(), functions.end());
}

void LpRelaxation::find_perspectives(const Model& model) {
  for (std::size_t k = 0; k < links_.size(); ++k) {
    const Link& link = links_[k];
    const auto ratio = static_cast<std::size_t>(link.left);
    if (link.type != LinkType::kFunction || link.left > one() || ratio < model.num_plain())
      continue;
    const Definition& definition = model.definitions[ratio - model.num_plain()];
    const Polynomial& divisor = definition.arguments.back();
    if (definition.operation != operation_named("ratio") || divisor.degree() != 1 ||
        variables_of(divisor).size() != 1)
      continue;
    const Var x = variables_of(divisor)[0];
    const double at = -divisor.constant_term() / divisor.coefficients.back();
    const auto times = [&](Index column) {
      const auto v = static_cast<Var>(column);
      return find(Factors{std::min(x, v), std::max(x, v)});
    };
    if (times(link.column) != kAbsent && times(link.left) != kAbsent) {
      perspectives_.push_back({static_cast<Index>(k), x, domains_[x].range.lower >= at ? 1.0 : -1.0,
                               at, times(link.column), times(link.left)});
    }
  }
}

void LpRelaxation::list_variables(const Model& model) {
  std::vector<char> found(domains_.size(), 0);
  const auto mark = [&found](Var v) { found[v] = 1; };
  for (const Link& link : links_) {
    const bool convex =
        link.type == LinkType::kPower && link.right % 2 == 0 && link.sides == kBelow;
    if (link.type != LinkType::kSymbol && !convex) for_each_variable(link.column, mark);
  }
  for (const Defined& defined : system_.defined) {
    for (const Polynomial& argument :
         model.definitions[defined.source - model.num_plain()].arguments) {
      for (const Var v : variables_of(argument)) mark(v);
    }
  }
  for (Var v = 0; v < found.size(); ++v) {
    if (found[v]) nonconvex_.push_back(v);
    if (domains_[v].kind != Kind::kContinuous) discrete_.push_back(v);
  }
}

template <class RangeOf>
Interval LpRelaxation::link_range(const Link& link, RangeOf&& range_of_column) const {
  if (link.type == LinkType::kProduct)
    return range_of_column(link.left) * range_of_column(link.right);
  if (link.type == LinkType::kPower) return power(range_of_column(link.left), link.right);
  Interval sum{0, 0};
  for (const auto& [k, a] : symbols_[link.left].form) sum = sum + a.interval() * range_of_column(k);
  return sum;
}

void LpRelaxation::find_ranges(const Box& box, std::vector<Interval>& ranges) const {
  ranges = box;
  ranges.push_back({1, 1});
  for (const Link& link : links_) {
    if (link.type == LinkType::kFunction) break;
    ranges.push_back(link_range(link, [&ranges](Index k) { return ranges[k]; }));
  }
}

Interval LpRelaxation::range_on(const Box& box, Index column) const {
  if (column <= one()) return column < one() ? box[column] : Interval{1, 1};
  return link_range(links_[column - one() - 1], [&](Index k) { return range_on(box, k); });
}

}  // namespace conepop

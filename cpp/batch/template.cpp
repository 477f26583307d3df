#include "batch/template.hpp"

#include "functions/function.hpp"
#include "presolve/coordinates.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMostUnknowns = 200;  // for dense matrices
constexpr double kMostShiftedTerms = 3e6;
constexpr double kUselessRange = 1e3;  // a wider one around zero says little about a point's size

}  // namespace

// The parameters are free in the system, so what propagation finds holds for all their values.
Template::Template(const Parametric& model) : parametric(model) {
  System system = system_of(model.model());
  std::vector<Domain> narrowed = system.domains;
  const bool feasible = propagate(system, kInfinity, narrowed);
  for (const Var v : model.unknowns()) {
    const Variable& variable = model.model().variables[v];
    ranges.push_back(feasible ? narrowed[v].range : variable.bounds);
    domains.push_back({variable.kind, {}, {}});
  }
  if (!feasible || !model.model().matrices.empty() || ranges.empty() ||
      ranges.size() > kMostUnknowns || model.degree() > lanes::kHighestDegree) {
    return;
  }
  choose_coordinates();
  System moved{std::move(system.domains), std::move(system.objective), constraints(), {}};
  std::vector<Coordinate> all(moved.domains.size());
  for (Var v = 0; v < all.size(); ++v) all[v].source = v;
  for (const Coordinate& to : coordinates) all[to.source] = to;
  const bool shifts = std::any_of(all.begin(), all.end(), [](auto& to) { return to.shift != 0; });
  if (shifts && std::ldexp(moved.objective.size(), model.degree()) > kMostShiftedTerms) return;
  rewrite_in(all, moved);

  shape.num_inputs = static_cast<Index>(model.num_inputs());
  shape.num_variables = static_cast<Index>(ranges.size());
  shape.monomials.push_back({});
  shape.reach_degrees.push_back(0);
  shape.sums.emplace_back();
  add_row(moved.objective, false);
  for (const Condition& row : moved.conditions) add_row(row.body, row.equality());
  shape.num_constraints = static_cast<Index>(shape.rows.size());
  nonlinear.assign(ranges.size(), 0);
  for (std::size_t c = 0; c < shape.monomials.size(); ++c) {
    const Monomial m = shape.monomials[c];
    degree = std::max(degree, static_cast<int>(m.size()));
    for (const Var u : m) nonlinear[u] |= m.size() > 1 ? 1 : 0;
  }
  add_bounds();
  if (degree > lanes::kHighestDegree) shape = {};
}

void Template::choose_coordinates() {
  for (std::size_t u = 0; u < ranges.size(); ++u) {
    const auto [lower, upper] = ranges[u];
    const bool continuous = domains[u].kind == Kind::kContinuous;
    const bool far = ranges[u].bounded() && std::abs(lower + upper) > 2 * (upper - lower);
    const bool unscaled = continuous && !far && !(ranges[u].magnitude() <= kUselessRange);
    Coordinate& to = coordinates.emplace_back(Coordinate{parametric.unknowns()[u]});
    if (continuous && !unscaled) {
      to.shift = far ? lower + (upper - lower) / 2 : 0;
      to.scale =
          lower < upper ? power_of_two_near(std::max(upper - to.shift, to.shift - lower)) : 0;
    }
    shape.moves.push_back(static_cast<char>(continuous && lower < upper));
    shape.unscaled.push_back(static_cast<char>(unscaled));
  }
}

// The user's, and the single rows that tie each defined unknown to its arguments.
std::vector<Condition> Template::constraints() const {
  const Model& model = parametric.model();
  std::vector<Condition> rows;
  rows.reserve(model.constraints.size());
  for (const auto& [body, relation] : model.constraints) {
    rows.push_back({scaled(enclose(body), Ball(relation == Relation::kAtMost ? -1 : 1)), Origin(),
                    relation == Relation::kEqual ? &kZeroCone : &kNonnegativeCone});
  }
  for (const Var v : parametric.unknowns()) {
    if (v < model.num_plain()) continue;
    const auto& [operation, arguments, up, down] = model.definitions[v - model.num_plain()];
    Function::Call call{operation, {}, up, down};
    for (const Polynomial& p : arguments) call.arguments.push_back(enclose(p));
    for (FunctionRow& row :
         function_of(operation).defining_rows(BallPolynomial::variable(v), call)) {
      if (row.entries.size() == 1) rows.push_back({std::move(row.entries[0]), Origin(), row.cone});
    }
  }
  return rows;
}

// sign (x - end)
BallPolynomial Template::side(Var u, double sign, double end) const {
  const auto& [v, shift, scale] = coordinates[u];
  return BallPolynomial::constant(Ball(sign * shift) - Ball(sign * end)) +
         BallPolynomial::term({&v, 1}, sign * scale);
}

void Template::add_bounds() {
  std::vector<std::vector<Index>> bounds(ranges.size());
  for (Var u = 0; u < ranges.size(); ++u) {
    const Interval stated = parametric.model().variables[coordinates[u].source].bounds;
    for (const auto& [sign, end] : {std::pair(1.0, stated.lower), std::pair(-1.0, stated.upper)}) {
      if (std::isfinite(end) && coordinates[u].scale != 0)
        bounds[u].push_back(add_row(side(u, sign, end), false));
    }
  }
  shape.num_stated = static_cast<Index>(shape.rows.size());
  for (Var u = 0; u < ranges.size(); ++u) {
    const auto [lower, upper] = ranges[u];
    if (!nonlinear[u] || !ranges[u].bounded()) continue;
    const bool folds = domains[u].kind == Kind::kBinary || domains[u].kind == Kind::kSpin;
    const Index row = folds ? kAbsent : add_row(side(u, 1, lower) * side(u, -1, upper), false);
    if (!folds || lower < upper)
      range_rows.push_back({u, row, upper - lower, std::move(bounds[u])});
  }
}

Index Template::add_row(const BallPolynomial& p, bool equality) {
  const auto count = [](const auto& items) { return static_cast<Index>(items.size()); };
  const SplitPolynomial split = parametric.split(rows_.emplace_back(p));
  lanes::Shape::Row row{{count(shape.sums), 0}, {count(shape.supports), 0}, equality};
  std::vector<char> present(ranges.size(), 0);
  for (std::size_t t = 0; t < split.coefficients.size(); ++t) {
    const Monomial m = split.monomials[t];
    const BallPolynomial& sum = split.coefficients[t];
    shape.monomials.push_back(m);
    shape.reach_degrees.push_back(static_cast<int>(
        std::count_if(m.begin(), m.end(), [this](Var u) { return shape.unscaled[u]; })));
    shape.sums.push_back({count(shape.weights), count(shape.weights) + count(sum)});
    for (std::size_t k = 0; k < sum.size(); ++k) {
      shape.factors.push_back(sum.monomials[k]);
      shape.weights.push_back(sum.coefficients[k].mid);
      shape.largest.push_back(sum.coefficients[k].magnitude());
    }
    for (const Var u : m) present[u] = shape.moves[u];
  }
  for (Var u = 0; u < present.size(); ++u) {
    if (present[u]) shape.supports.push_back(u);
  }
  row.terms.last = count(shape.sums);
  row.support.last = count(shape.supports);
  shape.rows.push_back(row);
  return count(shape.rows) - 1;
}

Index Template::add_product(Index first, Index second) {
  return add_row(rows_[first] * rows_[second], false);
}

int Template::degree_of(Index row) const {
  const auto [first, last] = shape.rows[row].terms;
  return first < last ? static_cast<int>(shape.monomials[last - 1].size()) : 0;
}

bool Template::is_nonlinear(Index row) const {
  for (Index c = shape.rows[row].terms.first; c < shape.rows[row].terms.last; ++c) {
    const Monomial m = shape.monomials[c];
    if (m.size() == 1 && !nonlinear[m[0]]) return false;
  }
  return true;
}

}  // namespace conepop

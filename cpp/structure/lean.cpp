// The lean relaxation of a quadratic problem. Only variables in products get a moment matrix, and
// no inequality is multiplied: a search adds the products that are violated, as cuts.
#include "core/deadline.hpp"
#include "structure/bases.hpp"
#include "structure/cliques.hpp"
#include "structure/corners.hpp"
#include "structure/matrix_blocks.hpp"

namespace conepop {
namespace {

template <class Drop>
void erase_conditions(System& system, Drop&& drop) {
  std::vector<Condition> kept;
  for (std::size_t c = 0; c < system.conditions.size(); ++c) {
    if (!drop(c)) kept.push_back(std::move(system.conditions[c]));
  }
  system.conditions = std::move(kept);
}

// A cone says more than the quadratic row that it was found in, and needs no matrix.
void drop_rows_of_cones(System& system) {
  std::vector<std::uint32_t> rows;
  for (const MatrixCondition& matrix : system.matrices) {
    if (matrix.origin.source == Source::kRowCone) rows.push_back(matrix.origin.index);
  }
  std::sort(rows.begin(), rows.end());
  erase_conditions(system, [&](std::size_t c) {
    const Condition& row = system.conditions[c];
    return row.origin.source == Source::kConstraint && !row.equality() && row.body.degree() == 2 &&
           std::binary_search(rows.begin(), rows.end(), row.origin.index);
  });
}

// With `all`, also the equations among variables that are only linear. Returns the pairs that must
// share a matrix, as their product is zero.
std::vector<VariablePair> state_corners(Structure& structure, bool all) {
  System& system = structure.system;
  const std::vector<char> nonlinear = in_products(system);
  std::vector<char> implied(system.conditions.size(), 0);
  std::vector<VariablePair> pairs;
  Factors pair;
  for (CornerEquation& equation : corner_equations(system)) {
    const BallPolynomial& body = equation.condition.body;
    const std::vector<Var> own = variables_of(body);
    if (!all && std::none_of(own.begin(), own.end(), [&](Var v) { return nonlinear[v]; })) continue;
    for (Index c : equation.implied) implied[c] = 1;
    if (pair = own; body.size() == 1 && !structure.identities.reduce(pair)) {
      pairs.emplace_back(own[0], own[1]);
    } else {
      system.conditions.push_back(std::move(equation.condition));
    }
  }
  implied.resize(system.conditions.size());
  erase_conditions(system, [&implied](std::size_t c) { return implied[c] != 0; });
  for (const auto& [a, b] : system.exclusive) {
    const bool discrete = structure.identities.folds(a) && structure.identities.folds(b);
    if (all || !discrete) pairs.emplace_back(a, b);
  }
  return pairs;
}

// In a matrix, the product of a variable's bounds implies both. A stated lower bound is the sign of
// a moment.
void state_ranges(Structure& structure, const StandardForm& form,
                  const std::vector<VariableClique>& cliques) {
  System& system = structure.system;
  std::vector<char> in_matrix(system.domains.size(), 0);
  for (const VariableClique& clique : cliques) {
    for (Var v : clique.variables) in_matrix[v] = 1;
  }
  std::vector<char> confined(form.num_original, 0);
  for (const Condition& condition : system.conditions) {
    if (condition.origin.source == Source::kBoundProduct) confined[condition.origin.index] = 1;
  }
  for (Var v = 0; v < system.domains.size(); ++v) {
    keep_deadline(500);
    const Domain& domain = system.domains[v];
    const Var source = form.coordinates[v].source;
    if (confined[source] || (in_matrix[v] && structure.identities.folds(v))) continue;
    const auto x = BallPolynomial::variable(v);
    const double lower = domain.nonnegative() ? 0 : domain.range.lower;
    const BallPolynomial above = x - BallPolynomial::constant(lower);
    const BallPolynomial below = BallPolynomial::constant(domain.range.upper) - x;
    if (in_matrix[v] && domain.range.bounded()) {
      system.conditions.push_back({above * below, Origin(Source::kBoundProduct, source)});
      continue;
    }
    if (domain.kind == Kind::kSpin) system.conditions.push_back({above, form.lower_bound_of(v)});
    if (domain.kind != Kind::kContinuous || domain.stated.upper < kInfinity) {
      system.conditions.push_back({below, form.upper_bound_of(v)});
    }
  }
}

// Where the linear inequalities on one matrix outweigh it, they too wait until they are violated.
void leave_rows_to_cuts(System& system, const VariableClique& clique) {
  constexpr double kMostTermsPerEntry = 8;
  std::vector<char> waits(system.conditions.size(), 0);
  double terms = 0;
  for (std::size_t c = 0; c < waits.size(); ++c) {
    const Condition& row = system.conditions[c];
    if (row.origin.source != Source::kConstraint || row.equality() || row.body.degree() != 1)
      continue;
    const std::vector<Var> own = variables_of(row.body);
    const auto inside = [&](Var v) {
      return std::binary_search(clique.variables.begin(), clique.variables.end(), v);
    };
    waits[c] = static_cast<char>(std::all_of(own.begin(), own.end(), inside));
    terms += waits[c] ? static_cast<double>(own.size()) : 0;
  }
  const double order = static_cast<double>(clique.variables.size()) + 1;
  if (terms > kMostTermsPerEntry * order * order / 2)
    erase_conditions(system, [&waits](std::size_t c) { return waits[c] != 0; });
}

Layout layout_on(const std::vector<VariableClique>& cliques, const Structure& structure) {
  Layout layout;
  for (const VariableClique& clique : cliques) {
    const double order = clique.variables.size() + 1.0;
    require_entries(order * order / 2, order);
    layout.blocks.push_back(
        {layout.add_basis(full_basis(clique.variables, {0, 1}, structure.identities))});
  }
  add_matrix_blocks(structure, std::vector<MatrixSite>(structure.system.matrices.size()), 0, {},
                    layout);
  require_entries(layout.num_entries(), layout.largest_order());
  return layout;
}

}  // namespace

Structure lean_structure(const StandardForm& form, bool sparse, const Structure* like) {
  Structure structure = bare_structure(form, 2);
  structure.identities = Identities(form);
  drop_rows_of_cones(structure.system);
  const std::vector<VariablePair> pairs = state_corners(structure, !sparse);
  const std::vector<VariableClique> cliques = cliques_of_products(structure, pairs, sparse);
  const auto ranged = [](const Domain& domain) { return domain.range.bounded(); };
  if (cliques.size() == 1 && std::all_of(form.domains.begin(), form.domains.end(), ranged))
    leave_rows_to_cuts(structure.system, cliques[0]);
  state_ranges(structure, form, cliques);
  for (const Condition& condition : structure.system.conditions) {
    structure.reach.push_back(condition.equality() ? 2 - condition.body.degree() : 0);
  }
  const Layout layout = layout_on(cliques, structure);
  const bool same = like && same_supports(structure, *like) && layout.bases == like->layout->bases;
  structure.layout = same ? like->layout : std::make_shared<Layout>(layout);
  return structure;
}

}  // namespace conepop

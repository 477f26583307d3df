// The doubly nonnegative relaxations (33) and (37) of the moment cone problem.
#include <numeric>

#include "core/deadline.hpp"
#include "core/errors.hpp"
#include "structure/lift.hpp"
#include "structure/matrix_blocks.hpp"

namespace conepop {
namespace {

// The given monomials in the standard form's variables. Those that presolve removed drop out.
MonomialList translate(const MonomialList& given, const StandardForm& form) {
  std::vector<Index> number(form.num_original, kAbsent);
  for (std::size_t i = 0; i < form.coordinates.size(); ++i) {
    number[form.coordinates[i].source] = static_cast<Index>(i);
  }
  MonomialList translated;
  Factors factors;
  for (std::size_t i = 0; i < given.size(); ++i) {
    factors.clear();
    for (Var v : given[i]) {
      if (number.at(v) != kAbsent) factors.push_back(number[v]);
    }
    translated.push_back(factors);
  }
  return translated;
}

// Users cannot name slacks, so each slack's term goes wherever a term of its equality stands.
MonomialList complete_given_basis(const MonomialList& given, const Lifting& lifting) {
  const Identities& identities = lifting.structure.identities;
  MonomialTable basis;
  Factors rest;
  Factors product;
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (identities.product(given[i], {}, product)) basis.insert(product);
  }
  for (const Condition& condition : lifting.structure.system.conditions) {
    const BallPolynomial& g = condition.body;
    if (g.degree() == 0 || g.size() < 2) continue;
    const Monomial slack = g.monomials[g.size() - 1];
    if (slack[0] < lifting.first_slack) continue;
    keep_deadline(20.0 * basis.size());
    for (std::size_t i = 0, size = basis.size(); i < size; ++i) {
      if (divide(basis[i], g.monomials[g.size() - 2], rest) &&
          identities.product(rest, slack, product)) {
        basis.insert(product);
      }
    }
  }
  return basis.list().select(basis.list().sorted_order());
}

void require_cover(const MonomialList& basis, const Lifting& lifting, const StandardForm& form,
                   const std::vector<std::string>& names) {
  MonomialList needed;
  const auto need = [&](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      const bool too_low = lifting.structure.homogeneous && p.degree() < lifting.structure.degree;
      if (!m.empty() && m.back() < lifting.first_slack && !too_low) needed.push_back(m);
    }
  };
  need(lifting.structure.system.objective);
  for (const Condition& condition : lifting.structure.system.conditions) need(condition.body);
  const Index missing = find_uncovered(basis, needed, lifting.structure.identities);
  if (missing == kAbsent) return;
  std::string text;
  for_each_power(needed[missing], [&](Var v, int exponent) {
    text += (text.empty() ? "" : "*") + names.at(form.coordinates[v].source);
    if (exponent > 1) text += "**" + std::to_string(exponent);
  });
  throw OptionError("the basis misses the monomial " + text +
                    ", which is no product of two of its elements; add its factors, or use "
                    "basis=\"minimal\"");
}

void add_blocks(Layout& layout, MonomialList basis, const MonomialList& support, Index multiplier,
                const Identities& identities, bool term_sparsity) {
  if (basis.empty()) return;
  if (!term_sparsity) {
    layout.blocks.push_back({layout.add_basis(std::move(basis)), multiplier});
    return;
  }
  for (MonomialList& part : split_basis(basis, support, identities)) {
    layout.blocks.push_back({layout.add_basis(std::move(part)), multiplier});
  }
}

// For odd tau, a block x_i * (moment matrix) for each variable, and for the implicit x0. The
// conditions x_i >= 0 are the system's last. A slack that is written out has its variable's bases.
void add_odd_blocks(Layout& layout, const Lifting& lifting, const MonomialList& support,
                    bool term_sparsity) {
  const Structure& structure = lifting.structure;
  const std::size_t n = structure.system.domains.size();
  std::vector<MonomialList> quotients(n + 1);
  Factors rest;
  for (std::size_t h = 0; h < support.size(); ++h) {
    keep_deadline(100.0 * support[h].size());
    if (static_cast<int>(support[h].size()) < structure.degree) quotients[n].push_back(support[h]);
    for_each_power(support[h], [&](Var v, int) {
      divide(support[h], {&v, 1}, rest);
      quotients[v].push_back(rest);
    });
  }
  const std::size_t first_sign = structure.system.conditions.size() - n;
  auto bound = structure.written_out.begin();
  for (std::size_t v = 0; v <= n; ++v) {
    if (quotients[v].empty()) continue;
    const Degrees degrees = lifting.filling(0, structure.degree / 2);
    const std::size_t first = layout.blocks.size();
    MonomialList basis = prune_basis(quotients[v], {}, degrees, structure.identities);
    add_blocks(layout, with_divisors(std::move(basis), structure), quotients[v],
               v < n ? static_cast<Index>(first_sign + v) : kAbsent, structure.identities,
               term_sparsity);
    while (bound != structure.written_out.end() && bound->variable < v) ++bound;
    if (bound == structure.written_out.end() || bound->variable != v) continue;
    for (std::size_t s = first, end = layout.blocks.size(); s < end; ++s) {
      layout.blocks.push_back({layout.blocks[s].basis, bound->condition});
    }
  }
}

// By variable: whether it is one of those, or the slack of an equality on one of them.
std::vector<char> near(const std::vector<Var>& variables, const Lifting& lifting) {
  std::vector<char> marks(lifting.structure.system.domains.size(), 0);
  for (Var v : variables) marks[v] = 1;
  for (const Condition& condition : lifting.structure.system.conditions) {
    const std::vector<Var> own = variables_of(condition.body);
    keep_deadline(100.0 * own.size());
    if (own.size() == 2 && marks[own[0]] && own[1] >= lifting.first_slack) marks[own[1]] = 1;
  }
  return marks;
}

// The counterpart of the moments' signs: the product of each matrix with each other one, and with
// each nonnegative variable. The conditions x_i >= 0 of those are the system's last.
void add_matrix_conditions(const Lifting& lifting, const MomentConeOptions& options,
                           Layout& layout) {
  const System& system = lifting.structure.system;
  std::vector<MatrixSite> sites;
  for (const MatrixCondition& matrix : system.matrices) {
    MatrixSite& site = sites.emplace_back(MatrixSite{matrix.variables(), {}, {}});
    const std::vector<char> marks = near(site.variables, lifting);
    if (options.full_basis) {
      site.variables.resize(lifting.first_slack);
      std::iota(site.variables.begin(), site.variables.end(), 0);
    }
    if (!options.doubly_nonnegative) continue;
    for (std::size_t c = system.conditions.size(); c-- > 0;) {
      if (lifting.structure.reach[c] != kNoRows) break;
      const Var v = system.conditions[c].body.monomials[0][0];
      if (marks[v] || !options.term_sparsity) site.factors.push_back(static_cast<Index>(c));
    }
    std::reverse(site.factors.begin(), site.factors.end());
    const auto count = static_cast<Index>(sites.size());
    for (Index h = count; h-- > (options.term_sparsity ? count - 1 : 0);)
      site.partners.push_back(h);
  }
  const double n = system.domains.size();
  const double order = options.term_sparsity ? 0 : binomial(n + lifting.structure.degree / 2.0, n);
  add_matrix_blocks(lifting.structure, sites, order * order / 2, {}, layout);
}

Layout choose_layout(const Lifting& lifting, const StandardForm& form,
                     const MomentConeOptions& options, const MonomialList& given, bool odd_blocks) {
  const Structure& structure = lifting.structure;
  const Identities& identities = structure.identities;
  const int tau = structure.degree;
  const bool minimal = !options.full_basis && !options.given_basis;
  MonomialList factors;
  MonomialTable support;
  if (minimal || options.term_sparsity) {
    Layout matrix_blocks;
    add_matrix_conditions(lifting, options, matrix_blocks);
    support = essential_support(lifting, matrix_blocks, factors);
  }

  Layout layout;
  if (odd_blocks) {
    add_odd_blocks(layout, lifting, support.list(), options.term_sparsity);
    return layout;
  }
  const Degrees degrees{lifting.structure.homogeneous ? tau / 2 : 0, (tau + 1) / 2};
  MonomialList basis;
  if (options.given_basis) {
    basis = complete_given_basis(given, lifting);
    require_cover(basis, lifting, form, options.names);
  } else if (options.full_basis) {
    std::vector<Var> all(structure.system.domains.size());
    std::iota(all.begin(), all.end(), 0);
    const double order = count_monomials(all, degrees, identities);
    const bool exact = structure.system.exclusive.empty() && !options.term_sparsity;
    require_entries(exact ? 0.5 * order * order : order, order);
    basis = full_basis(all, degrees, identities);
    layout.complete = !lifting.structure.homogeneous && !options.term_sparsity &&
                      identities.trivial() && tau % 2 == 0;
  } else {
    basis = with_divisors(prune_basis(support.list(), factors, degrees, identities), structure);
  }
  add_blocks(layout, std::move(basis), support.list(), kAbsent, identities, options.term_sparsity);
  add_matrix_conditions(lifting, options, layout);
  return layout;
}

}  // namespace

Structure moment_cone_structure(const StandardForm& form, const MomentConeOptions& options,
                                const Structure* like) {
  const MonomialList given =
      options.given_basis ? translate(*options.given_basis, form) : MonomialList();
  bool halves = true;
  int given_degree = 0;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const auto degree = static_cast<int>(given[i].size());
    halves = halves && std::abs(2 * degree - form.degree()) <= 1;
    given_degree = std::max(given_degree, 2 * degree);
  }
  const bool minimal = !options.full_basis && !options.given_basis;
  Lifting lifting = lift(form, {options.full_basis, halves, minimal && options.term_sparsity});
  Structure& structure = lifting.structure;
  structure.doubly_nonnegative = options.doubly_nonnegative;
  for (const Condition& condition : structure.system.conditions) {
    // In the homogeneous form, an inequality below degree tau exists only through its multiples.
    const bool multiplied = condition.equality() ||
                            (options.doubly_nonnegative && !condition.plain) ||
                            lifting.structure.homogeneous;
    const int top =
        lifting.structure.homogeneous ? structure.degree : std::max(structure.degree, given_degree);
    structure.reach.push_back(multiplied ? top - condition.body.degree() : 0);
  }
  for (const WrittenOutSlack& bound : structure.written_out) {
    structure.reach[bound.condition] = kNoRows;
  }
  const bool odd_blocks = structure.degree % 2 == 1 && minimal;
  for (Var v = 0; v < structure.system.domains.size(); ++v) {
    if (!odd_blocks && (form.matrices.empty() || !structure.system.domains[v].nonnegative()))
      continue;
    const Origin sign = v < lifting.first_slack ? form.lower_bound_of(v) : structure.variables[v];
    structure.system.conditions.push_back(
        {BallPolynomial::variable(v), sign, &kNonnegativeCone, true});
    structure.reach.push_back(kNoRows);
  }
  if (like && !options.given_basis && same_supports(structure, *like)) {
    structure.layout = like->layout;
  } else {
    Layout layout = choose_layout(lifting, form, options, given, odd_blocks);
    require_entries(layout.num_entries(), layout.largest_order());
    structure.layout = std::make_shared<Layout>(std::move(layout));
  }
  return std::move(structure);
}

}  // namespace conepop

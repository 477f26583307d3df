#include "bound/exchanges.hpp"

#include <numeric>

#include "linear/symmetry.hpp"

namespace conepop {
namespace {

constexpr Index kLeastOrder = 200;        // below this, the search takes much of what it can save
constexpr double kSearchIterations = 40;  // of ADMM, for the search

using Permutation = std::vector<Index>;

Model model_of(const System& system) {
  Model model;
  for (const Domain& domain : system.domains)
    model.variables.push_back({domain.kind, domain.stated});
  model.objective = midpoints(system.objective);
  for (const Condition& condition : system.conditions)
    model.constraints.push_back(
        {midpoints(condition.body), condition.equality() ? Relation::kEqual : Relation::kAtLeast});
  TermSum<double> pairs;
  for (const auto& [a, b] : system.exclusive)
    pairs.add(Factors{std::min(a, b), std::max(a, b)}, 1.0);
  model.constraints.push_back({pairs.finish(), Relation::kAtMost});
  return model;
}

Permutation after(const Permutation& first, const Permutation& second) {
  Permutation both;
  both.reserve(first.size());
  for (const Index i : first) both.push_back(second[i]);
  return both;
}

// The power of the symmetry that is its own inverse, which turns its cycles of the most even length
// halfway round.
Permutation involution_of(const Symmetry& symmetry, std::size_t size) {
  Permutation image(size);
  std::iota(image.begin(), image.end(), 0);
  Permutation result = image;
  for (const auto& [from, to] : symmetry) image[from] = static_cast<Index>(to);
  std::vector<std::vector<Index>> cycles;
  std::size_t evenest = 2;
  for (Index i = 0; i < static_cast<Index>(size); ++i) {
    std::vector<Index>& cycle = cycles.emplace_back();
    for (Index j = i; image[j] != kAbsent; j = std::exchange(image[j], kAbsent)) cycle.push_back(j);
    evenest = std::max(evenest, cycle.size() & -cycle.size());
  }
  for (const std::vector<Index>& cycle : cycles) {
    const std::size_t n = cycle.size();
    for (std::size_t k = 0; k < n && n % evenest == 0; ++k)
      result[cycle[k]] = cycle[(k + n / 2) % n];
  }
  return result;
}

// Empty unless it keeps the basis, and the costs and signs of the block's entries.
Permutation on_rows(const Permutation& variables, const MomentProgram& program,
                    const std::vector<double>& cost) {
  const MonomialList& basis = program.basis(0);
  const MonomialTable positions(basis);
  Permutation rows;
  for (std::size_t i = 0; i < basis.size(); ++i) {
    Factors image;
    for (const Var v : basis[i]) image.push_back(variables[v]);
    std::sort(image.begin(), image.end());
    if (rows.emplace_back(positions.find(image)) == kAbsent) return {};
  }
  const auto role = [&](Index i, Index j) {
    const Index k = (*program.entry_moments)[triangle_of_pair(i, j)];
    return k == kZeroMoment ? std::pair(kInfinity, false)
                            : std::pair(cost[k], program.is_nonnegative(k));
  };
  for (Index j = 0; j < static_cast<Index>(rows.size()); ++j) {
    keep_deadline(10.0 * j);
    for (Index i = 0; i <= j; ++i) {
      if (role(i, j) != role(rows[i], rows[j])) return {};
    }
  }
  return rows;
}

}  // namespace

Exchanges find_exchanges(const MomentProgram& program, const Form& objective, const Costs& costs) {
  if (!costs.plain || program.blocks.size() != 1 || costs.largest_order < kLeastOrder) return {};
  const System& system = program.structure->system;
  double work = 1e9 * kSearchIterations * costs.admm_iteration;
  const std::vector<Symmetry> found = find_symmetries(model_of(system), work);
  if (found.empty()) return {};
  std::vector<double> cost(program.moments->size(), 0.0);
  for (const auto& [k, a] : objective) cost[k] = a.mid;
  Exchanges exchanges;
  std::vector<Permutation> group{involution_of({}, system.domains.size())};
  for (const Symmetry& symmetry : found) {
    const Permutation next = involution_of(symmetry, system.domains.size());
    const auto fits = [&](const Permutation& known) {
      return known != next && after(known, next) == after(next, known);
    };
    if (exchanges.size() == kMostExchanges || !std::all_of(group.begin(), group.end(), fits))
      continue;
    Permutation rows = on_rows(next, program, cost);
    if (rows.empty()) continue;
    exchanges.push_back(std::move(rows));
    for (std::size_t g = 0, known = group.size(); g < known; ++g)
      group.push_back(after(group[g], next));
  }
  return exchanges;
}

}  // namespace conepop

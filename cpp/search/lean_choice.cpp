#include "search/lean_choice.hpp"

#include "core/errors.hpp"
#include "search/planner.hpp"
#include "structure/cliques.hpp"
#include "structure/corners.hpp"

namespace conepop {
namespace {

// Relaxations up to these sizes get all products at once, and so do those that the lean one would
// not undercut by this factor. The slacks of upper bounds alone make a matrix 4 times as large.
constexpr double kSmallDense = 3e4;
constexpr double kSmallSparse = 5e4;
constexpr double kLeanSaving = 5;

// Infinite if it is too large.
double size_with(const LasserreOptions& method, const StandardForm& form) {
  try {
    return size_of(lasserre_structure(form, method, nullptr));
  } catch (const TooLargeError&) {
    return kInfinity;
  }
}

// Of the moment cone's matrix, which has a slack for each upper bound and linear inequality.
double entries_with_slacks(const System& system) {
  double order = 1;
  for (const Domain& domain : system.domains) order += domain.stated.upper < kInfinity ? 2 : 1;
  for (const Condition& row : system.conditions) {
    order += row.body.degree() == 1 && !row.equality() ? 1 : 0;
  }
  return order * order / 2;
}

std::ptrdiff_t count_row_cones(const System& system) {
  return std::count_if(system.matrices.begin(), system.matrices.end(),
                       [](const auto& cone) { return cone.origin.source == Source::kRowCone; });
}

// Whether all is continuous, and linear but for the rows that are cones.
bool is_cone_program(const System& system) {
  const auto curved = [](const Condition& row) { return row.body.degree() > 1; };
  const auto continuous = [](const Domain& domain) { return domain.kind == Kind::kContinuous; };
  const auto& rows = system.conditions;
  return system.objective.degree() <= 1 && system.exclusive.empty() &&
         std::count_if(rows.begin(), rows.end(), curved) <= count_row_cones(system) &&
         std::all_of(system.domains.begin(), system.domains.end(), continuous);
}

bool is_mostly_linear(const System& system) {
  std::vector<char> marks = in_products(system);
  for (const auto& [a, b] : system.exclusive) {
    const auto binary = [&system](Var v) { return system.domains[v].kind == Kind::kBinary; };
    if (!binary(a) || !binary(b)) marks[a] = marks[b] = 1;
  }
  return 2 * static_cast<std::size_t>(std::count(marks.begin(), marks.end(), 1)) < marks.size();
}

}  // namespace

std::optional<Method> choose_lean(const StandardForm& form, const LasserreOptions& rival) {
  if (form.infeasible || form.degree() > 2) return {};
  const auto linear = [](const Condition& row) { return row.body.degree() == 1; };
  const bool conic = count_row_cones(form) > 0;
  if (!conic && std::none_of(form.conditions.begin(), form.conditions.end(), linear)) return {};
  const bool suits = conic ? is_cone_program(form) : is_ordering(form);
  const double whole = entries_with_slacks(form);
  if (whole <= kSmallDense && !suits) return {};

  const double dense = size_with(lean_method(false), form);
  const double cliques = size_with(lean_method(true), form);
  const bool by_cliques = kWorthwhileSaving * cliques < dense;
  const double worth = kLeanSaving * (by_cliques ? cliques : dense);
  if (worth == kInfinity) return {};
  const auto saves = [&] {
    return is_mostly_linear(form) || size_with(rival, form) > std::max(kSmallSparse, worth);
  };
  if (suits || conic || (whole > worth && saves())) return lean_method(by_cliques);
  return {};
}

}  // namespace conepop

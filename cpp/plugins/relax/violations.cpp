#include "plugins/relax/violations.hpp"

#include "heuristics/starts.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLeastViolation = 1e-6;  // coefficients are scaled to about 1

struct Violation {
  double size;
  std::vector<Var> variables;
};

std::vector<Violation> violations_of(const StandardForm& form, const MomentProgram& program,
                                     Span<double> moments) {
  const std::vector<double> point = central_point(program, moments, form.domains.size());
  std::vector<Violation> violations;
  for (const Condition& condition : form.conditions) {
    keep_deadline(30.0 * condition.body.size());
    const double value = evaluate(condition.body, point.data());
    const double size = condition.equality() ? std::abs(value) : -value;
    if (size > kLeastViolation) violations.push_back({size, variables_of(condition.body)});
  }
  for (std::size_t t = 0; t < form.objective.size(); ++t) {
    keep_deadline(100);
    const Monomial m = form.objective.monomials[t];
    const Index k = program.moments->find(m);
    if (k == kAbsent) continue;
    double value = 1;
    for (Var v : m) value *= point[v];
    const double size = form.objective.coefficients[t].mid * (value - moments[k]);
    if (size > kLeastViolation) violations.push_back({size, {m.begin(), m.end()}});
  }
  std::stable_sort(violations.begin(), violations.end(),
                   [](const Violation& a, const Violation& b) { return a.size > b.size; });
  return violations;
}

}  // namespace

bool mark_violations(const Bound& bound, std::size_t count, std::vector<char>& marks) {
  if (!bound.has_moments()) return false;
  const StandardForm& form = bound.relaxation->form();
  marks.resize(form.num_original, 0);
  std::size_t marked = 0;
  double least = 0;
  for (const Violation& misfit :
       violations_of(form, *bound.relaxation->as_solved().program(), bound.solution.moments)) {
    if (misfit.size < least) break;
    bool fresh = false;
    for (Var v : misfit.variables)
      fresh = !std::exchange(marks[form.coordinates[v].source], 1) || fresh;
    if (fresh && ++marked == count) least = misfit.size / 2;
  }
  return marked > 0;
}

}  // namespace conepop::plugins

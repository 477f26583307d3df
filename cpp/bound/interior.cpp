#include "bound/interior.hpp"

#include "conic/problem.hpp"
#include "core/errors.hpp"

namespace conepop {
namespace {

constexpr double kGapShare = 0.3;  // of the tolerance; the proof loses a little more
constexpr double kPrecise = 1e-3;  // times that
constexpr double kPrimalMiss = 1e-7;
constexpr double kDualShare = 1e-6;  // of the tolerance, as the proof pays for it on every moment
constexpr double kFarCeiling = 10;   // times the range of a moment
constexpr double kInfeasibleMiss = 1e-4;

// Moment k becomes the variable k - 1, and the constant comes last.
Form in_columns(Span<Term> form, Index one) {
  Form moved(form.begin(), form.end());
  for (Term& term : moved) term.column = term.column == kConstantMoment ? one : term.column - 1;
  if (!moved.empty() && moved[0].column == one)
    std::rotate(moved.begin(), moved.begin() + 1, moved.end());
  return moved;
}

// Calls visit(entry, how often the matrix has it) along a triangle, with kAbsent for a zero. A
// second-order cone (v, t) is the matrix [[t I, v], [v', t]].
template <class Visit>
void for_each_cell(const Block& block, Visit&& visit) {
  const auto size = static_cast<Index>(block.size);
  for (Index at = 0; at < size && block.cone != &kSecondOrderCone; ++at) visit(at, 1.0);
  for (Index j = 0; j < size && block.cone == &kSecondOrderCone; ++j) {
    for (Index i = 0; i < j; ++i) visit(j + 1 == size ? i : kAbsent, 2.0);
    visit(size - 1, 1.0);
  }
}

conic::Problem as_conic(const SolverView& view, const Form& objective) {
  const MomentProgram& program = *view.program;
  conic::Problem problem;
  // Where nothing else holds a moment down, the iterates would run away with it.
  for (std::size_t k = 1; k < program.moments->size(); ++k) {
    const Interval range = view.certifier.ranges()[k];
    problem.ranges.push_back(
        {-kInfinity, range.lower >= 0 ? kFarCeiling * (1 + range.upper) : kInfinity});
  }
  const Index one = problem.one();
  problem.objective = in_columns(objective, one);
  for (const Forms* rows : {&program.equalities, &program.inequalities}) {
    for (std::size_t r = 0; r < rows->size(); ++r)
      problem.add({in_columns((*rows)[r], one)}, 1, rows == &program.equalities);
  }
  for (Index k = 1; k <= one; ++k) {
    if (program.is_nonnegative(k)) problem.add({{{k - 1, 1.0}}}, 1, false);
  }
  Term storage;
  double entries = 0;
  for (const Block& block : program.blocks) {
    keep_deadline(100.0 * block.size);
    const auto order =
        block.cone == &kSecondOrderCone ? static_cast<Index>(block.size) : block.order;
    entries += block.cone->separable ? order : std::pow(order, 2);
    require_memory(200 * entries, "the interior point method",
                   "use solver=\"clarabel\" or \"admm\"");
    if (!block.cone->separable) problem.cones.push_back({problem.forms.size(), order});
    for_each_cell(block, [&](Index at, double) {
      if (block.cone->separable) problem.cones.push_back({problem.forms.size()});
      problem.forms.push_back(at == kAbsent ? Form()
                                            : in_columns(program.entry(block, at, storage), one));
    });
  }
  return problem;
}

Dual as_dual(const MomentProgram& program, const std::vector<double>& duals) {
  Dual dual;
  auto next = duals.begin();
  for (std::size_t r = 0; r < program.equalities.size(); ++r) dual.equalities.push_back(*next++);
  for (std::size_t r = 0; r < program.inequalities.size(); ++r)
    dual.inequalities.push_back(*next++);
  for (const char imposed : program.nonnegative) dual.signs.push_back(imposed ? *next++ : 0);
  dual.blocks.resize(program.num_entries());
  for (const Block& block : program.blocks) {
    for_each_cell(block, [&](Index at, double copies) {
      const double value = *next++;
      if (at != kAbsent) dual.blocks[block.entry + at] += copies * value;
    });
  }
  return dual;
}

}  // namespace

Solution run_interior_point(const SolverView& view, const Form& objective,
                            const SolverRequest& request,
                            const std::function<bool(long, double)>& stops) {
  const double tolerance = request.tolerance * (request.precise ? kPrecise : 1);
  const conic::Accuracy accuracy{kGapShare * tolerance, kGapShare * tolerance * request.unit,
                                 kPrimalMiss, std::max(1e-14, kDualShare * tolerance), false};
  Status limit = Status::kSolved;
  const conic::Solution found =
      conic::solve(as_conic(view, objective), accuracy, [&](const conic::Solution& now) {
        if (now.iterations == request.max_iterations && now.iterations > 0)
          limit = Status::kIterationLimit;
        if (stops(now.iterations, now.value)) limit = Status::kTimeLimit;
        return limit != Status::kSolved;
      });
  Solution solution;
  solution.iterations = found.iterations;
  if (found.x.empty()) {
    solution.status = Status::kFailed;
    solution.report = "failed";
    return solution;
  }
  solution.value = found.value;
  const bool infeasible = found.primal_miss > kInfeasibleMiss;
  solution.doubtful =
      found.gap > request.allowance(found.value) || found.primal_miss > 100 * kPrimalMiss;
  solution.status = limit != Status::kSolved ? limit
                    : infeasible             ? Status::kInfeasible
                    : solution.doubtful      ? Status::kInaccurate
                                             : Status::kSolved;
  solution.report = limit != Status::kSolved ? "stopped"
                    : infeasible             ? "infeasible"
                    : solution.doubtful      ? "stalled"
                                             : "converged";
  solution.dual = as_dual(*view.program,
                          solution.status == Status::kInfeasible ? found.last_duals : found.duals);
  solution.moments = {1};
  solution.moments.insert(solution.moments.end(), found.x.begin(), found.x.end());
  view.relaxation.as_solved().conic_form()->reduced().complete(solution.moments);
  return solution;
}

}  // namespace conepop

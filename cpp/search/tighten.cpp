#include "search/tighten.hpp"

#include "bound/judge.hpp"
#include "certificate/linear_ends.hpp"
#include "certificate/radius.hpp"
#include "core/errors.hpp"
#include "program/views.hpp"

namespace conepop {
namespace {

constexpr double kEndTolerance = 1e-3;  // of the variable's present width
constexpr long kEndIterations = 2000;   // of ADMM
constexpr double kReached = 0.01;       // of the width: a solution this near an end has met it

// Those where a better end can matter.
std::vector<End> wanted_ends(const StandardForm& form) {
  std::vector<char> nonlinear(form.domains.size(), 0);
  const auto mark = [&nonlinear](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      if (p.monomials[t].size() < 2) continue;
      for (Var v : p.monomials[t]) nonlinear[v] = 1;
    }
  };
  mark(form.objective);
  for (const Condition& condition : form.conditions) mark(condition.body);
  for (const MatrixCondition& matrix : form.matrices) {
    for (const BallPolynomial& entry : matrix.entries) mark(entry);
  }
  for (const Defined& defined : form.defined) {
    for (const BallPolynomial& argument : defined.definition.arguments) {
      for (Var v : variables_of(argument)) nonlinear[v] = 1;
    }
  }
  for (const auto& [a, b] : form.exclusive) nonlinear[a] = nonlinear[b] = 1;
  std::vector<End> ends;
  for (Var v = 0; v < form.domains.size(); ++v) {
    const Interval range = form.domains[v].range;
    if (nonlinear[v] || range.lower == -kInfinity) ends.push_back({v, false});
    if (nonlinear[v] || range.upper == kInfinity) ends.push_back({v, true});
  }
  return ends;
}

double unit_of(Interval range) { return range.bounded() ? range.upper - range.lower : 1; }

double largest_gain(const std::vector<Interval>& before, const std::vector<Interval>& after) {
  const auto moved = [](double from, double to, double unit) {
    return from == to ? 0 : std::isinf(from) ? 1 : std::abs(to - from) / unit;
  };
  double gain = 0;
  for (std::size_t v = 0; v < before.size(); ++v) {
    const double unit = unit_of(before[v]);
    gain = std::max(gain, moved(before[v].lower, after[v].lower, unit) +
                              moved(before[v].upper, after[v].upper, unit));
  }
  return gain;
}

// The ends that some solution has met, so that nothing is to be gained at them.
class ReachedEnds {
 public:
  explicit ReachedEnds(const std::vector<Interval>& ranges)
      : ranges_(ranges), reached_(2 * ranges.size(), 0) {}

  bool holds(End end) const { return reached_[2 * end.variable + (end.upper ? 1 : 0)] != 0; }

  void add(const std::vector<double>& means) {
    for (std::size_t v = 0; v < means.size(); ++v) {
      const double near = kReached * unit_of(ranges_[v]);
      if (std::abs(means[v] - ranges_[v].lower) < near) reached_[2 * v] = 1;
      if (std::abs(means[v] - ranges_[v].upper) < near) reached_[2 * v + 1] = 1;
    }
  }

 private:
  const std::vector<Interval>& ranges_;
  std::vector<char> reached_;
};

// A proven rate for the leading part, from a relaxation of it on the surface.
double rate_on_surface(const Growth& growth, double budget, const SolveOptions& options,
                       const Resources& resources) {
  const Model surface = growth.surface_problem();
  BoundOptions wanted;
  wanted.choice = options.choice;
  wanted.max_iterations = options.max_iterations;
  try {
    const Step step = Planner(surface, default_region(), resources, options.choice).first();
    if (step.seconds > budget) return 0;
    wanted.budget = budget;
    return growth.rate_from(std::min(bound(step.relaxation, wanted, resources).proven.value, 1.0));
  } catch (const TooLargeError&) {
    return 0;
  }
}

}  // namespace

double tightening_seconds(const StandardForm& form, const Step& last, Solver wanted) {
  const auto ends = static_cast<double>(wanted_ends(form).size());
  const double each =
      SolverChoice{wanted, kEndTolerance}.seconds(last.relaxation->as_solved().costs());
  return ends > 0 ? ends * each + last.seconds : kInfinity;
}

Tightening tighten(const Relaxation& relaxation, double budget, const SolveOptions& options,
                   const Resources& resources) {
  const Costs& costs = relaxation.as_solved().costs();
  const MomentProgram& program = *relaxation.as_solved().program();
  const SolverChoice choice{options.choice.wanted, kEndTolerance};
  SolverRequest request;
  request.solver = choice.solver(costs);
  request.tolerance = kEndTolerance;
  request.max_iterations = options.max_iterations == 0 && request.solver == Solver::kAdmm
                               ? kEndIterations
                               : options.max_iterations;
  request.persist = !costs.bounded;

  const std::vector<Interval> before = ranges_of(relaxation.form().domains);
  std::vector<Interval> ranges = before;
  ReachedEnds reached(before);
  Tightening result;
  for (const End& end : wanted_ends(relaxation.form())) {
    if (result.empty || result.work > budget || resources.deadline.stopped()) break;
    if (reached.holds(end) || program.moments->find({&end.variable, 1}) == kAbsent) continue;
    const Form objective = program.linearize(end.objective());
    const Judgement found = solve_and_judge(relaxation, &objective, request, resources);
    const Solution& solution = found.solution;
    result.work +=
        std::max(choice.seconds(costs), costs.seconds(request.solver, solution.iterations));
    const Interval side{found.proven, kInfinity};
    Interval& range = ranges[end.variable];
    range = intersect(range, end.upper ? -side : side);
    result.empty = found.proven == kInfinity || range.lower > range.upper;
    if (!solution.moments.empty() && std::isfinite(solution.value)) {
      reached.add(pure_moments(program, solution.moments, before.size(), 1));
    }
  }
  if (result.empty) return result;
  result.gain = largest_gain(before, ranges);
  result.box = relaxation.form().restore_box(ranges);
  return result;
}

std::optional<std::vector<Interval>> enclose_level_set(const StandardForm& form, double cutoff,
                                                       double budget, const SolveOptions& options,
                                                       const Resources& resources) {
  if (form.provable) return {};
  const std::optional<Growth> growth = Growth::of(form.objective, form.domains);
  if (!growth) return {};
  double rate = growth->rate_by_means();
  if (!(rate > 0)) rate = rate_on_surface(*growth, budget, options, resources);
  const auto ranges = growth->level_set(div_up(cutoff, form.objective_scale), rate);
  if (!ranges) return {};
  return form.restore_box(*ranges);
}

}  // namespace conepop

// Minimizes and maximizes each variable over the moment relaxation, under the cutoff.
#include "bound/judge.hpp"
#include "certificate/linear_ends.hpp"
#include "program/views.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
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

// Returns the form's ranges, or nothing if the relaxation is empty.
std::optional<std::vector<Interval>> tighten(FocusNode& node, const Relaxation& relaxation) {
  const Costs& costs = relaxation.as_solved().costs();
  const MomentProgram& program = *relaxation.as_solved().program();
  const long user_limit = node.context.request.max_iterations;
  const SolverChoice choice{node.solver_choice().wanted, kEndTolerance};
  SolverRequest request;
  request.solver = choice.solver(costs);
  request.tolerance = kEndTolerance;
  request.max_iterations =
      user_limit == 0 && request.solver == Solver::kAdmm ? kEndIterations : user_limit;
  request.persist = !costs.bounded;

  const std::vector<Interval> before = ranges_of(relaxation.form().domains);
  std::vector<Interval> ranges = before;
  ReachedEnds reached(before);
  primal::WorkMeter& meter = node.context.meter;
  const double limit = meter.seconds() + node.credit;
  for (const End& end : wanted_ends(relaxation.form())) {
    if (meter.seconds() > limit || node.resources.deadline.stopped()) break;
    if (reached.holds(end) || program.moments->find({&end.variable, 1}) == kAbsent) continue;
    const Form objective = program.linearize(end.objective());
    const Judgement found = solve_and_judge(relaxation, &objective, request, node.resources);
    const Solution& solution = found.solution;
    meter.spend_seconds(
        std::max(choice.seconds(costs), costs.seconds(request.solver, solution.iterations)));
    const Interval side{found.proven, kInfinity};
    Interval& range = ranges[end.variable];
    range = intersect(range, end.upper ? -side : side);
    if (found.proven == kInfinity || range.lower > range.upper) return {};
    if (!solution.moments.empty() && std::isfinite(solution.value)) {
      reached.add(pure_moments(program, solution.moments, before.size(), 1));
    }
  }
  return ranges;
}

class MomentTightening final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (!node.thorough || !node.moments.step || !node.presolved()) return {};
    return {Urgency::kOptional, "a smaller box gives a stronger relaxation",
            expected_gain(node, record, node.settings().tightening_gain)};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    const Step& last = node.moments.step;
    const auto ends = static_cast<double>(wanted_ends(*node.form).size());
    const SolverChoice choice{node.solver_choice().wanted, kEndTolerance};
    const double work = ends * choice.seconds(last.relaxation->as_solved().costs()) + last.seconds;
    if (ends == 0 || work > most_work) return {};
    return Action{[&node] { run(node); }, work};
  }

 private:
  static void run(FocusNode& node) {
    Region region = node.planner->region();
    region.impose_cutoff = true;
    const Planner planner(node.context.model, std::move(region), node.resources,
                          node.solver_choice());
    const std::optional<Step> step = planner.again(node.moments.step, node.credit);
    if (!step) return;
    if (const auto ranges = tighten(node, *step->relaxation)) {
      node.narrow(planner.form().restore_box(*ranges));
    } else {
      node.raise(kInfinity);
    }
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> moment_tightening() { return std::make_unique<MomentTightening>(); }

}  // namespace conepop::plugins

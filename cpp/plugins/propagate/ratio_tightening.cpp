// Bounds a ratio s = p / q by two optimizations that do without s: one shows that q has a sign, and
// the other bounds (s - c) q = p - c q. With c at the cutoff, that is Dinkelbach's test.
#include "bound/judge.hpp"
#include "bound/proof_log.hpp"
#include "functions/function.hpp"
#include "search/focus_node.hpp"
#include "search/lean_choice.hpp"

namespace conepop::plugins {
namespace {

constexpr double kRatioTolerance = 1e-7;  // the cutoff is only the gap away from the optimum
constexpr long kRatioIterations = 5000;   // of ADMM

// An end of a ratio's range that is worth the solves.
struct RatioEnd {
  const Defined* ratio;
  double side;  // 1 for the upper end, and -1 for the lower
};

bool is_quadratic_ratio(const Defined& defined) {
  const auto& arguments = defined.definition.arguments;
  return function_of(defined.definition.operation).signature.name == "ratio" &&
         arguments[0].degree() <= 2 && arguments[1].degree() <= 2;
}

// The missing ends, and the one that bounds an objective which is the ratio alone.
std::vector<RatioEnd> wanted_ratio_ends(const FocusNode& node) {
  const StandardForm& form = *node.form;
  const BallPolynomial& f = form.objective;
  std::vector<RatioEnd> ends;
  for (const Defined& defined : form.defined) {
    const BallPolynomial& s = defined.value;
    if (!is_quadratic_ratio(defined) || s.degree() != 1) continue;
    const bool alone = f.degree() == 1 && variables_of(f) == variables_of(s);
    const double pushed = alone ? -f.coefficients.back().mid * s.coefficients.back().mid : 0;
    const Interval range = node.region.box[defined.source];
    if (pushed > 0 || (!alone && range.upper == kInfinity)) ends.push_back({&defined, 1});
    if (pushed < 0 || (!alone && range.lower == -kInfinity)) ends.push_back({&defined, -1});
  }
  return ends;
}

// The form's quadratic part, without the rows that define those ratios. Its objective only lists
// the terms that need a moment.
std::shared_ptr<const StandardForm> without_ratios(const StandardForm& form,
                                                   const std::vector<RatioEnd>& ends) {
  auto part = std::make_shared<StandardForm>(form);
  TermSum<Ball> terms;
  std::vector<char> left_out(form.num_original, 0);
  for (const RatioEnd& end : ends) {
    left_out[end.ratio->source] = 1;
    for (const BallPolynomial& p : end.ratio->definition.arguments) {
      for (std::size_t t = 0; t < p.size(); ++t) terms.add(p.monomials[t], 1.0);
    }
  }
  part->objective = terms.finish();
  part->unexpanded = {};
  const auto unwanted = [&left_out](const Condition& row) {
    return row.body.degree() > 2 ||
           (row.origin.source == Source::kDefinition && left_out[row.origin.index]);
  };
  auto& rows = part->conditions;
  rows.erase(std::remove_if(rows.begin(), rows.end(), unwanted), rows.end());
  return part;
}

class RatioSolver {
 public:
  RatioSolver(FocusNode& node, const Relaxation& relaxation)
      : node_(node), relaxation_(relaxation) {}

  // A range for the ratio.
  Interval range_at(const RatioEnd& end) {
    const BallPolynomial& p = end.ratio->definition.arguments[0];
    const BallPolynomial& q = end.ratio->definition.arguments[1];
    const Interval divisor = range_of(q, relaxation_.form().domains);
    double sign = divisor.upper > 0 ? 1 : -1;
    double least = minimize(scaled(q, Ball(sign)));
    if (!(least > 0) && sign > 0 && divisor.lower < 0) least = minimize(scaled(q, Ball(sign = -1)));
    if (!(least > 0)) return {};
    const Interval range = node_.region.box[end.ratio->source];
    const double other = end.side > 0 ? range.lower : range.upper;
    const double level = std::isfinite(other) ? other : 0;
    const double most = -minimize(scaled(scaled(q, Ball(level)) - p, Ball(sign * end.side)));
    if (!std::isfinite(most + least)) return {};
    if (ProofLog* log = node_.resources.proof_log) {
      return log->confirm_ratio(end.ratio->source, sign, end.side, level);
    }
    const double step = div_up(most, most < 0 ? std::max(least, divisor.magnitude()) : least);
    const Interval found{-kInfinity, add_up(end.side * level, std::isnan(step) ? 0 : step)};
    return end.side > 0 ? found : -found;
  }

 private:
  double minimize(const BallPolynomial& target) {
    const Costs& costs = relaxation_.as_solved().costs();
    SolverRequest request;
    request.solver = SolverChoice{node_.solver_choice().wanted, kRatioTolerance}.solver(costs);
    request.tolerance = kRatioTolerance;
    request.max_iterations = request.solver == Solver::kAdmm ? kRatioIterations : 0;
    request.unit = kTiny;
    for (const Ball& c : target.coefficients) request.unit = std::max(request.unit, c.magnitude());
    const Form objective = relaxation_.as_solved().program()->linearize(target);
    const Judgement found = solve_and_judge(relaxation_, &objective, request, node_.resources);
    node_.context.meter.spend_seconds(costs.seconds(request.solver, found.solution.iterations));
    return found.proven;
  }

  FocusNode& node_;
  const Relaxation& relaxation_;
};

class RatioTightening final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (!node.root || !node.presolved() || node.form->defined.empty()) return {};
    if (record.calls > 0 && !node.cutoff_fell_from(cutoff_)) return {};
    if (wanted_ratio_ends(node).empty()) return {};
    // A new cutoff reaches the ratio's range through presolve.
    if (record.calls > 0 && node.planner->region().cutoff == cutoff_) return {};
    const double gain = node.bound > -kInfinity ? node.settings().tightening_gain : 1;
    return {Urgency::kOptional, "a ratio's range may shrink", gain};
  }

  std::optional<Action> plan(FocusNode& node, double most_work) override {
    const std::vector<RatioEnd> ends = wanted_ratio_ends(node);
    const double solves = 2.0 * static_cast<double>(ends.size());
    const Planner planner(node.planner->region(), without_ratios(*node.form, ends),
                          node.solver_choice());
    if (planner.lowest_order() > 1) return {};
    const std::optional<Step> step = planner.step(lean_method(true), 0, most_work / solves);
    if (!step) return {};
    return Action{[this, &node, ends, step] { run(node, ends, *step->relaxation); },
                  solves * step->seconds};
  }

 private:
  void run(FocusNode& node, const std::vector<RatioEnd>& ends, const Relaxation& relaxation) {
    cutoff_ = relaxation.node().region.cutoff;
    RatioSolver solver(node, relaxation);
    for (const RatioEnd& end : ends) {
      if (node.resources.deadline.stopped()) break;
      Box box = node.region.box;
      Interval& range = box[end.ratio->source];
      range = intersect(range, solver.range_at(end));
      if (range.lower > range.upper) return node.raise(cutoff_);
      node.narrow(box);
    }
  }

  double cutoff_ = kInfinity;  // of the last action
};

}  // namespace

std::unique_ptr<BoundingPlugin> ratio_tightening() { return std::make_unique<RatioTightening>(); }

}  // namespace conepop::plugins

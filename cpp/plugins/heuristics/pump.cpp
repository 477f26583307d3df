// The feasibility pump (Fischetti, Glover and Lodi, 2005), for a search without a point. It rounds
// with propagation, and asks the LP for the point nearest to that, while the objective fades.
#include <numeric>

#include "plugins/heuristics/lp_points.hpp"

namespace conepop::plugins {
namespace {

constexpr int kPumpRounds = 40;
constexpr double kFading = 0.8;
constexpr double kLongestPump = 0.3;  // estimated seconds

class Pump final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const bool due = occasion.kind == When::kAfterRelaxation && node.fractional &&
                     node.state().best() == kInfinity &&
                     account_.has_credit(node, node.settings().pump_share);
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    LinearProgram& program = node.context.linear_program(node);
    account_.run(node, [&] {
      std::vector<double> x = pump(node, program);
      node.context.meter.spend(program.take_work());
      if (!x.empty()) offer_completion(node.context, std::move(x));
    });
  }

 private:
  // The surest first. Noise ends a cycle.
  static std::vector<double> round(FocusNode& node, LinearProgram& program, std::vector<double> x,
                                   double noise) {
    std::vector<Var> order = program.relaxation().discrete();
    const auto doubt = [&x](Var v) { return std::abs(x[v] - std::round(x[v])); };
    std::stable_sort(order.begin(), order.end(), [&](Var a, Var b) { return doubt(a) < doubt(b); });
    Box box = node.region.box;
    bool consistent = true;
    for (const Var v : order) {
      const double at = x[v] + noise * node.context.meter.uniform(-1, 1) * (0.55 + doubt(v));
      const bool spin = node.context.model.variables[v].kind == Kind::kSpin;
      x[v] = std::clamp(spin ? std::copysign(1.0, at) : std::round(at), box[v].lower, box[v].upper);
      if (consistent && box[v].lower < box[v].upper)
        consistent = try_change(program, {v, {x[v], x[v]}}, kInfinity, box);
    }
    return x;
  }

  static std::vector<double> pump(FocusNode& node, LinearProgram& program) {
    const std::vector<Var>& discrete = program.relaxation().discrete();
    const double last_work = last_work_for(node, program, kLongestPump, 1);
    std::vector<double> objective = program.problem().cost;
    objective[program.relaxation().one()] = 0;
    const double norm =
        std::sqrt(std::inner_product(objective.begin(), objective.end(), objective.begin(), kTiny));
    double weight = std::sqrt(static_cast<double>(discrete.size())) / norm;
    std::vector<double> x = program.solution().x;
    LpTrial trial(program);
    double nearest = kInfinity;
    bool stuck = false;
    for (int count = 0;
         count < kPumpRounds && program.work() < last_work && !node.resources.deadline.stopped();
         ++count) {
      const std::vector<double> target = round(node, program, x, stuck ? 1 : 0);
      weight *= kFading;
      std::vector<double> cost(objective.size());
      std::transform(objective.begin(), objective.end(), cost.begin(),
                     [weight](double c) { return weight * c; });
      for (const Var v : discrete) {
        const Interval range = node.region.box[v];
        cost[v] += target[v] <= range.lower ? 1 : target[v] >= range.upper ? -1 : x[v] - target[v];
      }
      trial.set_cost(std::move(cost));
      const LpSolution& found =
          trial.solve({kInfinity, LpLimits().iterations, last_work - program.work()});
      if (found.status != LpStatus::kOptimal) break;
      x = found.x;
      if (program.fractional_variables(x).empty()) return x;
      double distance = 0;
      for (const Var v : discrete) distance += std::abs(x[v] - target[v]);
      stuck = !stuck && distance > nearest - 1e-6;
      nearest = distance;
    }
    return {};
  }

  Account account_;
};

}  // namespace

std::unique_ptr<Heuristic> pump() { return std::make_unique<Pump>(); }

}  // namespace conepop::plugins

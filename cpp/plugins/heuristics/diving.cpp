// Rounds a few fractional variables, propagates, and solves the LP again, until none is left. Its
// rules for the next variable take turns.
#include "plugins/heuristics/lp_points.hpp"

namespace conepop::plugins {
namespace {

constexpr std::size_t kFractionalPerFixing = 12;  // for each solve of a large LP
constexpr double kLongestDive = 0.5;              // estimated seconds
constexpr double kTimesTheLp = 3;                 // of its work so far

enum class DiveRule : std::uint8_t { kUpward, kNearest, kPseudocost, kGuided };
constexpr int kDiveRules = 4;

class Diving final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const bool due = occasion.kind == When::kAfterRelaxation && node.fractional &&
                     account_.has_credit(node, node.settings().diving_share);
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    LinearProgram& program = node.context.linear_program(node);
    account_.run(node, [&] {
      std::vector<double> x = dive(node, program, static_cast<DiveRule>(dives_++ % kDiveRules));
      node.context.meter.spend(program.take_work());
      if (!x.empty()) offer_completion(node.context, std::move(x));
    });
  }

 private:
  struct Rounded {
    double doubt;  // the least comes first
    Var variable;
    bool up;
  };

  static Rounded rounding_of(const FocusNode& node, DiveRule rule, Var v, double at,
                             const std::vector<double>& best) {
    const double part =
        node.context.model.variables[v].kind == Kind::kSpin ? (at + 1) / 2 : at - std::floor(at);
    if (rule == DiveRule::kUpward) return {1 - part, v, true};
    if (rule == DiveRule::kGuided && !best.empty())
      return {std::abs(best[v] - at), v, best[v] > at};
    if (rule != DiveRule::kPseudocost) return {std::min(part, 1 - part), v, part >= 0.5};
    const auto rise = [&](bool up) {
      const BranchRecord split{static_cast<Index>(v), up, static_cast<float>(up ? 1 - part : part),
                               true};
      return node.tree.pseudocosts().expected_rise(split).first + 1e-9 * split.score;
    };
    const bool up = part > 0.7 || (part > 0.3 && rise(true) < rise(false));
    return {rise(up) / rise(!up), v, up};
  }

  // The last point, if it has no fraction.
  static std::vector<double> dive(FocusNode& node, LinearProgram& program, DiveRule rule) {
    const double cutoff = node.state().cutoff();
    const double last_work = last_work_for(node, program, kLongestDive, kTimesTheLp);
    const std::vector<double> best = node.state().best_point();
    std::vector<double> x = program.solution().x;
    Box box = node.region.box;
    LpTrial trial(program);
    const auto round = [&](const Rounded& step, bool up) {
      const Kind kind = node.context.model.variables[step.variable].kind;
      return try_change(program, {step.variable, rounded_side(kind, x[step.variable], up)}, cutoff,
                        box);
    };
    const auto solve = [&] {
      for (const Var v : program.relaxation().discrete())
        trial.confine(static_cast<Index>(v), box[v]);
      const LpSolution& found =
          trial.solve({cutoff, LpLimits().iterations, last_work - program.work()});
      const bool alive = found.status == LpStatus::kOptimal && found.value < cutoff;
      if (alive) x = found.x;
      return alive;
    };
    while (program.work() < last_work && !node.resources.deadline.stopped()) {
      std::vector<Rounded> steps;
      for (const Var v : program.fractional_variables(x))
        steps.push_back(rounding_of(node, rule, v, x[v], best));
      if (steps.empty()) return x;
      std::stable_sort(steps.begin(), steps.end(),
                       [](auto& a, auto& b) { return a.doubt < b.doubt; });
      const std::size_t count = program.dense() ? 1 : 1 + steps.size() / kFractionalPerFixing;
      const Box before = box;
      bool alive = round(steps[0], steps[0].up);
      for (std::size_t k = 1; alive && k < count; ++k) round(steps[k], steps[k].up);
      alive = alive && solve();
      for (const bool up : {steps[0].up, !steps[0].up}) {
        if (alive || (count == 1 && up == steps[0].up)) continue;
        box = before;
        alive = round(steps[0], up) && solve();
      }
      if (!alive) break;
    }
    return {};
  }

  Account account_;
  int dives_ = 0;
};

}  // namespace

std::unique_ptr<Heuristic> diving() { return std::make_unique<Diving>(); }

}  // namespace conepop::plugins

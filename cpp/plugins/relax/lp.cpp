// The linear relaxation, whose multipliers also shrink the box.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr double kWorkPerSolve = 3000;  // beside the program's, in nanoseconds
constexpr double kLeastSolve = 0.05;    // estimated seconds, at the end of the root's turn
constexpr int kMostRounds = 300;
constexpr int kIdleRoundsAtRoot = 5;
constexpr double kNegligibleError = 1e-6;

// Whether tangents alone can make the point feasible.
bool errs_only_by_convexity(LinearProgram& program) {
  const std::vector<double>& x = program.solution().x;
  const std::vector<LpRelaxation::Link>& links = program.relaxation().links();
  return std::none_of(links.begin(), links.end(), [&](const LpRelaxation::Link& link) {
    return program.estimators().nonconvex_error(link, x) >
           kNegligibleError * (1 + std::abs(x[link.column]));
  });
}

class Lp final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (record.calls == 0) return {Urgency::kAtOnce, "the node has no relaxation"};
    if (node.lp_has_new_rows) return {Urgency::kAtOnce, "there are new cuts"};
    const bool again = repeats_ < node.settings().lp_rounds && has_shrunk(node);
    return {again ? Urgency::kAtOnce : Urgency::kNever, "the box has shrunk"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] { solve(node); }};
  }

  void begin_node() override { repeats_ = 0; }

 private:
  bool has_shrunk(const FocusNode& node) const {
    const LinearProgram& program = node.context.linear_program(node);
    const Box& box = node.region.box;
    const std::vector<Var>& nonconvex = program.relaxation().nonconvex();
    const std::vector<Var>& discrete = program.relaxation().discrete();
    const auto narrower = [&](Var v) {
      const Interval before = program.problem().ranges[v];
      return box[v].upper - box[v].lower <
             node.settings().lp_round_shrink * (before.upper - before.lower);
    };
    const auto outside = [&](Var v) {
      const double x = program.solution().x[v];
      return x < box[v].lower - kNegligibleError || x > box[v].upper + kNegligibleError;
    };
    return std::any_of(nonconvex.begin(), nonconvex.end(), narrower) ||
           std::any_of(discrete.begin(), discrete.end(), outside);
  }

  // Solves, and adds the estimators that the point misses, while that pays.
  static void run_rounds(FocusNode& node, LinearProgram& program) {
    const Settings& settings = node.settings();
    const bool root = node.subproblem.depth == 0;
    const double started = program.work();
    double last = -kInfinity;
    bool last_round = false;
    for (int round = 0, idle = 0;; ++round) {
      const double spent = node.context.meter.seconds() + 1e-9 * (program.work() - started);
      const LpSolution& solution = program.optimize(
          root ? std::max(node.context.lp_turn_ends - spent, kLeastSolve) : kInfinity);
      if (solution.status == LpStatus::kUnfinished)
        node.lp_has_new_rows = node.turn_is_over(1e-9 * (program.work() - started));
      node.fractional = false;
      if (solution.status != LpStatus::kOptimal && solution.status != LpStatus::kUnbounded) return;
      node.fractional = !program.fractional_variables(solution.x).empty();
      const double cutoff = node.state().cutoff();
      const double gap =
          cutoff < kInfinity ? cutoff - solution.value : 0.1 * std::abs(solution.value);
      const double wanted = settings.lp_round_gain * gap *
                            (node.fractional ? (root ? 1 : 5)
                             : root          ? 0.1
                                             : 1);
      idle = solution.value - std::exchange(last, solution.value) > wanted ? 0 : idle + 1;
      const bool goes_on =
          idle <= (root && node.relaxations == 0 && !node.fractional ? kIdleRoundsAtRoot : 0) ||
          (!node.fractional && errs_only_by_convexity(program));
      if (!goes_on || last_round ||
          round >=
              (node.fractional ? settings.lp_fractional_rounds * (root ? 2 : 1) : kMostRounds) ||
          node.resources.deadline.stopped()) {
        return;
      }
      std::size_t added = program.add_missed(solution.x);
      if (round == 0 && !root) {
        added += program.pool().recall_violated(solution.x, program.relaxation().one(),
                                                static_cast<int>(settings.cut_life),
                                                static_cast<std::size_t>(settings.recalled_cuts));
      }
      if (added == 0) return;
      last_round = node.lp_has_new_rows = node.turn_is_over(1e-9 * (program.work() - started));
    }
  }

  void solve(FocusNode& node) {
    LinearProgram& program = node.context.linear_program(node);
    const Subproblem& subproblem = node.subproblem;
    const bool first = node.relaxations == 0;
    if (!std::exchange(node.lp_has_new_rows, false)) ++repeats_;
    box_ = node.region.box;
    if (subproblem.depth == 0) program.set_scope(box_);
    const NodeWarmStart* start = first ? subproblem.warm_start.get() : nullptr;
    program.begin(box_, node.use_cutoff(),
                  start && !start->basis.empty() ? &start->basis : nullptr);
    run_rounds(node, program);
    node.raise(program.prove(box_));
    node.replace_box(box_);
    if (first)
      node.tree.pseudocosts().record_rise(subproblem.branching, node.bound - subproblem.bound);
    if (subproblem.depth == 0 && node.branches()) {
      std::atomic_store(&node.context.shared.root_cuts,
                        std::make_shared<const RootCuts>(program.root_cuts()));
    }
    ++node.relaxations;
    node.latest_is_lp = true;
    node.context.meter.spend(kWorkPerSolve + program.take_work());
  }

  int repeats_ = 0;  // solves that no cuts have asked for
  Box box_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> lp() { return std::make_unique<Lp>(); }

}  // namespace conepop::plugins

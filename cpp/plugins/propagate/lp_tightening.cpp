// Minimizes and maximizes the nonconvex variables over the linear relaxation. A small LP does that
// at every node that needs a spatial split, and others within a share of their work.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr Index kSmallLp = 400;      // in columns
constexpr double kTimesTheRest = 2;  // of the LP's other work, which one call may take
constexpr double kLeastTightening = 0.01;

class LpTightening final : public Propagator {
 public:
  void begin_node() override { done_at_ = 0; }

  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (!node.latest_is_lp || done_at_ == node.relaxations || node.lp_has_new_rows) return {};
    LinearProgram& program = node.context.linear_program(node);
    if (program.solution().status != LpStatus::kOptimal) return {};
    const bool small = program.relaxation().num_columns() <= kSmallLp;
    free_ = small && !node.fractional;
    const bool due =
        free_ ? record.calls < node.settings().lp_rounds
        : node.subproblem.depth == 0
            ? root_calls_ < (small ? 3 : 1)
            : record.calls == 0 && spent_ < node.settings().tightening_share * program.work();
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the LP has a basis to start from"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      done_at_ = node.relaxations;
      root_calls_ += node.subproblem.depth == 0 ? 1 : 0;
      LinearProgram& program = node.context.linear_program(node);
      box_ = node.region.box;
      double most =
          free_ ? kInfinity : kTimesTheRest * 1e-9 * (program.work() - spent_) + kLeastTightening;
      if (node.subproblem.depth == 0)
        most = std::min(most, node.context.lp_turn_ends - node.context.meter.seconds());
      program.tighten(variables_for(node, program), box_,
                      std::min(node.settings().tightening_work, most));
      node.narrow(box_);
      const double work = program.take_work();
      if (!free_) spent_ += work;
      node.context.meter.spend(work);
    }};
  }

 private:
  // In a large LP, those whose products are most wrong come first, and below the root they alone.
  std::vector<Var> variables_for(const FocusNode& node, LinearProgram& program) const {
    const LpRelaxation& relaxation = program.relaxation();
    std::vector<Var> variables;
    for (const Var v : relaxation.nonconvex()) {
      const Kind kind = relaxation.kind(static_cast<Index>(v));
      if (free_ || kind == Kind::kContinuous || kind == Kind::kInteger) variables.push_back(v);
    }
    if (free_) return variables;
    const std::vector<double>& x = program.solution().x;
    std::vector<double> errors(box_.size(), 0.0);
    for (const LpRelaxation::Link& link : relaxation.links()) {
      const double error =
          program.estimators().nonconvex_error(link, x) / (1 + std::abs(x[link.column]));
      if (error > 1e-6)
        relaxation.for_each_variable(link.column, [&](Var v) { errors[v] += error; });
    }
    std::stable_sort(variables.begin(), variables.end(),
                     [&](Var a, Var b) { return errors[a] > errors[b]; });
    while (node.subproblem.depth > 0 && !variables.empty() && errors[variables.back()] == 0)
      variables.pop_back();
    return variables;
  }

  int done_at_ = 0;
  int root_calls_ = 0;  // the root may be taken several times
  bool free_ = false;   // of the last forecast: it does not count against the share
  double spent_ = 0;
  Box box_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> lp_tightening() { return std::make_unique<LpTightening>(); }

}  // namespace conepop::plugins

// Splits the fractional variable whose two sides are expected to raise the LP's value most. Until a
// variable's pseudocosts rest on enough measurements, both sides are tried for some iterations
// (Achterberg, Koch and Martin, 2005).
#include "linear/program.hpp"
#include "plugins/branch/splits.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr int kLookahead = 6;  // trials that do not beat the best, after which it is taken
constexpr long kTrialIterations = 60;
constexpr double kFirstTrialWork = 2e7;  // in nanoseconds, before there is a share to speak of

struct Choice {
  Var variable = 0;
  std::array<BranchRecord, 2> sides{};
  double score = 0;
  bool reliable = false;
};

class Reliability final : public Brancher {
 public:
  std::optional<Branching> branch(const FocusNode& node) override {
    if (!node.latest_is_lp || !node.fractional) return {};
    LinearProgram& program = node.context.linear_program(node);
    const std::vector<double>& x = program.solution().x;
    least_rise_ = 1e-7 * (1e-3 + std::abs(program.solution().value));
    std::vector<Choice> choices;
    for (const Var v : program.fractional_variables(x)) {
      const Interval range = node.region.box[v];
      if (range.contains(x[v]) && can_split(node.context.model.variables[v], range))
        choices.push_back(choice_for(node, v, x[v]));
    }
    if (choices.empty()) return {};
    std::stable_sort(choices.begin(), choices.end(),
                     [](auto& a, auto& b) { return a.score > b.score; });
    const Choice& best = best_of(node, program, choices);
    const Var v = best.variable;
    Branching branching{split_range(node.context.shared.restricted, v, node.region.box[v], x[v])};
    for (Child& child : branching.children)
      child.record = best.sides.at(child.record.upward ? 1 : 0);
    node.context.meter.spend(program.take_work() + 100.0 * choices.size());
    return branching;
  }

 private:
  double score_of(const std::array<double, 2>& rises) const {
    return std::max(rises[0], least_rise_) * std::max(rises[1], least_rise_);
  }

  Choice choice_for(const FocusNode& node, Var v, double at) const {
    const bool spin = node.context.model.variables[v].kind == Kind::kSpin;
    const auto part =
        static_cast<float>(std::clamp(spin ? (at + 1) / 2 : at - std::floor(at), 1e-3, 1 - 1e-3));
    const auto index = static_cast<Index>(v);
    Choice choice{v, {{{index, false, part, true}, {index, true, 1 - part, true}}}};
    const auto [down, downs] = node.tree.pseudocosts().expected_rise(choice.sides[0]);
    const auto [up, ups] = node.tree.pseudocosts().expected_rise(choice.sides[1]);
    choice.score = score_of({down, up}) * (1 + 1e-3 * part * (1 - part));
    choice.reliable = std::min(downs, ups) >= node.settings().reliable_splits;
    return choice;
  }

  const Choice& best_of(const FocusNode& node, LinearProgram& program,
                        std::vector<Choice>& choices) {
    const double before = program.work();
    const double last_work =
        before + kFirstTrialWork + node.settings().strong_share * before - spent_;
    Choice* best = nullptr;
    int idle = 0;
    for (Choice& choice : choices) {
      const bool tries = !choice.reliable && choices.size() > 1 && idle < kLookahead &&
                         program.work() < last_work && !node.resources.deadline.stopped();
      if (tries) choice.score = try_sides(node, program, choice);
      if (!tries && !choice.reliable && best) continue;
      idle = !best || choice.score > best->score ? 0 : idle + 1;
      if (idle == 0) best = &choice;
      if (best->score == kInfinity) break;
    }
    spent_ += program.work() - before;
    return best ? *best : choices[0];
  }

  // A side that would be discarded makes the split nearly free.
  double try_sides(const FocusNode& node, LinearProgram& program, const Choice& choice) const {
    const Var v = choice.variable;
    const double at = program.solution().x[v];
    const bool spin = node.context.model.variables[v].kind == Kind::kSpin;
    const double cutoff = node.state().cutoff();
    const double value = program.solution().value;
    std::array<double, 2> rises{};
    for (const BranchRecord& side : choice.sides) {
      Interval range = node.region.box[v];
      (side.upward ? range.lower : range.upper) =
          spin ? (side.upward ? 1 : -1) : std::floor(at) + (side.upward ? 1 : 0);
      LpTrial trial(program);
      trial.confine(side.variable, range);
      const LpSolution& found = trial.solve({cutoff, kTrialIterations});
      if (found.status == LpStatus::kInfeasible || found.status == LpStatus::kCutOff ||
          found.value >= cutoff) {
        node.tree.pseudocosts().record_rise(side, cutoff - value);
        return kInfinity;
      }
      rises.at(side.upward ? 1 : 0) = found.status == LpStatus::kFailed ? 0 : found.value - value;
      node.tree.pseudocosts().record_rise(side, rises.at(side.upward ? 1 : 0));
    }
    return score_of(rises);
  }

  double least_rise_ = 0;  // a smaller one counts as this
  double spent_ = 0;       // on trials
};

}  // namespace

std::unique_ptr<Brancher> reliability() { return std::make_unique<Reliability>(); }

}  // namespace conepop::plugins

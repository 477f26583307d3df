// Gives each binary of the root both of its values in turn. A range that propagation finds in both
// cases holds in any case.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr int kProbingPasses = 3;
constexpr double kProbingGain = 0.05;  // of a range's width

class Probing final : public Propagator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const bool due =
        node.subproblem.depth == 0 && node.fractional && fruitful_ && passes_ < kProbingPasses;
    return {due ? Urgency::kAtOnce : Urgency::kNever, "binaries may imply ranges"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] { run(node); }};
  }

 private:
  void run(FocusNode& node) {
    LinearProgram& program = node.context.linear_program(node);
    const std::vector<Var>& discrete = program.relaxation().discrete();
    const double last_work = program.work() + 1e9 * node.settings().probing_work / kProbingPasses;
    ++passes_;
    const int version = node.box_version;
    Box box = node.region.box;
    program.set_scope(box);
    bool feasible = true;
    for (std::size_t left = discrete.size(); left > 0 && feasible && program.work() < last_work;
         --left) {
      const Var v = discrete[next_++ % discrete.size()];
      if (program.implications().is_binary(v) && box[v].lower < box[v].upper)
        feasible = probe(program, {v}, box);
    }
    feasible ? node.narrow(box) : node.raise(kInfinity);
    fruitful_ = node.box_version > version;
    node.lp_has_new_rows = true;  // the scope has changed its rows
    node.context.meter.spend(program.take_work());
  }

  // False if the box is empty.
  static bool probe(LinearProgram& program, Literal literal, Box& box) {
    Implications& implications = program.implications();
    if (implications.of(literal, true).empty) literal = !literal;
    const Probe& first = implications.of(literal);
    const Probe& second = implications.of(!literal, true);
    for (const auto& [v, range] : first.changes) {
      if (second.empty && v != literal.variable) continue;
      const Interval other = second.empty ? range : implications.range_if(!literal, v);
      for (const double sign : {1.0, -1.0}) {
        const double end =
            std::min((sign > 0 ? range : -range).lower, (sign > 0 ? other : -other).lower);
        const double width = box[v].bounded() ? box[v].upper - box[v].lower : 0;
        if (!(end > (sign > 0 ? box[v] : -box[v]).lower + kProbingGain * width)) continue;
        const SharedLinearCut cut = implications.prove({{static_cast<Index>(v), sign}}, literal);
        if (cut && !program.deduce(cut, box)) return false;
      }
    }
    return true;
  }

  int passes_ = 0;
  bool fruitful_ = true;
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<BoundingPlugin> probing() { return std::make_unique<Probing>(); }

}  // namespace conepop::plugins

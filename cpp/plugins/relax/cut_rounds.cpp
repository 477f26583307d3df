// Adds the separators' cuts in rounds, while a few more at the recent pace would reach the cutoff.
// A lean relaxation relies on cuts, so at a root it gets them while they pay, in `solve` too.
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

constexpr int kProofAttempts = 3;      // full runs at a node whose value is past the cutoff
constexpr double kPastCutoff = 2;      // rounds, as a brief run overstates its value
constexpr double kLeastPace = 0.03;    // of all that the rounds have gained, which still pays
constexpr double kRecentWeight = 0.6;  // of the last round, in the pace
constexpr int kTrustedFailures = 3;
constexpr double kWastedShare = 0.05;
constexpr double kGainMemory = 0.9;

class CutRounds final : public Relaxator {
 public:
  void begin_node() override {
    form_ = nullptr;
    going_ = false;
  }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const MomentState& moments = node.moments;
    if (!moments.step || (node.branches() && moments.form != node.form) || !node.guide() ||
        moments.latest->relaxation->structure().degree != 2) {
      return {};
    }
    const Relaxation& last = *moments.latest->relaxation;
    if (is_scattered(last) || !node.wants_more() ||
        !(node.branches() || is_lean(last.node().method))) {
      return {};
    }
    if (form_ != node.form && is_out_of_reach(node)) return {};
    if (form_ != node.form) return {Urgency::kAtOnce, "the moments may violate cuts"};
    return {going_ ? Urgency::kAtOnce : Urgency::kNever, "a few more rounds may reach the cutoff"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] {
      if (std::exchange(form_, node.form) != node.form) {
        begin(node.moments);
        began_ = node.context.meter.seconds();
      }
      going_ = run_round(node) && is_promising(node);
      if (!going_) end(node);
    }};
  }

 private:
  // After some failures, a node gets cuts only if they may close it, or on a small budget.
  bool is_out_of_reach(const FocusNode& node) const {
    const double gap = node.state().cutoff() - node.moments.value();
    return !node.root && node.moments.cuts.empty() && failures_ >= kTrustedFailures &&
           !is_lean(choice_of(node.moments.step).method) &&
           gap > node.settings().cut_reach * most_gain_ &&
           wasted_ > kWastedShare * node.context.meter.seconds();
  }

  void begin(const MomentState& moments) {
    rounds_ = attempts_ = 0;
    pace_ = 0;
    inherited_ = !moments.cuts.empty();
    uncut_value_ = moments.value();
    uncut_iterate_ = moments.iterate;
  }

  // False if there is nothing left to try.
  bool run_round(FocusNode& node) {
    MomentState& moments = node.moments;
    const MethodChoice choice = choice_of(moments.step);
    const auto separate = [&] {
      return moments.cuts.add(node.context.separate(node, *moments.latest));
    };
    const double before = moments.value();
    ++rounds_;
    // Once the value is past the cutoff, the proof needs iterations more than it needs cuts.
    if (!moments.cuts.empty() && before >= node.state().cutoff() + kPastCutoff * std::abs(pace_)) {
      if (++attempts_ > kProofAttempts) return false;
      if (attempts_ > 1) separate();
      return solver_.solve(node, choice);
    }
    if (separate() == 0) {
      if (!moments.cuts.empty() && moments.latest->fell_short()) solver_.solve(node, choice);
      return false;
    }
    if (!solver_.solve(node, choice, kInfinity, true)) return false;
    pace_ += (rounds_ == 1 ? 1 : kRecentWeight) * (moments.value() - before - pace_);
    return true;
  }

  bool is_promising(const FocusNode& node) const {
    const Settings& settings = node.settings();
    const double ahead = node.root ? settings.root_cut_rounds_ahead : settings.cut_rounds_ahead;
    if (rounds_ >= settings.most_cut_rounds || !node.guide()) return false;
    if (!node.branches() && node.context.meter.seconds() > settings.solve_work) return false;
    const double value = node.moments.value();
    return value + ahead * std::max(pace_, 0.0) >= node.state().cutoff() ||
           (node.root && is_lean(choice_of(node.moments.step).method) &&
            pace_ > kLeastPace * (value - uncut_value_));
  }

  void end(FocusNode& node) {
    MomentState& moments = node.moments;
    if (!node.branches() && !moments.cuts.empty() && node.open()) {
      const Step step = moments.step;
      solve_thoroughly(node, {step.relaxation->starting_from(moments.iterate)},
                       budget_for(node, step));
    }
    const double gap = node.state().cutoff() - uncut_value_;
    const bool useful = moments.value() - uncut_value_ >= node.settings().inherited_cut_gain * gap;
    most_gain_ = std::max(kGainMemory * most_gain_, moments.value() - uncut_value_);
    failures_ = inherited_ || useful ? failures_ : failures_ + 1;
    wasted_ += inherited_ || useful ? 0 : node.context.meter.seconds() - began_;
    if (!inherited_ && !useful && !is_lean(choice_of(moments.step).method)) {
      moments.cuts = {};
      moments.iterate = uncut_iterate_;
    }
    uncut_iterate_ = nullptr;
  }

  NodeSolver solver_;
  int failures_ = 0;
  double wasted_ = 0;     // the work of those
  double most_gain_ = 0;  // of the value, at a recent node
  // Of the rounds on this form.
  double began_ = 0;
  std::shared_ptr<const StandardForm> form_;
  bool going_ = false;
  bool inherited_ = false;
  int rounds_ = 0;
  int attempts_ = 0;
  double pace_ = 0;  // of the value, for each round
  double uncut_value_ = 0;
  std::shared_ptr<const WarmStart> uncut_iterate_;
};

}  // namespace

std::unique_ptr<BoundingPlugin> cut_rounds() { return std::make_unique<CutRounds>(); }

}  // namespace conepop::plugins

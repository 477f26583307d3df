#include "search/selector.hpp"

namespace conepop {
namespace {

constexpr double kLeastWork = 1e-6;  // so that every action has a finite rate
constexpr double kRootLeft = 0.5;    // of the gap, which a first split is believed to leave

double rate_of(const Forecast& forecast, const Action& action) {
  return forecast.gain / std::max(action.work, kLeastWork);
}

int level_of(const FocusNode& node) { return node.moments.step ? node.moments.step.level : 0; }

}  // namespace

Selector::Selector(Context& context, Uses uses)
    : context_(context),
      plugins_(context.install<BoundingPlugin>(uses)),
      histories_(plugins_.size()) {}

void Selector::begin(FocusNode& node) {
  for (History& history : histories_) history.at_node = {};
  for (const auto& installed : plugins_) installed.plugin->begin_node();
  trial_.reset();
  granted_.reset();
  required_work_ = 0;
  learnt_ = false;
  node.credit = savings_;
  if (!node.branches() && node.root) grant(node, 0);
}

// Small roots and those without ranges often need no tree, and sparse ones need a relaxation that
// suits them. Elsewhere, optional work has to be earned.
void Selector::grant(FocusNode& node, double first_work) {
  const Settings& settings = node.settings();
  const auto scaled = [](const Domain& domain) { return domain.kind == Kind::kContinuous; };
  if (!node.branches()) {
    granted_ = settings.solve_work;
  } else if (node.lacked_ranges || node.sparse) {
    granted_ = settings.long_root_work;
  } else {
    const bool small = first_work <= settings.small_root_work && node.form &&
                       std::any_of(node.form->domains.begin(), node.form->domains.end(), scaled);
    granted_ = small ? settings.short_root_work : 0;
  }
  node.credit += *granted_;
  node.thorough = *granted_ > 0;
}

double Selector::allowance(const FocusNode& node) const {
  const SolverState& state = node.state();
  if (!node.root || !state.goal().met(state.estimate(node.bound).value, state.best())) {
    return node.credit;
  }
  return std::min(node.credit, node.settings().proof_work - (granted_.value_or(0) - node.credit));
}

std::optional<Action> Selector::plan(std::size_t k, FocusNode& node, double most_work) {
  const auto& [index, uses, plugin] = plugins_[k];
  context_.plugin_at_work = index;
  std::optional<Action> action = plugin->plan(node, most_work);
  context_.stopwatch.lap(index,
                         plugin->stage() == Stage::kSolve ? Stage::kAssemble : plugin->stage());
  return action;
}

void Selector::consider(std::size_t k, const Forecast& forecast, FocusNode& node, Decision& best) {
  History& history = histories_[k];
  const bool optional = forecast.urgency == Urgency::kOptional;
  double most_work = kInfinity;
  if (optional) {
    most_work = std::max(allowance(node) / (1 + history.failures), best.required_work);
    if (best.by)
      most_work = std::min(most_work, forecast.gain / rate_of(best.forecast, best.action));
  }
  double& least_offer = history.least_offer.at(level_of(node));
  if (!(most_work > 0) || (!node.root && most_work < least_offer)) return;
  std::optional<Action> action = plan(k, node, most_work);
  if (optional && !node.root) least_offer = action ? action->work : 2 * most_work;
  if (!action) return;
  if (!optional && node.root && !granted_) grant(node, action->work);
  // What is cheaper than the first relaxation needs no credit.
  if (!optional && !node.moments.step)
    best.required_work = std::max(best.required_work, action->work);
  if (best.by && rate_of(forecast, *action) <= rate_of(best.forecast, best.action)) return;
  best = {&plugins_[k], forecast, std::move(*action), best.required_work};
}

Decision Selector::next(FocusNode& node) {
  candidates_.clear();
  for (std::size_t k = 0; k < plugins_.size(); ++k) {
    const Forecast forecast = plugins_[k].plugin->forecast(node, histories_[k].at_node);
    if (forecast.urgency == Urgency::kAtOnce) {
      if (auto action = plan(k, node, kInfinity))
        return {&plugins_[k], forecast, std::move(*action)};
    } else if (forecast.urgency != Urgency::kNever) {
      candidates_.emplace_back(k, forecast);
    }
  }
  end_trial(node);
  Decision best;
  for (const auto& [k, forecast] : candidates_) {
    if (forecast.urgency == Urgency::kRequired) consider(k, forecast, node, best);
  }
  if (!best.by) learn_from_required(node);
  for (const auto& [k, forecast] : candidates_) {
    if (forecast.urgency == Urgency::kOptional && forecast.gain >= node.settings().least_gain &&
        node.wants_more()) {
      consider(k, forecast, node, best);
    }
  }
  if (!best.by) {
    best.forecast.reason = candidates_.empty() ? "no plugin has an action left"
                                               : "no action promises enough for its work";
  }
  return best;
}

void Selector::record(FocusNode& node, const Decision& decision, double gain, double narrowing,
                      double work) {
  const Settings& settings = node.settings();
  const auto k = static_cast<std::size_t>(decision.by - plugins_.data());
  ++histories_[k].at_node.calls;
  if (decision.forecast.urgency == Urgency::kOptional) {
    trial_ = {k, level_of(node), 0, 0};
    histories_[k].at_node.gain = settings.width_gain * narrowing;
    work = std::max(work, decision.action.least_work);
    if (node.root) node.credit -= settings.round_work;
  }
  if (!trial_) {
    required_work_ += work;
    if (node.branches()) node.credit += settings.trial_share * work;
    return;
  }
  trial_->gain += (1 - trial_->gain) * gain;
  trial_->work += work;
  node.credit -= work;
  ActionRecord& record = histories_[trial_->plugin].at_node;
  record.gain = std::max(record.gain, trial_->gain);
  record.epoch = node.epoch;
}

// An action that gains more than branching would for the same work costs no credit.
void Selector::end_trial(FocusNode& node) {
  if (!trial_) return;
  const Trial trial = *trial_;
  trial_.reset();
  const bool paid = node.branches() && node.beats_branching(trial.level, trial.gain, trial.work);
  if (paid) node.credit += trial.work;
  double& failures = histories_[trial.plugin].failures;
  if (!node.root) failures = paid ? 0 : failures + 1;
}

void Selector::learn_from_required(const FocusNode& node) {
  if (!node.branches() || std::exchange(learnt_, true)) return;
  const double gain = node.gain_since(node.subproblem.bound);
  const int level = node.subproblem.method ? node.subproblem.method->level : 0;
  branching_model_.record(level, required_work_, node.subproblem.depth == 0 ? kRootLeft : 1 - gain);
  if (node.state().best() < kInfinity)
    node.tree.pseudocosts().record(node.subproblem.branching, gain);
}

bool Selector::extend(FocusNode& node) {
  const double limit = node.resources.deadline.limit();
  if (node.use != kDefaultMethod || candidates_.empty() || limit == kInfinity || !granted_ ||
      !(*granted_ < limit) || !node.wants_more())
    return false;
  node.credit += *granted_;
  *granted_ *= 2;
  return true;
}

void Selector::end(FocusNode& node) {
  end_trial(node);
  learn_from_required(node);
  savings_ = node.root ? node.settings().trial_share * required_work_ : node.credit;
}

}  // namespace conepop

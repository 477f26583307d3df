#include "search/processor.hpp"

#include "bound/overtime.hpp"
#include "core/errors.hpp"
#include "search/children.hpp"
#include "search/log.hpp"

namespace conepop {
namespace {

using Fate = NodeResult::Fate;
using When = Occasion::Kind;

constexpr double kWorkPerAction = 1e-6;  // the least that any takes, in estimated seconds

// The largest share of a variable's width that the second box lacks.
double narrowing(const Box& before, const Box& after) {
  const auto moved = [](double from, double to, double unit) {
    return from == to ? 0 : std::isinf(from) ? 1 : std::abs(to - from) / unit;
  };
  double most = 0;
  for (std::size_t v = 0; v < before.size(); ++v) {
    const double unit = before[v].bounded() ? before[v].upper - before[v].lower : 1;
    most = std::max(most, moved(before[v].lower, after[v].lower, unit) +
                              moved(before[v].upper, after[v].upper, unit));
  }
  return std::min(most, 1.0);
}

// Where any small value closes the gap, a small model's moments still lead to a better point.
bool needs_polish(const FocusNode& node) {
  constexpr std::size_t kQuickToRelax = 30;  // variables
  const SolverState& state = node.state();
  return state.closed() && std::abs(state.best()) > 1e-12 && state.goal().dwarfs(state.best()) &&
         state.proven() < state.best() && node.region.box.size() <= kQuickToRelax &&
         node.context.model.objective.degree() <= 2;
}

}  // namespace

NodeProcessor::NodeProcessor(Context& context, Tree& tree, HeuristicScheduler& heuristics,
                             Uses uses, Pause pause)
    : context_(context),
      tree_(tree),
      heuristics_(heuristics),
      pause_(std::move(pause)),
      logger_(context.request.with_proof && !context.request.loosened
                  ? std::make_unique<proof::ProofLogger>(context.model,
                                                         context.shared.restricted.at_ends)
                  : nullptr),
      resources_{context.resources.host, context.resources.deadline, context.resources.threads,
                 logger_.get()},
      selector_(context, uses),
      branchers_(context.install<Brancher>(uses)) {}

NodeResult NodeProcessor::process(const Subproblem& subproblem) {
  FocusNode node(context_, tree_, subproblem, resources_, logger_.get(),
                 selector_.branching_model());
  context_.stopwatch.skip();
  open_proof(node);
  selector_.begin(node);
  work_ = 0;
  confirmed_ = subproblem.bound;
  proof_fell_short_ = false;
  std::optional<Fate> forced;
  try {
    const DeadlineScope scope(resources_.deadline, overtime_to_build(resources_.deadline));
    if (node.root) heuristics_.run_due(node, {When::kStart});
    // Where the proof falls short, the node is open again, and other plugins may close it.
    do {
      improve_bound(node);
    } while (node.branches() && !confirm_bound(node));
  } catch (const Abandoned&) {
    context_.stopwatch.lap(context_.plugin_at_work, Stage::kAssemble);
    node.cut_short = true;
  } catch (const ModelError&) {  // its numbers overflow
    if (subproblem.depth == 0) throw;
    forced = Fate::kGivenUp;
  }
  if (node.root) heuristics_.run_due(node, {When::kEnd});
  selector_.end(node);
  confirm_bound(node);
  cut_short_ = node.cut_short;
  if (cut_short_ || !node.branches()) forced = Fate::kUnfinished;

  const double before_leaving = context_.meter.seconds();
  NodeResult result = forced ? NodeResult{*forced} : leave(node);
  if (result.fate == Fate::kUnfinished && node.use == kLpTree && subproblem.depth == 0) {
    result.changes = difference(box_at(context_.model, nullptr), node.region.box);
  }
  end_proof(result);
  result.bound = node.bound;
  result.whole_bound = node.whole_bound;
  result.iterations = node.iterations;
  result.work = work_ + context_.meter.seconds() - before_leaving;
  log_result(node, result);
  return result;
}

void NodeProcessor::improve_bound(FocusNode& node) {
  while (goes_on(node)) {
    // The root gets its first relaxation even without time, if that is quick.
    if (resources_.deadline.stopped() && (!node.root || node.relaxations > 0 ||
                                          context_.shared.lp_tree.status().bound > node.bound)) {
      node.cut_short = node.cut_short || node.wants_more();
      break;
    }
    const Decision decision = selector_.next(node);
    if (!decision.by) {
      if (heuristics_.run_due(node, {When::kStalled}) || selector_.extend(node)) continue;
      log_decision(node, decision);
      break;
    }
    const Action& action = decision.action;
    if (context_.meter.seconds() + action.least_work > context_.request.work_limit ||
        (node.relaxations > 0 && node.turn_is_over())) {
      node.cut_short = true;
      break;
    }
    if (pause_ && node.root && work_ > 0) pause_(node, action.work, 0);
    const Occasion before{When::kBeforeAction, action.work, action.least_work,
                          std::max(decision.required_work, action.work)};
    if ((node.root && heuristics_.run_due(node, before)) || !goes_on(node)) continue;
    run(node, decision);
  }
}

// `solve` reports a relaxation's moments, so it solves a named or a tiny one in any case. Its
// proof may need the steps of presolve.
bool NodeProcessor::goes_on(const FocusNode& node) const {
  if (node.open()) return node.branches() || !node.exact;
  if (node.root && node.branches() && node.relaxations == 0) return needs_polish(node);
  return !node.branches() && node.relaxations == 0 &&
         (node.use == kNamedMethod || node.tiny() || (logger_ && !node.form));
}

void NodeProcessor::run(FocusNode& node, const Decision& decision) {
  log_decision(node, decision);
  const bool optional = decision.forecast.urgency == Urgency::kOptional;
  const Box box = optional ? node.region.box : Box();
  const double bound = node.bound;
  const int box_version = node.box_version;
  const int relaxations = node.relaxations;
  const double started = context_.meter.seconds();
  const std::size_t index = context_.plugin_at_work = decision.by->index;

  decision.action.run();

  context_.meter.spend_seconds(kWorkPerAction);
  const double work = context_.meter.seconds() - started;
  context_.stopwatch.lap(index, decision.by->plugin->stage());
  context_.stopwatch.count(index, node.bound > bound || node.box_version > box_version);
  if (!node.branches()) context_.state.raise({node.bound});
  work_ += work;
  heuristics_.earn(node, work);
  if (pause_) pause_(node, 0, work);
  if (node.relaxations > relaxations) heuristics_.run_due(node, {When::kAfterRelaxation, work});
  selector_.record(node, decision, node.gain_since(bound), narrowing(box, node.region.box), work);
}

void NodeProcessor::open_proof(const FocusNode& node) {
  if (!logger_) return;
  const Subproblem& subproblem = node.subproblem;
  const bool first = subproblem.depth == 0;
  if (!subproblem.path)
    logger_->restrict_from(context_.shared.stated, context_.shared.restricted.phases,
                           context_.shared.restricted.ties);
  logger_->open(first ? proof::kFirstCase : proof::name_of(node.region.box), node.region.box);
}

// With a proof file, a tree's bounds are what that can establish. False if that is less.
bool NodeProcessor::confirm_bound(FocusNode& node) {
  if (!logger_ || !(node.bound > confirmed_)) return true;
  const SolverState& state = context_.state;
  const Goal& goal = state.goal();
  const double cutoff = state.cutoff();
  // A root's bound is reported as it is, and another node's only up to the cutoff.
  const double most = node.subproblem.depth > 0 ? cutoff : state.best();
  const double wanted =
      node.bound == kInfinity && !node.subproblem.path ? kInfinity : std::min(node.bound, most);
  const double least_level = node.branches() ? cutoff : -kInfinity;
  double proven = logger_->prove(wanted, least_level);
  if (!node.branches()) {
    proof_fell_short_ = !proof::confirms(proven, std::min(wanted, state.best()));
    return true;
  }
  // With an integral objective, a proof that is short by a rounding error may be short by a step.
  const auto reaches = [&](double bound) {
    return proof::confirms(goal.lift(proven), goal.lift(bound));
  };
  if (!reaches(wanted) && goal.lift(wanted) > wanted)
    proven = logger_->prove(goal.lift(wanted), least_level);
  confirmed_ = node.bound = reaches(wanted)   ? wanted
                            : reaches(cutoff) ? cutoff
                                              : std::max(confirmed_, proven);
  return reaches(wanted) || reaches(cutoff);
}

NodeResult NodeProcessor::leave(FocusNode& node) {
  const SolverState& state = context_.state;
  const auto discardable = [&] { return state.goal().lift(node.bound) >= state.cutoff(); };
  if (discardable()) return {};
  if (!node.open()) return {Fate::kUnfinished};  // the search as a whole is closed
  if (logger_) widen(node.region.box, logger_->presolved_box());
  Branching branching = branch(node);
  if (!branching.children.empty()) {
    mirrors_.clear();
    for (Child& child : branching.children) mirrors_.push_back(std::move(child.mirrors));
    return {Fate::kSplit, node.bound, children_of(node, std::move(branching.children))};
  }
  if (!logger_ && fixes_a_violation(context_.model, node.region.box)) return {};
  heuristics_.run_due(node, {When::kCannotBranch});
  return {discardable() ? Fate::kDiscarded : Fate::kGivenUp, node.bound, {}, branching.blocker};
}

Branching NodeProcessor::branch(const FocusNode& node) {
  Deadline none(kInfinity);
  const DeadlineScope scope(none, kInfinity);
  for (const auto& [index, uses, brancher] : branchers_) {
    std::optional<Branching> branching = brancher->branch(node);
    context_.stopwatch.lap(index, Stage::kBranch);
    if (!branching) continue;
    context_.stopwatch.count(index, !branching->children.empty());
    return std::move(*branching);
  }
  return {};
}

void NodeProcessor::end_proof(NodeResult& result) {
  if (!logger_) return;
  if (result.fate == Fate::kSplit) {
    std::vector<proof::Part> parts;
    for (const Subproblem& child : result.children) {
      Box box = box_at(context_.model, child.path.get());
      parts.push_back({proof::name_of(box), std::move(box), std::move(mirrors_[parts.size()])});
    }
    std::optional<std::string> steps = logger_->split(std::move(parts));
    if (steps) result.proof = std::move(*steps);
    if (!steps) result.fate = Fate::kGivenUp;
  }
  if (result.fate != Fate::kSplit) {
    result.proof = result.fate == Fate::kUnfinished ? logger_->keep() : logger_->close();
  }
  context_.stopwatch.statistics().of(Stage::kProof) += logger_->take_seconds();
}

}  // namespace conepop

#include "tree/explorer.hpp"

#include "bound/linear_ranges.hpp"
#include "bound/overtime.hpp"
#include "core/errors.hpp"
#include "tree/ranges.hpp"
#include "tree/separation.hpp"

namespace conepop {
namespace {

constexpr int kMostRounds = 100;
constexpr int kProofAttempts = 3;          // full runs at a node whose value is past the cutoff
constexpr double kPastCutoff = 2;          // rounds, as a brief run overstates its value
constexpr double kWorthInheriting = 0.25;  // of the gap, closed by the first cuts on a path
constexpr double kStagnant = 0.999;        // of its parent's gap, which a node has left
// Cutting goes on while this many rounds like the last few would reach the cutoff.
constexpr double kRoundsAhead = 5;
constexpr double kRoundsAheadAtRoot = 20;
constexpr double kRecentWeight = 0.6;  // of the last round, in the pace of the cuts

}  // namespace

Explorer::Explorer(const Expedition& expedition, const Resources& resources, Observer observer)
    : shared_(expedition),
      model_(expedition.restricted.model),
      logger_(expedition.with_proof
                  ? std::make_unique<proof::ProofLogger>(model_, expedition.restricted.at_ends)
                  : nullptr),
      resources_{resources.host, resources.deadline, resources.threads, logger_.get()},
      solver_(resources_, std::move(observer)),
      scout_(model_, resources.deadline) {}

Finding Explorer::explore(const Subproblem& subproblem) {
  if (!std::exchange(begun_, true) && subproblem.depth > 0 && shared_.tree.point()) {
    scout_.join_late();
  }
  Visit visit;
  visit.bound = subproblem.bound;
  visit.rung = subproblem.rung;
  if (logger_) {
    const Box box = box_at(model_, subproblem.path.get());
    logger_->open(subproblem.depth == 0 ? proof::kFirstCase : proof::name_of(box), box);
  }
  Finding finding;
  try {
    const DeadlineScope scope(resources_.deadline, overtime_to_build(resources_.deadline));
    finding = search(subproblem, visit);
  } catch (const Abandoned&) {
    finding.fate = Finding::Fate::kUnfinished;
    confirm(subproblem, visit);
  } catch (const ModelError&) {  // its numbers overflow
    finding.fate = Finding::Fate::kGivenUp;
    confirm(subproblem, visit);
  }
  if (logger_) write_proof(finding);
  finding.bound = visit.bound;
  finding.iterations = visit.iterations;
  finding.seconds = visit.seconds;
  return finding;
}

Finding Explorer::search(const Subproblem& subproblem, Visit& visit) {
  if (presolve_node(subproblem, visit) && !visit.form->domains.empty()) {
    const bool at_root = subproblem.depth == 0;
    // A cutoff lets the solver stop early.
    if (at_root && visit.best == kInfinity) look_for_points(visit, true);
    if (still_open(visit)) solve(visit, kInfinity);
    look_for_points(visit, at_root);
    cut(visit, at_root);
  }
  learn(subproblem, visit);
  try_next_rung(visit);
  confirm(subproblem, visit);
  if (!still_open(visit)) return {};
  if (resources_.deadline.stopped()) throw Abandoned();
  return split(subproblem, visit);
}

// With a proof file, the node's bound is what that can establish.
void Explorer::confirm(const Subproblem& subproblem, Visit& visit) {
  if (!logger_ || !(visit.bound > subproblem.bound)) return;
  const Goal& goal = shared_.tree.goal();
  const double cutoff = shared_.tree.cutoff_and_best().first;
  const double proven = logger_->prove(std::min(visit.bound, cutoff), cutoff);
  if (!proof::confirms(goal.lift(proven), std::min(goal.lift(visit.bound), cutoff))) {
    visit.bound = std::max(subproblem.bound, proven);
  }
}

void Explorer::write_proof(Finding& finding) {
  if (finding.fate == Finding::Fate::kSplit) {
    std::vector<proof::Part> parts;
    for (const Subproblem& child : finding.children) {
      Box box = box_at(model_, child.path.get());
      parts.push_back({proof::name_of(box), std::move(box)});
    }
    if (auto steps = logger_->split(std::move(parts))) {
      finding.proof = std::move(*steps);
      return;
    }
    finding.fate = Finding::Fate::kGivenUp;
  }
  finding.proof = finding.fate == Finding::Fate::kUnfinished ? logger_->keep() : logger_->close();
}

// False if that is enough to discard the node.
bool Explorer::presolve_node(const Subproblem& subproblem, Visit& visit) const {
  Region& region = visit.region = default_region();
  region.box = box_at(model_, subproblem.path.get());
  if (!still_open(visit)) return false;
  if (auto best = shared_.tree.point()) region.centre = std::move(best->x);
  visit.form = in_spins(presolve(model_, region, resources_));
  if (visit.form->infeasible) {
    visit.bound = region.cutoff;
    return false;
  }
  region.narrow_to(visit.form->proven_box());
  visit.bound = std::max(visit.bound, bound_by_ranges(*visit.form).value);
  if (const Heritage* heritage = subproblem.heritage.get()) {
    visit.pool = CutPool(heritage->cuts, model_, region, *visit.form);
    visit.warm_start = heritage->warm_start;
  }
  return still_open(visit);
}

bool Explorer::still_open(Visit& visit) const {
  std::tie(visit.region.cutoff, visit.best) = shared_.tree.cutoff_and_best();
  return shared_.tree.goal().lift(visit.bound) < visit.region.cutoff;
}

void Explorer::solve(Visit& visit, double most_seconds, bool brief) {
  Node node{visit.region, shared_.ladder.method(visit.rung, *visit.form), visit.warm_start,
            visit.pool.cuts()};
  const Relaxation* like = visit.latest ? visit.latest->relaxation.get() : nullptr;
  try {
    visit.latest =
        solver_.solve(std::make_shared<const Relaxation>(std::move(node), visit.form, like),
                      shared_.tree.goal().tolerance(visit.best), most_seconds, brief);
  } catch (const TooLargeError&) {
    return;  // a child may be smaller
  }
  const Bound& found = *visit.latest;
  visit.bound = std::max(visit.bound, found.proven.value);
  visit.seconds += found.work;
  visit.iterations += found.iterations;
  if (found.solution.warm_start) visit.warm_start = found.solution.warm_start;
  visit.pool.drop_idle(found);
  scout_.earn(found.work);
}

double Explorer::Visit::value() const {
  return latest ? latest->solution.value * form->objective_scale : -kInfinity;
}

// Cuts slow the solver down, so the children do without those that have gained little.
void Explorer::cut(Visit& visit, bool at_root) {
  if (!visit.pool.cuts().empty()) return cut_in_rounds(visit, at_root);
  const double before = visit.value();
  const std::shared_ptr<const WarmStart> uncut = visit.warm_start;
  cut_in_rounds(visit, at_root);
  if (visit.value() - before >= kWorthInheriting * (visit.region.cutoff - before)) return;
  visit.pool = {};
  visit.warm_start = uncut;
}

void Explorer::cut_in_rounds(Visit& visit, bool at_root) {
  double pace = 0;
  int attempts = 0;
  for (int round = 0; round < kMostRounds && still_open(visit); ++round) {
    if (!visit.latest || !visit.latest->has_moments() || resources_.deadline.stopped()) return;
    if (visit.latest->relaxation->structure().degree != 2) return;
    const double before = visit.value();
    const double ahead = at_root ? kRoundsAheadAtRoot : kRoundsAhead;
    if (round > 0 && !(before + ahead * std::max(pace, 0.0) >= visit.region.cutoff)) break;
    // Once the value is past the cutoff, the proof needs iterations more than it needs cuts.
    if (!visit.pool.cuts().empty() &&
        before >= visit.region.cutoff + kPastCutoff * std::abs(pace)) {
      if (++attempts > kProofAttempts) break;
      if (attempts > 1) visit.pool.add(separate(*visit.latest, ++rounds_));
      solve(visit, kInfinity);
      continue;
    }
    if (visit.pool.add(separate(*visit.latest, ++rounds_)) == 0) {
      if (!visit.pool.cuts().empty() && visit.latest->fell_short()) solve(visit, kInfinity);
      break;
    }
    solve(visit, kInfinity, true);
    pace += (round == 0 ? 1 : kRecentWeight) * (visit.value() - before - pace);
    if (visit.latest->has_moments()) look_for_points(visit, false);
  }
}

void Explorer::try_next_rung(Visit& visit) {
  if (!visit.latest || !still_open(visit) || resources_.deadline.stopped()) return;
  const double allowed = shared_.ladder.start_trial(visit.rung);
  if (allowed == 0) return;
  Visit trial = visit;
  ++trial.rung;
  trial.pool = {};
  solve(trial, allowed);
  const double left = gap_left(visit.bound, trial.bound, visit.region.cutoff, visit.best);
  if (shared_.ladder.end_trial(visit.rung, allowed, trial.seconds - visit.seconds, left)) {
    visit = std::move(trial);
    look_for_points(visit, false);
  } else {
    std::tie(visit.bound, visit.iterations) = std::tie(trial.bound, trial.iterations);
  }
}

// A search is also due when the mean is a new best point, or nearly a point.
void Explorer::look_for_points(Visit& visit, bool insist) {
  if (!still_open(visit)) return;
  const Bound* found = visit.latest ? &*visit.latest : nullptr;
  std::vector<double> mean = mean_or_middle(*visit.form, found);
  const bool improved = shared_.tree.offer(check_point(model_, mean));
  if (!still_open(visit) || !(insist || improved || scout_.has_credit())) return;
  shared_.tree.offer(scout_.search(std::move(mean), found, visit.region.box,
                                   shared_.tree.goal().target(visit.bound)));
}

void Explorer::learn(const Subproblem& subproblem, const Visit& visit) {
  const double left = gap_left(subproblem.bound, visit.bound, visit.region.cutoff, visit.best);
  shared_.ladder.record_node(visit.rung, visit.seconds, subproblem.depth == 0 ? 0.5 : left);
  if (visit.best < kInfinity) shared_.pseudocosts.record(subproblem.split, 1 - left);
}

Branching Explorer::choose_split(const Subproblem& subproblem, const Visit& visit) const {
  const Box& box = visit.region.box;
  // The proof file could not follow presolve, but may on smaller ranges.
  if (visit.form->infeasible) return branch_blindly(shared_.restricted, box);
  const Reading reading =
      read_moments(model_, *visit.form, visit.latest ? &*visit.latest : nullptr);
  const bool rising =
      visit.bound > -kInfinity &&
      (subproblem.depth == 0 || visit.best == kInfinity ||
       gap_left(subproblem.bound, visit.bound, visit.region.cutoff, visit.best) < kStagnant);
  return branch({shared_.restricted, *visit.form, box, reading}, rising, shared_.root,
                shared_.pseudocosts);
}

Finding Explorer::split(const Subproblem& subproblem, Visit& visit) {
  Finding finding;
  Box& box = visit.region.box;
  if (logger_) widen(box, logger_->presolved_box());
  Branching branching = choose_split(subproblem, visit);
  if (branching.children.empty()) {
    if (!logger_ && fixes_a_violation(model_, box)) return finding;
    if (!visit.form->infeasible) look_for_points(visit, true);
    if (still_open(visit)) finding.fate = Finding::Fate::kGivenUp;
    finding.blocker = branching.blocker;
    return finding;
  }
  const auto heritage =
      std::make_shared<const Heritage>(Heritage{visit.pool.cuts(), visit.warm_start});
  finding.fate = Finding::Fate::kSplit;
  finding.children =
      subproblems_of(model_, {subproblem.path, visit.bound, subproblem.depth, visit.rung, heritage},
                     box, std::move(branching.children));
  return finding;
}

}  // namespace conepop

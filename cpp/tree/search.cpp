#include "tree/search.hpp"

#include <future>

#include "bound/linear_ranges.hpp"
#include "bound/overtime.hpp"
#include "core/environment.hpp"
#include "tree/opening.hpp"

namespace conepop {
namespace {

constexpr double kSecondsBetweenReports = 0.05;
constexpr double kOpeningShare = 2;   // of the nodes' tolerance; five of these close a gap
constexpr double kSweepBytes = 0.25;  // of the memory for open nodes
// Estimated seconds of sweeping before the root. If the first give a bound, more follow.
constexpr double kHeadStart = 0.03;
constexpr double kHeadStartWithoutRanges = 0.3;
constexpr double kHeadStartShare = 0.1;  // of the root's own seconds
constexpr double kFinestOpening = 1e-8;  // the solvers do not reach a finer tolerance

// A tree that has discarded points for a wider gap than this goal's could never meet it.
bool fits(const Goal& goal, const Snapshot& snapshot) {
  const double best = snapshot.point ? snapshot.point->value : kInfinity;
  return snapshot.cutoff == kInfinity || goal.met(goal.lift(snapshot.cutoff), best);
}

Snapshot fit_to(const Goal& goal, Snapshot snapshot) {
  if (fits(goal, snapshot)) return snapshot;
  snapshot.cutoff = snapshot.floor = kInfinity;
  snapshot.blocker = kAbsent;
  snapshot.open.assign(1, {nullptr, snapshot.proven});
  return snapshot;
}

}  // namespace

Search::Search(const Model& model, double gap, double most_bytes, std::size_t most_columns,
               bool with_proof)
    : model_(model),
      restricted_(restrict_by_dominance(model)),
      goal_(restricted_.model, gap),
      tree_(goal_, most_bytes),
      pseudocosts_(model.variables.size()),
      most_bytes_(most_bytes),
      most_columns_(most_columns),
      with_proof_(with_proof) {}

void Search::start_from(std::vector<double> x) {
  const std::optional<FeasiblePoint> point = check_point(model_, x);
  if (!point) hint_ = std::move(x);
  tree_.offer(point);
}

std::optional<std::pair<std::int64_t, Snapshot>> Search::lend() {
  std::optional<Tree::Ticket> ticket = tree_.take(kNoNodeLimit);
  if (!ticket) return {};
  Snapshot part;
  part.cutoff = tree_.cutoff_and_best().first;
  part.point = tree_.point();
  part.open.push_back(std::move(ticket->node));
  return std::pair(ticket->number, std::move(part));
}

bool Search::resume(Snapshot snapshot, bool whole) {
  // A search that has no node to show begins at the root again, with its opening.
  const bool blank = snapshot.nodes == 0 && snapshot.proven == -kInfinity;
  if (whole && (blank || (with_proof_ && !fits(goal_, snapshot)))) {
    tree_.offer(snapshot.point);
    return false;
  }
  tree_.plant(whole ? fit_to(goal_, std::move(snapshot)) : std::move(snapshot));
  planted_ = true;
  return true;
}

// Plants the root, and chooses the relaxations.
void Search::begin(const Observer& observer, const Resources& resources) {
  const Model& model = restricted_.model;
  const DeadlineScope scope(resources.deadline, overtime_to_build(resources.deadline));
  if (!hint_.empty()) {
    hint_.resize(model.variables.size());
    tree_.offer(Scout(model, resources.deadline).search(std::move(hint_), nullptr, {}, -kInfinity));
  }
  std::optional<Sweeper> sweeper;
  if (std::optional<LpRelaxation> relaxation =
          with_proof_ ? std::nullopt : LpRelaxation::of(model, most_columns_)) {
    Region region = default_region();
    const auto form = presolve(model, region, resources);
    Sweep& sweep =
        sweep_.emplace(std::move(*relaxation), form->restore_box(ranges_of(form->domains)),
                       restricted_, tree_, kSweepBytes * most_bytes_);
    sweeper.emplace(sweep, resources.deadline, observer).run(kHeadStart);
    if (finished()) return;
  }
  const Ladder& ladder = ladder_.emplace(model, default_region(), resources);
  const StandardForm& form = ladder.root_form();
  root_ = form.restore_box(ranges_of(form.domains));
  if (sweeper && sweeper->bound() > -kInfinity) {
    sweeper->run(has_ranges(form) ? kHeadStartShare * ladder.first_seconds()
                                  : kHeadStartWithoutRanges);
  }
  if (!std::exchange(planted_, true)) tree_.plant(open(ladder, observer, resources));
}

// The root, with what the default method finds out about it.
Snapshot Search::open(const Ladder& ladder, const Observer& observer, const Resources& resources) {
  const Model& model = restricted_.model;
  const StandardForm& form = ladder.root_form();
  std::optional<proof::ProofLogger> logger;
  const auto begin_proof = [&] {
    if (!with_proof_) return;
    logger.emplace(model, restricted_.at_ends).restrict_from(model_);
    logger->open(proof::kFirstCase);
  };
  begin_proof();
  const Resources own{resources.host, resources.deadline, resources.threads,
                      logger ? &*logger : nullptr};
  Snapshot root;
  root.open.emplace_back();
  const double budget = form.infeasible || finished() ? 0 : opening_budget(model, ladder);
  if (budget > 0) {
    const double tolerance = std::max(kOpeningShare * goal_.gap() / 10, kFinestOpening);
    Opening opening = open_root(model, std::min(tolerance, 1e-3), budget, observer, own);
    ray_ = std::move(opening.ray);
    if (!fits(goal_, opening.snapshot)) begin_proof();
    root = fit_to(goal_, std::move(opening.snapshot));
  }
  root.proven = std::max(root.proven, form.infeasible ? kInfinity : bound_by_ranges(form).value);
  if (logger) {
    Region region = default_region();
    presolve(model, region, own);
    const double wanted = std::min(root.proven, root.cutoff);
    const double proven = logger->prove(wanted, root.cutoff);
    root.proven = proof::confirms(goal_.lift(proven), goal_.lift(wanted)) ? wanted : proven;
    Box box = box_at(model, root.open[0].path.get());
    if (root.open[0].path) widen(box, logger->presolved_box());
    root.open[0].path =
        std::make_shared<const Path>(nullptr, difference(box_at(model, nullptr), box));
    root.proof = logger->keep();
    proof_nanoseconds_ += std::llround(1e9 * logger->take_seconds());
  }
  root.open[0].bound = root.proven;
  return root;
}

bool Search::finished() const {
  const Standing now = tree_.standing();
  return ray_ || now.closed || now.exhausted;
}

void Search::run(const SearchLimits& limits, const Reporter& reporter, const Resources& resources) {
  const ExactArithmetic arithmetic;
  Deadline& deadline = resources.deadline;
  double next_report = 0;
  // While the root is the only node, its solver's bound is the search's.
  const Observer observer = [&](long iterations, double bound, double /*estimate*/) {
    if (deadline.elapsed() < next_report) return;
    next_report = deadline.elapsed() + kSecondsBetweenReports;
    Standing now = tree_.standing();
    if (now.nodes == 0 && now.open <= 1) {
      now.bound = std::max(now.bound, std::min(bound, tree_.cutoff_and_best().first));
      now.iterations += iterations;
    }
    if (reporter(now)) deadline.interrupt();
  };
  try {
    if (!ladder_ && !finished()) begin(observer, resources);
  } catch (const Abandoned&) {
    return;
  }
  if (!ladder_ || finished()) return;
  search_together({restricted_, root_, tree_, *ladder_, pseudocosts_, with_proof_}, limits,
                  observer, resources);
}

// This thread works alone on the root, with all threads at its solver's disposal.
void Search::search_together(const Expedition& expedition, const SearchLimits& limits,
                             const Observer& observer, const Resources& resources) {
  if (resources.threads == 1) return work(expedition, limits, observer, resources);
  work(expedition, {std::min<std::int64_t>(limits.nodes, 1)}, observer, resources);
  if (finished()) return;
  const Resources each{resources.host, resources.deadline, 1};
  const auto guarded = [&](const Observer& own) {
    try {
      const ExactArithmetic arithmetic;
      work(expedition, limits, own, each);
    } catch (...) {
      resources.deadline.interrupt();
      throw;
    }
  };
  std::vector<std::future<void>> others;
  for (int t = 1; t < resources.threads; ++t) {
    others.push_back(std::async(std::launch::async, guarded, Observer()));
  }
  guarded(observer);
  for (std::future<void>& other : others) other.get();
}

void Search::work(const Expedition& expedition, const SearchLimits& limits,
                  const Observer& observer, const Resources& resources) {
  Deadline& deadline = resources.deadline;
  Explorer explorer(expedition, resources, observer);
  std::optional<Sweeper> sweeper;
  if (sweep_) sweeper.emplace(*sweep_, deadline, observer);
  std::optional<Tree::Ticket> ticket;
  const std::int64_t searched = tree_.standing().nodes;
  // The root is begun even without time, as a solve's is.
  for (bool first = searched == 0; first || !deadline.stopped(); first = false) {
    const Standing now = tree_.standing();
    const bool due = now.nodes > searched && deadline.elapsed() >= limits.least_seconds;
    if (now.closed || (due && now.open >= limits.open)) break;
    if (!ticket) ticket = tree_.take(limits.nodes);
    if (ticket) {
      Finding finding = explorer.explore(ticket->node);
      const double seconds = finding.seconds;
      ticket = tree_.settle(ticket->number, std::move(finding), limits.nodes);
      if (sweeper) sweeper->take_turn(seconds);
    } else if (!tree_.await(limits.nodes)) {
      break;
    }
    if (observer) observer(0, -kInfinity, kInfinity);
  }
  if (ticket) tree_.give_back(ticket->number);
  proof_nanoseconds_ += std::llround(1e9 * explorer.take_proof_seconds());
}

Index Search::blocker() const {
  const auto [given_up_for, lowest] = tree_.obstacles();
  if (given_up_for != kAbsent || !ladder_ || tree_.standing().open == 0) return given_up_for;
  const Box box = box_at(restricted_.model, lowest.get());
  for (const Coordinate& to : ladder_->root_form().coordinates) {
    if (!intersect(box[to.source], root_[to.source]).bounded())
      return static_cast<Index>(to.source);
  }
  return kAbsent;
}

Outcome Search::conclude(Status stopped) const {
  const Standing now = tree_.standing();
  Ledger ledger(0, true);
  ledger.record(Proven{now.bound});
  if (const auto point = tree_.point()) ledger.record(*point);
  if (ray_) ledger.record(*ray_);
  Conclusion end;
  end.status = ray_                                  ? Status::kUnbounded
               : now.closed && now.best == kInfinity ? Status::kInfeasible
               : now.closed && now.bound < kInfinity ? Status::kSolved
               : now.closed || now.exhausted         ? Status::kInaccurate
                                                     : stopped;
  // A point that is feasible only to its tolerance can fall just below the true optimum.
  end.bound = std::min(now.bound, now.best);
  end.certified = now.bound > -kInfinity;
  end.optimal = end.status == Status::kSolved;
  end.gap_open = !end.optimal;
  return {std::move(ledger), end, {}, 0, nullptr};
}

}  // namespace conepop

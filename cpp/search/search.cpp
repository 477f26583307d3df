#include "search/search.hpp"

#include <future>

#include "core/environment.hpp"
#include "presolve/loosening.hpp"
#include "search/lp_turns.hpp"
#include "search/part_search.hpp"
#include "search/worker.hpp"

namespace conepop {
namespace {

constexpr std::array kTreeKinds{TreeKind::kMoments, TreeKind::kLp};

std::size_t place_of(TreeKind kind) { return static_cast<std::size_t>(kind); }

}  // namespace

Search::Search(const Model& model, Request request, const Registry& registry)
    : shared_(std::make_unique<SharedContext>(model, std::move(request), registry)) {}

void Search::start_from(std::vector<double> x) {
  const std::optional<FeasiblePoint> point = check_point(model(), x);
  if (!point) hint_ = std::move(x);
  shared_->state.offer(point);
}

void Search::run(const RunLimits& limits, const Listener& listener, const Resources& resources) {
  const ExactArithmetic arithmetic;
  do {
    run_threads(limits, listener, resources);
  } while (loosen());
}

// This thread works alone on a lone node, such as the root, with all threads at its solver's
// disposal.
void Search::run_threads(const RunLimits& limits, const Listener& listener,
                         const Resources& resources) {
  if (resources.threads == 1 || !shared_->request.branches) {
    return work(limits, listener, resources, true);
  }
  if (!lent_ && shared_->moment_tree.status().open == 1) {
    work({std::min(limits.nodes, progress().nodes + 1), limits.turn}, listener, resources, true);
    if (finished() || resources.deadline.stopped() || limits.turn == 0) return;
  }
  const Resources each{resources.host, resources.deadline, 1};
  const auto guarded = [&](bool reports) {
    try {
      const ExactArithmetic arithmetic;
      work(limits, listener, each, reports);
    } catch (...) {
      resources.deadline.interrupt();
      throw;
    }
  };
  std::vector<std::future<void>> others;
  for (int t = 1; t < resources.threads; ++t) {
    others.push_back(std::async(std::launch::async, guarded, false));
  }
  guarded(true);
  for (std::future<void>& other : others) other.get();
}

void Search::work(const RunLimits& limits, const Listener& listener, const Resources& resources,
                  bool reports) {
  const bool branches = shared_->request.branches;
  Worker worker(*shared_, lent_.value_or(TreeKind::kMoments), shared_->has_lp_tree() && !lent_,
                resources, listener, reports);
  Context& context = worker.context();
  context.joined_late = lent_ && shared_->state.best() < kInfinity;
  PartSearch parts(context);
  if (branches && reports && !lent_ && !shared_->request.nested) context.parts = &parts;
  if (reports && !hint_.empty()) {
    PointRequest repair;
    repair.first = std::exchange(hint_, {});
    repair.depth = Depth::kBrief;
    shared_->state.offer(context.search_points(std::move(repair), true));
  }
  worker.run(limits);

  const std::scoped_lock lock(mutex_);
  if (!branches) {
    cut_short_.reset();
    if (worker.processor().was_cut_short()) cut_short_ = status_of(resources.deadline.stop());
    proof_fell_short_ = proof_fell_short_ ||
                        (leading_tree() == TreeKind::kLp ? worker.lp_proof_fell_short()
                                                         : worker.processor().proof_fell_short());
  }
  const Statistics& own = context.stopwatch.statistics();
  statistics_.add_plugins(own.plugins);
  for (std::size_t k = 0; k < own.stages.size(); ++k) statistics_.stages.at(k) += own.stages.at(k);
  work_ += context.meter.seconds();
}

// A problem that is infeasible only by the rounding of its data is searched again, with its rows
// loosened. The proof so far stays the proof, as it gives any bound for the stored problem.
bool Search::loosen() {
  const Request& request = shared_->request;
  if (shared_->state.proven() < kInfinity || request.loosened || request.nested || lent_ ||
      !can_loosen(model())) {
    return false;
  }
  loosened_after_ = leading_tree();
  shared_->restart_loosened();
  return true;
}

bool Search::finished() {
  const bool exhausted = shared_->tree(lent_.value_or(TreeKind::kMoments)).status().exhausted;
  shared_->lp_tree.status();
  return exhausted || shared_->state.closed();
}

TreeKind Search::leading_tree() {
  const bool lp_leads = shared_->lp_tree.status().bound > shared_->moment_tree.status().bound;
  return lp_leads ? TreeKind::kLp : TreeKind::kMoments;
}

Index Search::blocker() {
  const auto [given_up_for, lowest] = shared_->moment_tree.obstacles();
  const RootRanges* root = shared_->root_ranges.peek();
  if (given_up_for != kAbsent || !root || shared_->moment_tree.status().open == 0) {
    return given_up_for;
  }
  const Box box = box_at(shared_->restricted.model, lowest.get());
  for (const Var v : root->kept) {
    if (!intersect(box[v], root->box[v]).bounded()) return static_cast<Index>(v);
  }
  return kAbsent;
}

Outcome Search::outcome(Status stopped) {
  constexpr double kUnitRoundoff = 0x1p-53;
  const SolverState& state = shared_->state;
  const bool branches = shared_->request.branches;
  Outcome outcome;
  outcome.progress = progress();
  outcome.verdict = state.verdict(!branches    ? cut_short_
                                  : finished() ? std::nullopt
                                               : std::optional(stopped));
  outcome.point = state.point();
  outcome.ray = state.ray();
  if (!branches) outcome.root = state.root();
  outcome.statistics = statistics_;
  outcome.work = work_;
  outcome.loosened = shared_->request.loosened && state.proven() < kInfinity;
  if (branches) outcome.blocker = blocker();
  if (!proof_fell_short_) outcome.proof = loosened_after_.value_or(leading_tree());
  if (const auto& point = outcome.point) {
    const SumOfSquares& written = model().unexpanded;
    const Polynomial& expanded = written.squares.empty() ? model().objective : written.rest;
    outcome.rounding = kUnitRoundoff * term_sizes(expanded, point->x.data());
    outcome.dwarfed = !outcome.verdict.gap_open && outcome.verdict.bound < point->value &&
                      shared_->goal.dwarfs(point->value);
  }
  return outcome;
}

Snapshot Search::shared_part() const {
  Snapshot snapshot;
  snapshot.point = shared_->state.point();
  snapshot.cutoff = shared_->state.cutoff();
  snapshot.loosened_after = loosened_after_;
  return snapshot;
}

// The cutoff is read after the trees, which may have discarded nodes by it.
Snapshot Search::snapshot() {
  std::vector<TreeSnapshot> trees;
  for (const TreeKind kind : kTreeKinds) {
    if (!lent_ || kind == lent_) trees.push_back(shared_->tree(kind).snapshot());
  }
  Snapshot snapshot = shared_part();
  snapshot.trees = std::move(trees);
  if (lent_) snapshot.statistics = statistics_.plugins;
  return snapshot;
}

std::array<std::string, kNumTrees> Search::take_proof() {
  return {shared_->moment_tree.take_proof(), shared_->lp_tree.take_proof()};
}

std::array<bool, kNumTrees> Search::resume(Snapshot snapshot, std::array<bool, kNumTrees> proven) {
  const Goal& goal = shared_->goal;
  const bool with_proof = shared_->request.with_proof;
  // Trees that have discarded points for a wider gap than this goal's could never meet it.
  const double best = snapshot.point ? snapshot.point->value : kInfinity;
  // Nor can a proof fix a phase or tie variables once it has begun.
  const bool restricts = !shared_->restricted.phases.empty() || !shared_->restricted.ties.empty();
  const bool fits = (snapshot.cutoff == kInfinity || goal.met(goal.lift(snapshot.cutoff), best)) &&
                    !(with_proof && snapshot.first_version && restricts);
  std::array<bool, kNumTrees> goes_on{};
  loosened_after_ = snapshot.loosened_after;
  if (loosened_after_) {
    shared_->restart_loosened();
    goes_on.at(place_of(*loosened_after_)) = true;
  }
  shared_->state.offer(snapshot.point);
  if (fits) shared_->state.lower_cutoff(snapshot.cutoff);
  for (TreeSnapshot& tree : snapshot.trees) {
    const TreeKind kind = tree.kind;
    const bool blank = tree.nodes == 0 && tree.proven == -kInfinity;
    if (blank || (with_proof && !fits && !loosened_after_)) continue;
    const bool lacks_proof = with_proof && !loosened_after_ && !proven.at(place_of(kind));
    if (lacks_proof) tree.proven = -kInfinity;
    if (lacks_proof || !fits) {
      tree.open.assign(1, {nullptr, tree.proven});
      tree.floor = kInfinity;
      tree.blocker = kAbsent;
    }
    shared_->tree(kind).plant(std::move(tree));
    if (!loosened_after_) goes_on.at(place_of(kind)) = true;
  }
  return goes_on;
}

// The LP tree gets the share of the work that it would get on a thread.
std::optional<std::pair<std::int64_t, Snapshot>> Search::lend() {
  const TreeStatus moments = shared_->moment_tree.status();
  const TreeStatus linear = shared_->lp_tree.status();
  const double share = lp_share(*shared_, moments.bound);
  const auto out = [this](TreeKind kind) {
    return static_cast<double>(shared_->tree(kind).num_tickets());
  };
  const bool lp_due = linear.nodes > 0 && linear.work < share * moments.work &&
                      out(TreeKind::kLp) < share * (1 + out(TreeKind::kMoments));
  auto lent = lp_due ? shared_->lp_tree.lend(std::lround(shared_->request.settings.lp_lent_nodes))
                     : std::nullopt;
  if (!lent) lent = shared_->moment_tree.lend(1);
  if (!lent) return {};
  Snapshot part = shared_part();
  const auto kind =
      static_cast<std::int64_t>(part.trees.emplace_back(std::move(lent->second)).kind);
  return std::pair(lent->first * static_cast<std::int64_t>(kNumTrees) + kind, std::move(part));
}

void Search::adopt(Snapshot part) {
  loosened_after_ = part.loosened_after;
  if (loosened_after_) shared_->restart_loosened();
  lent_ = part.trees.at(0).kind;
  shared_->state.offer(part.point);
  shared_->state.lower_cutoff(part.cutoff);
  shared_->tree(*lent_).plant(std::move(part.trees[0]));
}

void Search::settle(std::int64_t ticket, Snapshot searched) {
  // An answer from before the rows were loosened says nothing of the present trees.
  if (searched.loosened_after.has_value() != loosened_after_.has_value()) return;
  shared_->state.offer(searched.point);
  shared_->state.lower_cutoff(searched.cutoff);
  statistics_.add_plugins(searched.statistics);
  shared_->tree(kTreeKinds.at(ticket % kNumTrees))
      .settle(ticket / static_cast<std::int64_t>(kNumTrees), std::move(searched.trees.at(0)));
  loosen();
}

void Search::give_back(std::int64_t ticket) {
  shared_->tree(kTreeKinds.at(ticket % kNumTrees))
      .give_back(ticket / static_cast<std::int64_t>(kNumTrees));
}

}  // namespace conepop

// Rounds or dives from each start, solves for the continuous variables, and tries neighbours.
#include <map>

#include "heuristics/decision_picker.hpp"
#include "heuristics/methods.hpp"
#include "heuristics/subproblem.hpp"
#include "heuristics/tabu_search.hpp"

namespace conepop::primal {
namespace {

constexpr int kDiveRounds = 6;
constexpr int kTriesPerDecision = 6;  // neighbours that fail, before the search starts anew
constexpr double kHighestPrice = 4;

class MixedSearch {
 public:
  explicit MixedSearch(SearchContext& context)
      : context_(context), meter_(context.meter), rounder_(context.rounder()), picker_(context) {}

  void run() {
    const Vector& first = context_.first();
    Restriction part = rounder_.round(first, meter_);
    Subproblem(context_, part).repair(first);
    if (context_.satisfied() || meter_.poll()) return;
    solve(std::move(part), first, context_.share_for_starts());
    const bool afresh = !context_.has_incumbent();
    for (const bool weighted : {false, true}) {
      if (afresh && context_.within() && !rounder_.contested().empty())
        round_and_solve(widest_support(context_, weighted));
    }
    if (afresh && context_.within()) dive(first, {});
    for (std::optional<Vector> x;
         context_.within(context_.share_for_starts()) && (x = context_.further());) {
      round_and_solve(*x);
    }
    if (!afresh) current_ = {context_.best_point(), context_.best_score()};
    const auto decisions = static_cast<int>(rounder_.undecided().size());
    const int patience = kPatience * (2 + 2 * decisions + context_.num_continuous);
    for (int idle = 0; context_.within() && !context_.stalled();) {
      const double record = context_.best_score();
      take_step();
      idle = better(context_.best_score(), record) ? 0 : idle + 1;
      if (idle > patience && context_.has_point()) return;
    }
  }

 private:
  enum Step : std::uint8_t { kFlip, kReopen, kAnneal };

  // The kinds of step share the work evenly, but one that finds no record pays a rising price.
  void take_step() {
    const bool anneals = context_.has_point() && context_.num_discrete > 0;
    const auto kind = static_cast<Step>(
        std::min_element(debts_.begin(), debts_.end() - (anneals ? 0 : 1)) - debts_.begin());
    const double record = context_.best_score();
    const double before = meter_.spent();
    if (kind == kAnneal) {
      anneal();
    } else if (current_.score == kInfinity ||
               failures_ > kTriesPerDecision * static_cast<int>(1 + rounder_.undecided().size())) {
      restart();
    } else {
      try_neighbour(kind == kReopen);
    }
    const double work = meter_.spent() - before;
    debts_[kind] += work * prices_[kind];
    if (!anneals) debts_[kAnneal] = debts_[kind];
    const double dearer = prices_[kind] * (1 + work / (kStepShare * context_.budget()));
    prices_[kind] = better(context_.best_score(), record) ? 1 : std::min(dearer, kHighestPrice);
  }

  // Solves a part with no decision open, and moves there if it is better.
  void solve(Restriction part, const Vector& start, double share) {
    ++failures_;
    // A part may have several local minima, so it is solved again, but ever more rarely.
    double key = 0;
    for (Index v : rounder_.undecided()) key = std::fmod(1.37 * key + part.point[v], 1e3);
    for (Index v : part.free) key = std::fmod(1.37 * key + v, 1e3);
    const int visits = ++visits_[key];
    if (!part.consistent || (visits & (visits - 1)) != 0 || meter_.stopped()) return;
    Subproblem problem(context_, std::move(part));
    Scored result =
        problem.solve(start, share, visits == 1 ? kTight : problem.any_looseness(), current_.score);
    if (better(result.score, current_.score)) failures_ = 0;
    if (result.score <= current_.score) current_ = std::move(result);
  }

  void round_and_solve(const Vector& x) { solve(rounder_.round(x, meter_), x, kStepShare); }

  // Decides the given variables first, and then the others by confidence.
  Restriction round_after(const Vector& x, std::vector<Index> order) {
    for (Index v : rounder_.by_confidence(x, meter_)) order.push_back(v);
    return rounder_.decide(x, order, meter_);
  }

  // Relaxes the open decisions, solves, takes the surest of them, and repeats.
  void dive(Vector x, std::vector<Index> decided) {
    for (int rounds = 1 + meter_.pick(kDiveRounds); rounds > 0; --rounds) {
      Restriction part = rounder_.decide(x, decided, meter_);
      if (!part.consistent || !context_.within()) break;
      Subproblem relaxed(context_, std::move(part));
      x = relaxed.minimize(x, kStepShare / 3, relaxed.any_looseness(), kRough);
      if (!better(context_.model.objective(x), current_.score)) {
        ++failures_;
        return;
      }
      std::vector<bool> taken(x.size(), false);
      for (Index v : decided) taken[v] = true;
      std::vector<Index> open = rounder_.by_confidence(x, meter_);
      open.erase(std::remove_if(open.begin(), open.end(), [&](Index v) { return taken[v]; }),
                 open.end());
      if (open.empty()) break;
      decided.insert(decided.end(), open.begin(),
                     open.begin() + 1 + meter_.pick(open.size() / 2 + 1));
    }
    if (!context_.within()) return;
    Restriction part = round_after(x, decided);
    part.consistent ? solve(std::move(part), x, kStepShare) : round_and_solve(walk(x));
  }

  // Repairs by tabu search, which moves continuous variables too.
  Vector walk(const Vector& x) {
    MovingPoint& point = context_.moving_point();
    point.reset(x, meter_);
    const double limit =
        std::min(meter_.spent() + 2e3 * context_.model.cost(), context_.limit(kStepShare));
    return tabu_search(point, context_.target, meter_, limit);
  }

  void anneal() {
    const double share = std::clamp(context_.num_discrete / 2e3, kSmallShare, kStepShare);
    const double record = context_.best_score();
    const Vector x = anneal_best(context_, share);
    if (!better(context_.model.objective(x), record)) return;
    if (const double score = context_.offer(x); score < current_.score) current_ = {x, score};
    round_and_solve(x);
  }

  void restart() {
    current_ = {};
    failures_ = 0;
    const double draw = meter_.uniform();
    if (draw < 0.25 && context_.has_point()) {
      current_ = {context_.best_point(), context_.best_score()};
    } else if (draw < 0.5) {
      round_and_solve(walk(context_.sample()));
    } else {
      dive(context_.sample(), {});
    }
  }

  // Changes a decision or two. The others stay as far as the rows allow, or else some reopen.
  void try_neighbour(bool reopen) {
    Vector x = context_.num_discrete > 0 && meter_.chance(0.03) ? walk(current_.x) : current_.x;
    const std::vector<Index>& undecided = rounder_.undecided();
    double largest = 0;
    for (Index v : undecided) largest = std::max(largest, std::abs(x[v]));
    std::vector<Index> changed(meter_.chance(0.3) ? 2 : 1);
    for (Index& v : changed) {
      v = picker_.pick(current_);
      const ValueSet& set = context_.model.sets[v];
      const bool up = x[v] <= set.lower || (x[v] < set.upper && meter_.chance(0.5));
      x[v] = set.clip(x[v] + (up ? 1 : -1) * (set.discrete() ? set.step : 0.1 * largest));
    }
    if (!reopen) return solve(round_after(x, changed), x, kStepShare);
    const double kept = meter_.uniform(0, 0.9);
    for (Index v : rounder_.by_confidence(x, meter_)) {
      if (meter_.chance(kept)) changed.push_back(v);
    }
    dive(x, changed);
  }

  SearchContext& context_;
  WorkMeter& meter_;
  Rounder& rounder_;
  std::map<double, int> visits_;  // by a checksum of the decisions
  DecisionPicker picker_;
  std::array<double, 3> debts_{}, prices_{1, 1, 1};  // by kind of step
  Scored current_;
  int failures_ = 0;
};

}  // namespace

void search_mixed(SearchContext& context) { MixedSearch(context).run(); }

}  // namespace conepop::primal

// Rounds or dives from each start, solves for the continuous variables, and tries neighbours.
#include <map>

#include "heuristics/methods.hpp"
#include "heuristics/subproblem.hpp"
#include "heuristics/tabu_search.hpp"

namespace conepop::primal {
namespace {

constexpr int kDiveRounds = 6;

class MixedSearch {
 public:
  explicit MixedSearch(SearchContext& context)
      : context_(context), meter_(context.meter), rounder_(context.rounder()) {}

  void run() {
    const Vector& first = context_.first();
    Restriction part = rounder_.round(first, meter_);
    Subproblem(context_, part).repair(first);
    if (context_.satisfied() || meter_.poll()) return;
    solve(std::move(part), first, kFirstShare);
    for (const bool weighted : {false, true}) {
      if (context_.within() && !rounder_.contested().empty())
        round_and_solve(widest_support(context_, weighted));
    }
    if (context_.within()) dive(first, {});
    for (std::optional<Vector> x; context_.within(kFirstShare) && (x = context_.further());) {
      round_and_solve(*x);
    }
    const auto decisions = static_cast<int>(rounder_.undecided().size());
    const int patience = kPatience * (2 + 2 * decisions + context_.num_continuous);
    for (int idle = 0; context_.within() && !context_.stalled();) {
      const double record = context_.best_score();
      current_.score == kInfinity || failures_ > 5 + 2 * decisions ? restart() : try_neighbour();
      idle = better(context_.best_score(), record) ? 0 : idle + 1;
      if (idle > patience && context_.has_point()) return;
    }
  }

 private:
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
    Scored result = problem.solve(start, share, visits == 1 ? kTight : problem.any_looseness());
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

  // Changes a decision or two. The others stay as far as the rows allow, or some reopen.
  void try_neighbour() {
    Vector x = context_.num_discrete > 0 && meter_.chance(0.03) ? walk(current_.x) : current_.x;
    const std::vector<Index>& undecided = rounder_.undecided();
    double largest = 0;
    for (Index v : undecided) largest = std::max(largest, std::abs(x[v]));
    std::vector<Index> changed(meter_.chance(0.3) ? 2 : 1);
    for (Index& v : changed) {
      v = undecided[meter_.pick(undecided.size())];
      const ValueSet& set = context_.model.sets[v];
      const bool up = x[v] <= set.lower || (x[v] < set.upper && meter_.chance(0.5));
      x[v] = set.clip(x[v] + (up ? 1 : -1) * (set.discrete() ? set.step : 0.1 * largest));
    }
    if (meter_.chance(0.6)) return solve(round_after(x, changed), x, kStepShare);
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
  Scored current_;
  int failures_ = 0;
};

}  // namespace

void search_mixed(SearchContext& context) { MixedSearch(context).run(); }

}  // namespace conepop::primal

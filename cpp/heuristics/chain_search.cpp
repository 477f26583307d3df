#include "heuristics/chain_search.hpp"

#include "heuristics/violations.hpp"

namespace conepop::primal {
namespace {

// Each chain draws its greatest length from this range, as long ones are dear and seldom close.
constexpr double kShortChain = 10;
constexpr double kLongestChain = 200;
// Temperatures, over the typical rise of the objective: a cooling starts in the range of the first
// two, and falls by the third factor.
constexpr double kHottest = 1;
constexpr double kMildest = 0.3;
constexpr double kCooling = 0.15;
constexpr int kMostRemedies = 30;  // that are compared in full
constexpr double kThrift = 5;  // the violation that any change of the objective is worth at most
constexpr std::size_t kMostScanned = 1024;   // entries of a row, in search of those that mend it
constexpr int kHopelessChains = 300;         // that fail in a row
constexpr int kChainsBetweenResets = 20000;  // after which rounding errors are cleared

class ChainSearch {
 public:
  ChainSearch(MovingPoint& point, WorkMeter& meter)
      : point_(point),
        model_(point.model()),
        meter_(meter),
        violations_(point, meter),
        last_chain_(model_.num_variables(), 0) {
    for (Var v = 0; v < model_.num_variables(); ++v) {
      if (!model_.sets[v].fixed() && !model_.entries_of[v].empty()) movable_.push_back(v);
    }
  }

  Vector run(double target, double limit) {
    Vector best = point_.x();
    double least = point_.value(0);
    const double begun = meter_.spent();
    const double hottest = meter_.log_uniform(kMildest, kHottest);
    for (int failures = 0; failures < kHopelessChains && least > target && violations_.none() &&
                           !movable_.empty() && meter_.below(limit);) {
      const double before = point_.value(0);
      const double progress = (meter_.spent() - begun) / (limit - begun);
      const double temperature = typical_rise_ * hottest * std::pow(kCooling, progress);
      const bool closed = follow_chain();
      failures = closed ? 0 : failures + 1;
      const double rise = point_.value(0) - before;
      if (closed && rise > 1e-9 * std::abs(before)) note_rise(rise);
      if (!closed || !(rise <= -temperature * std::log(1 - meter_.uniform()))) {
        take_back();
      } else if (point_.value(0) < least) {
        least = point_.value(0);
        best = point_.x();
        meter_.spend(0.2 * static_cast<double>(best.size()));
      }
      if (chain_ % kChainsBetweenResets == 0) {
        point_.reset(point_.x(), meter_);
        violations_.review_all();
      }
    }
    return best;
  }

 private:
  struct Change {
    Var variable;
    double value;
  };

  // A running geometric mean, which a few huge rises do not sway.
  void note_rise(double rise) {
    rises_ = std::min(rises_ + 1, 1000.0);
    typical_rise_ = rises_ == 1 ? rise : typical_rise_ * std::pow(rise / typical_rise_, 1 / rises_);
  }

  void move(Change change) {
    point_.move(change.variable, change.value, meter_);
    violations_.review_rows_of(change.variable);
    meter_.spend(4.0 * static_cast<double>(model_.entries_of[change.variable].size()));
  }

  void extend(Change change) {
    last_chain_[change.variable] = chain_;
    trail_.push_back({change.variable, point_.x()[change.variable]});
    move(change);
  }

  void take_back() {
    for (auto it = trail_.rbegin(); it != trail_.rend(); ++it) move(*it);
  }

  // Whether it has ended at a feasible point.
  bool follow_chain() {
    ++chain_;
    trail_.clear();
    meter_.spend(150);
    const Var v = movable_[meter_.pick(movable_.size())];
    const ValueSet& set = model_.sets[v];
    const double now = point_.x()[v];
    const bool up = now <= set.lower || (now < set.upper && meter_.chance(0.5));
    const double end = up ? set.upper : set.lower;
    const double stride = (up ? 1 : -1) * meter_.uniform() * (1 + std::abs(now));
    extend({v, set.discrete()              ? set.next(now, up)
               : std::abs(end) < kFarthest ? end
                                           : now + stride});
    const auto longest = static_cast<std::size_t>(meter_.log_uniform(kShortChain, kLongestChain));
    while (!violations_.none() && trail_.size() < longest) {
      const std::vector<Index>& rows = violations_.rows();
      list_remedies(rows[meter_.pick(rows.size())]);
      if (remedies_.empty()) return false;
      extend(best_remedy());
    }
    return violations_.none();
  }

  // The changes outside the chain that bring the row nearer to its range.
  void list_remedies(Index row) {
    remedies_.clear();
    const double lack =
        std::clamp(point_.value(row), model_.ranges[row].lower, model_.ranges[row].upper) -
        point_.value(row);
    const std::size_t count = model_.first_entry[row + 1] - model_.first_entry[row];
    const std::size_t scanned = std::min(count, kMostScanned);
    for (std::size_t k = 0, at = meter_.pick(count); k < scanned;
         ++k, at = at + 1 < count ? at + 1 : 0) {
      const auto e = static_cast<Index>(model_.first_entry[row] + at);
      const Var v = model_.entries[e].variable;
      const ValueSet& set = model_.sets[v];
      const Slice slice = point_.slice(e);
      if (last_chain_[v] == chain_ || (slice.degree > 1 && !set.discrete())) continue;
      const double now = point_.x()[v];
      const auto offer = [&](double value) {
        if (slice.change(now, value) * lack > 0 && std::abs(value) < kFarthest)
          remedies_.push_back({v, value});
      };
      if (!set.discrete()) {
        offer(set.clip(now + lack / slice.c[0]));
      } else {
        offer(set.next(now, true));
        offer(set.next(now, false));
      }
    }
    meter_.spend(30 + 8.0 * static_cast<double>(scanned));
  }

  // Of a sample, the best by the objective, the violation that it leaves, and chance.
  Change best_remedy() {
    if (remedies_.size() == 1) return remedies_[0];
    Change best = remedies_[0];
    double least = kInfinity;
    for (int k = 0; k < kMostRemedies && !remedies_.empty(); ++k) {
      std::swap(remedies_[meter_.pick(remedies_.size())], remedies_.back());
      const auto [v, value] = remedies_.back();
      remedies_.pop_back();
      const double now = point_.x()[v];
      const double rise = point_.objective_slice(v).change(now, value);
      double score = kThrift * rise / (std::abs(rise) + typical_rise_ + kTiny) + meter_.uniform();
      for (Index e : model_.entries_of[v]) {
        const Index row = model_.entries[e].row;
        score += violations_.after(row, point_.slice(e).change(now, value)) - violations_.of(row);
      }
      meter_.spend(25 + 6.0 * static_cast<double>(model_.entries_of[v].size()));
      if (score < least) {
        least = score;
        best = {v, value};
      }
    }
    return best;
  }

  MovingPoint& point_;
  const FlatModel& model_;
  WorkMeter& meter_;
  Violations violations_;
  std::vector<Var> movable_;
  std::int64_t chain_ = 0;
  std::vector<std::int64_t> last_chain_;  // in which each variable was changed
  std::vector<Change> trail_;             // the old values of this chain's variables
  std::vector<Change> remedies_;
  double typical_rise_ = 0;  // of the objective, by a chain that raises it
  double rises_ = 0;
};

}  // namespace

Vector chain_search(MovingPoint& point, double target, WorkMeter& meter, double limit) {
  return ChainSearch(point, meter).run(target, limit);
}

}  // namespace conepop::primal

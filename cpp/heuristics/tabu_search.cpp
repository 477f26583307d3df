#include "heuristics/tabu_search.hpp"

#include "heuristics/violations.hpp"

namespace conepop::primal {
namespace {

constexpr std::size_t kSample = 96;       // variables tried in a step, when there are many more
constexpr std::size_t kJumps = 3;         // rows that a variable with many values may jump to
constexpr std::int64_t kRefresh = 20000;  // steps between evaluations from scratch

class TabuSearch {
 public:
  TabuSearch(MovingPoint& point, WorkMeter& meter)
      : point_(point),
        model_(point.model()),
        meter_(meter),
        violations_(point, meter),
        weights_(model_.num_rows(), 1.0),
        frozen_until_(2 * model_.num_variables(), 0),
        best_(point.x()) {
    for (Var v = 0; v < best_.size(); ++v) {
      if (!model_.sets[v].fixed() && !model_.entries_of[v].empty()) movable_.push_back(v);
    }
    tenure_ = 2 + meter.pick(std::min<std::size_t>(movable_.size() / 3 + 2, 16));
  }

  Vector run(double target, double limit) {
    record();
    while (!movable_.empty() && !(found() && least_ <= target) && meter_.below(limit)) {
      choose();
      if (!(choice_.change < 0) || violations_.none()) reweigh();
      if (choice_.change < kInfinity) apply();
      record();
      if (++step_ % kRefresh == 0) refresh();
    }
    return found() ? best_ : point_.x();
  }

 private:
  struct Move {
    Var variable = 0;
    double value = 0;
    double change = kInfinity;
  };

  bool found() const { return least_ < kInfinity; }

  void consider(Var v, double value) {
    const double now = point_.x()[v];
    if (value == now || !(std::abs(value) < kFarthest)) return;
    const bool tabu = frozen_until_[2 * v + (value > now ? 1 : 0)] > step_;
    const double gain = point_.objective_slice(v).change(now, value);
    if (tabu && !(point_.value(0) + gain < least_)) return;
    double change = gain * violations_.unit(0) * weights_[0];
    std::size_t broken = violations_.rows().size();
    for (Index e : model_.entries_of[v]) {
      const Index row = model_.entries[e].row;
      if (row == 0) continue;
      const double after = violations_.after(row, point_.slice(e).change(now, value));
      change += weights_[row] * (after - violations_.of(row));
      broken += static_cast<int>(after > 0) - static_cast<int>(violations_.of(row) > 0);
    }
    meter_.spend(20 + 9.0 * static_cast<double>(model_.entries_of[v].size()) +
                 4 * point_.objective_slice(v).degree);
    if (broken == 0 && point_.value(0) + gain < least_ - 1e-9 * std::abs(point_.value(0))) {
      change = std::min(change, 0.0) - 1e6;  // a new best point comes before all else
    } else if (tabu) {
      return;
    }
    if (change > choice_.change) return;
    ties_ = change < choice_.change ? 1 : ties_ + 1;
    if (ties_ == 1 || meter_.pick(ties_) == 0) choice_ = {v, value, change};
  }

  // Steps to the next values, and jumps to where a row is just met or the objective is least.
  void consider(Var v) {
    const ValueSet& set = model_.sets[v];
    const double now = point_.x()[v];
    meter_.spend(movable_.size() > 2000 ? 50 : 15);  // many variables do not fit the cache
    if (set.discrete()) {
      consider(v, set.next(now, true));
      consider(v, set.next(now, false));
      if (set.upper - set.lower <= 8 * set.step) return;
    }
    const Span<Index> entries = model_.entries_of[v];
    const std::size_t first = meter_.pick(entries.size());
    for (std::size_t k = 0; k < std::min(entries.size(), kJumps); ++k) {
      const Index e = entries[(first + k) % entries.size()];
      const Index row = model_.entries[e].row;
      const Slice slice = point_.slice(e);
      meter_.spend(10 + slice.cost(set));
      if (row == 0) {
        consider(v, slice.minimizer(set, now));
      } else if (slice.degree == 1 && slice.c[0] != 0) {
        const double below = model_.ranges[row].lower - point_.value(row);
        const double above = model_.ranges[row].upper - point_.value(row);
        const bool to_lower = std::abs(below) < std::abs(above);
        double value = now + (to_lower ? below : above) / slice.c[0];
        if (set.discrete()) value += to_lower == (slice.c[0] > 0) ? 0.499999 : -0.499999;
        value = set.nearest(value);
        if (std::abs(value - now) > set.step + 1e-9 * std::abs(now)) consider(v, value);
      }
    }
  }

  void choose() {
    choice_ = {};
    meter_.spend(150);
    if (violations_.none() || meter_.pick(8) == 0) {
      const bool all = movable_.size() <= 4 * kSample;
      for (std::size_t k = 0; k < (all ? movable_.size() : kSample); ++k) {
        consider(movable_[all ? k : meter_.pick(movable_.size())]);
      }
      return;
    }
    const std::size_t first = meter_.pick(violations_.rows().size());
    for (std::size_t k = 0, tried = 0; k < violations_.rows().size() && tried < kSample; ++k) {
      const Index row = violations_.rows()[(first + k) % violations_.rows().size()];
      const std::size_t begin = model_.first_entry[row];
      const std::size_t count = model_.first_entry[row + 1] - begin;
      const bool all = count <= 4 * kSample;
      for (std::size_t j = 0; j < (all ? count : kSample); ++j, ++tried) {
        consider(model_.entries[begin + (all ? j : meter_.pick(count))].variable);
      }
    }
  }

  // The objective gains weight while the point is feasible, and the violated rows while it is not.
  void reweigh() {
    weights_[0] = std::clamp(weights_[0] * (violations_.none() ? 1.1 : 0.97), 1e-9, 1e9);
    for (Index row : violations_.rows()) weights_[row] += 1;
    meter_.spend(static_cast<double>(violations_.rows().size()));
    if (++reweighs_ < 50 + weights_.size()) return;
    reweighs_ = 0;
    for (std::size_t row = 1; row < weights_.size(); ++row) weights_[row] = 0.8 * weights_[row] + 1;
  }

  void apply() {
    const Var v = choice_.variable;
    const int back = choice_.value > point_.x()[v] ? 0 : 1;
    frozen_until_[2 * v + back] = step_ + 2 + meter_.pick(tenure_);
    point_.move(v, choice_.value, meter_);
    violations_.review_rows_of(v);
    if (moved_.size() <= best_.size()) moved_.push_back(v);
  }

  void record() {
    if (!violations_.none() || !(point_.value(0) < least_)) return;
    least_ = point_.value(0);
    if (moved_.size() > best_.size()) best_ = point_.x();
    for (Var v : moved_) best_[v] = point_.x()[v];
    moved_.clear();
  }

  void refresh() {
    point_.reset(point_.x(), meter_);
    violations_.review_all();
  }

  MovingPoint& point_;
  const FlatModel& model_;
  WorkMeter& meter_;
  std::vector<Var> movable_;
  Violations violations_;
  Vector weights_;
  std::vector<std::int64_t> frozen_until_;  // for each variable, downwards and upwards
  std::int64_t step_ = 0;
  std::size_t reweighs_ = 0;
  int tenure_ = 0;
  int ties_ = 0;
  Move choice_;
  Vector best_;
  double least_ = kInfinity;
  std::vector<Var> moved_;  // since `best_` was recorded, unless they outnumber the variables
};

}  // namespace

Vector tabu_search(MovingPoint& point, double target, WorkMeter& meter, double limit) {
  return TabuSearch(point, meter).run(target, limit);
}

}  // namespace conepop::primal

#include "heuristics/coordinate_search.hpp"

namespace conepop::primal {
namespace {

constexpr std::size_t kSweeps = 12;  // beyond these, Newton's method does better
constexpr std::size_t kLargestKick = 24;
constexpr int kCandidates = 8;
constexpr int kTemperatures = 50;

}  // namespace

CoordinateSearch::CoordinateSearch(MovingPoint& point, WorkMeter& meter, double limit)
    : point_(point), meter_(meter), limit_(limit), states_(point.x().size(), kHeld) {
  movable_.reserve(states_.size());
  undo_.reserve(kLargestKick);
  for (Var v = 0; v < states_.size(); ++v) {
    if (point.model().sets[v].fixed() || point.objective_slice(v).degree == 0) continue;
    movable_.push_back(v);
    states_[v] = kIdle;
  }
  while (mask_ < movable_.size()) mask_ = 2 * mask_ + 1;
  queue_.resize(mask_ + 1);
}

void CoordinateSearch::move(Var v, double value) {
  undo_.emplace_back(v, point_.x()[v]);
  point_.move(v, value, meter_, [this](Var u) { wake(u); });
  meter_.spend(static_cast<double>(point_.links(v).size()));
}

// Empties the queue. A continuous move must gain `precision` times the size of its slice.
bool CoordinateSearch::settle(std::size_t most_moves, double precision) {
  bool at_rest = true;
  while (head_ != tail_) {
    const Var v = queue_[head_++ & mask_];
    if (states_[v] == kHeld) continue;
    at_rest = at_rest && most_moves > 0 && meter_.below(limit_);
    if (at_rest) {
      const ValueSet& set = point_.model().sets[v];
      const Slice slice = point_.objective_slice(v);
      const double now = point_.x()[v];
      const double best = slice.minimizer(set, now);
      meter_.spend(slice.cost(set));
      if (best != now &&
          -slice.change(now, best) > (set.discrete() ? 1e-14 : precision) * slice.size(best)) {
        move(v, best);
        --most_moves;
      }
    }
    states_[v] = kIdle;
  }
  return at_rest;
}

bool CoordinateSearch::descend() {
  for (Var v : movable_) wake(v);
  return settle(kSweeps * movable_.size(), 1e-15);
}

double CoordinateSearch::proposal(Var v) {
  const ValueSet& set = point_.model().sets[v];
  const double now = point_.x()[v];
  if (set.two_valued()) return set.next(now, now == set.lower);
  const bool up = now == set.lower || (now != set.upper && meter_.uniform() < 0.5);
  if (set.discrete() && meter_.uniform() < 0.8) return set.next(now, up);
  double end = up ? set.upper : set.lower;
  if (std::isinf(end)) end = now + std::copysign(2 + 2 * std::abs(now), end);
  const Slice slice = point_.objective_slice(v);
  const bool best_at_an_end = slice.degree == 1 || (slice.degree == 2 && slice.c[1] <= 0);
  const double share = best_at_an_end ? 1 : std::min(1.0, 1.5 * meter_.uniform());
  return set.nearest(now + share * (end - now));
}

void CoordinateSearch::anneal() {
  descend();
  double rise = 0;
  for (Var v : movable_) {
    rise += std::abs(point_.objective_slice(v).change(point_.x()[v], proposal(v)));
  }
  double temperature = 0.42 * rise / static_cast<double>(movable_.size());
  const double share = 0.9 * (limit_ - meter_.spent()) / kTemperatures;
  std::size_t at = 0;
  for (int stage = 0; stage < kTemperatures && temperature > 0; ++stage) {
    temperature *= 0.955;
    for (const double end = meter_.spent() + share; meter_.below(end); meter_.spend(18)) {
      const Var v = movable_[at];
      at = at + 1 == movable_.size() ? 0 : at + 1;
      const double value = proposal(v);
      const double change = point_.objective_slice(v).change(point_.x()[v], value) / temperature;
      if (change < 0 || (change < 10 && meter_.uniform() < std::exp(-change))) {
        point_.move(v, value, meter_);
      }
    }
  }
  descend();
}

// Moves a connected group and holds it. Each new member is the most willing of a few neighbours,
// so the group follows the strong couplings.
void CoordinateSearch::disturb(std::vector<Var>& held) {
  held.clear();
  Var next = movable_[meter_.pick(movable_.size())];
  double value = proposal(next);
  for (int left = meter_.pick(1 + meter_.pick(kLargestKick));; --left) {
    held.push_back(next);
    states_[next] = kHeld;
    move(next, value);
    double least = kInfinity;
    for (int k = 0; left > 0 && k < kCandidates; ++k, meter_.spend(40)) {
      const Var v = point_.neighbour(held[meter_.pick(held.size())], meter_);
      if (states_[v] == kHeld) continue;
      const double proposed = proposal(v);
      const double change = point_.objective_slice(v).change(point_.x()[v], proposed);
      if (!(change < least)) continue;
      least = change;
      next = v;
      value = proposed;
    }
    if (least == kInfinity) return;
  }
}

void CoordinateSearch::take_back() {
  for (auto it = undo_.rbegin(); it != undo_.rend(); ++it) {
    point_.move(it->first, it->second, meter_);
  }
}

void CoordinateSearch::kick(double target, std::int64_t patience) {
  std::vector<Var> held;
  for (std::int64_t failures = 0; failures < patience && !movable_.empty(); ++failures) {
    const double before = point_.value(0);
    if (before <= target || !meter_.below(limit_)) return;
    undo_.clear();
    disturb(held);
    settle(10 * held.size() + 20, 1e-3);
    for (Var v : held) {
      states_[v] = kIdle;
      wake(v);
    }
    settle(10 * held.size() + 50, 1e-5);
    meter_.spend(100);
    if (point_.value(0) < before - 1e-12 * std::abs(before)) failures = 0;
    if (!(point_.value(0) <= before)) take_back();
  }
}

void CoordinateSearch::combine(const Vector& other) {
  std::vector<Var> group;
  const auto join = [&](Var v) {
    if (other[v] != point_.x()[v] && std::exchange(states_[v], kHeld) == kIdle) group.push_back(v);
  };
  for (Var seed : movable_) {
    const double before = point_.value(0);
    undo_.clear();
    for (join(seed); !group.empty() && meter_.below(kInfinity);) {
      const Var v = group.back();
      group.pop_back();
      undo_.emplace_back(v, point_.x()[v]);
      point_.move(v, other[v], meter_, join);
    }
    if (!(point_.value(0) <= before)) take_back();
  }
  for (Var v : movable_) states_[v] = kIdle;
}

}  // namespace conepop::primal

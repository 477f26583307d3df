#include "heuristics/rounding.hpp"

namespace conepop::primal {
namespace {

// Long rows are revisited after nearly every decision, so they get a share of work to themselves.
constexpr std::size_t kLongRow = 32;
constexpr double kTermCost = 100;

std::vector<Domain> hulls_of(const FlatModel& model) {
  std::vector<Domain> domains;
  domains.reserve(model.num_variables());
  for (const ValueSet& set : model.sets) domains.push_back({Kind::kContinuous, {}, set.hull()});
  return domains;
}

}  // namespace

Rounder::Rounder(const FlatModel& model, WorkMeter& meter)
    : model_(model),
      conflicts_(find_conflicts(model)),
      bodies_(model.num_rows()),
      domains_(hulls_of(model)),
      step_(stepwise_propagator(domains_)),
      queued_(model.num_rows(), true),
      allowance_(kMostBriefWork) {
  for (Index v = 0; v < static_cast<Index>(model.num_variables()); ++v) {
    if (model.sets[v].fixed()) continue;
    if (!conflicts_[v].empty()) contested_.push_back(v);
    if (!conflicts_[v].empty() || model.sets[v].discrete()) undecided_.push_back(v);
  }
  for (Index row = 1; row < static_cast<Index>(model.num_rows()); ++row) {
    for (std::size_t t = model.first_term[row]; t < model.first_term[row + 1]; ++t) {
      bodies_[row].append(model.monomial(t), model.coefficients[t]);
      meter.invest(kTermCost);
    }
    queue_.push_back(row);
  }
  propagate(true, meter);
  root_ = domains_;
}

std::vector<Index> Rounder::by_confidence(const Vector& x, WorkMeter& meter) const {
  double largest = kTiny;
  for (Index v : undecided_) largest = std::max(largest, std::abs(x[v]));
  Vector doubts(x.size());
  for (Index v : undecided_) {
    const ValueSet& set = model_.sets[v];
    const bool on_or_off = set.two_valued() && set.lower == 0;
    doubts[v] = !set.discrete() ? 1 - std::abs(x[v]) / largest
                : on_or_off     ? 1 - std::abs(x[v]) / set.upper
                                : std::abs(x[v] - set.nearest(x[v])) / set.step;
    doubts[v] += 1e-9 * meter.uniform();
  }
  std::vector<Index> order = undecided_;
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return doubts[a] < doubts[b]; });
  meter.invest(100.0 * static_cast<double>(order.size()));
  return order;
}

ValueSet Rounder::values_left(Var v) const {
  return {domains_[v].range.lower, domains_[v].range.upper, model_.sets[v].step};
}

// Rounds v's new range to its values, and queues its rows if the change is worth their work.
bool Rounder::note_change(Var v, Interval old) {
  Interval& range = domains_[v].range;
  if (range.lower == old.lower && range.upper == old.upper) return true;
  trail_.emplace_back(v, old);
  ValueSet left{old.lower, old.upper, model_.sets[v].step};
  if (!left.narrow(range.lower, range.upper)) return false;
  range = left.hull();
  const auto matters = [&](double before, double after) {
    const double least =
        left.discrete() ? 0 : 0.05 * std::min(old.upper - old.lower, 1 + std::abs(after));
    return before != after && std::abs(after - before) > least;
  };
  const bool tiny = old.upper - old.lower < 1e-6 && !left.fixed();
  if (tiny || !(matters(old.lower, range.lower) || matters(old.upper, range.upper))) return true;
  for (Index e : model_.entries_of[v]) {
    const Index row = model_.entries[e].row;
    if (queued_[row] || (allowance_ <= 0 && model_.num_terms(row) > kLongRow)) continue;
    queued_[row] = true;
    queue_.push_back(row);
  }
  return true;
}

// Works off the queue. If a row cannot be met, takes back all changes since the last call.
bool Rounder::propagate(bool consistent, WorkMeter& meter) {
  const double limit = meter.spent() + kTermCost * (model_.cost() + 1e3);
  std::vector<std::pair<Var, Interval>> before;
  for (std::size_t at = 0; at < queue_.size(); ++at) {  // NOLINT(modernize-loop-convert): it grows
    const Index row = queue_[at];
    queued_[row] = false;
    if (!consistent || !meter.below(limit)) continue;
    const double work = kTermCost * static_cast<double>(1 + model_.num_terms(row));
    meter.spend(work);
    if (model_.num_terms(row) > kLongRow) allowance_ -= work;
    before.clear();
    for (std::size_t e = model_.first_entry[row]; e < model_.first_entry[row + 1]; ++e) {
      before.emplace_back(model_.entries[e].variable, domains_[model_.entries[e].variable].range);
    }
    consistent = step_(bodies_[row], model_.ranges[row]);
    for (const auto& [v, old] : before) consistent &= note_change(v, old);
  }
  for (auto it = trail_.rbegin(); !consistent && it != trail_.rend(); ++it) {
    domains_[it->first].range = it->second;
  }
  queue_.clear();
  trail_.clear();
  return consistent;
}

bool Rounder::fix(Var v, double value) {
  return note_change(v, std::exchange(domains_[v].range, {value, value}));
}

bool Rounder::decide_one(Var v, double x, WorkMeter& meter) {
  const ValueSet left = values_left(v);
  if (!left.discrete()) {
    if (left.lower == 0 && left.upper == 0) return true;
    bool consistent = true;
    for (Var rival : conflicts_[v]) consistent = consistent && fix(rival, 0);
    return propagate(consistent, meter) || propagate(fix(v, 0), meter);
  }
  const double value = left.nearest(x);
  if (left.fixed() || propagate(fix(v, value), meter)) return true;
  for (const bool up : {x > value, x <= value}) {
    const double other = left.next(value, up);
    if (other != value && propagate(fix(v, other), meter)) return true;
  }
  domains_[v].range = {value, value};
  return false;
}

Restriction Rounder::decide(const Vector& x, Span<Index> order, WorkMeter& meter) {
  domains_ = root_;
  trail_.clear();  // an exception may have left a trail behind
  allowance_ = kMostBriefWork;
  bool consistent = true;
  for (Index v : order) consistent &= decide_one(v, x[v], meter);
  // An implied bound on an interval would only repeat a row, and make the model degenerate.
  std::vector<ValueSet> sets = model_.sets;
  for (Var v = 0; v < sets.size(); ++v) {
    if (sets[v].discrete() || values_left(v).fixed()) sets[v] = values_left(v);
  }
  Restriction result = restricted(model_, sets, meter);
  result.consistent &= consistent;
  meter.spend(2000 + model_.cost());
  return result;
}

}  // namespace conepop::primal

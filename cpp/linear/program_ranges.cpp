// The ranges that the program proves: by reduced costs, by one cut, and by optimization.
#include "linear/program.hpp"

namespace conepop {
namespace {

constexpr double kUsefulShrinking = 0.01;  // of a continuous range's width
constexpr double kAtAnEnd = 1e-3;          // of a range; no row can then move that end
constexpr double kUselessEnd = 1e15;

// False, and no change, if that would gain little.
bool shrink(Interval& range, Interval allowed, bool whole) {
  if (whole) allowed = {std::ceil(allowed.lower), std::floor(allowed.upper)};
  const double width = range.upper - range.lower;
  const auto gains = [&](double from, double to) {
    const double unit = width < kInfinity ? width : std::abs(to);
    return std::abs(to) < kUselessEnd && to - from > (whole ? 0 : kUsefulShrinking * unit);
  };
  const Interval before = range;
  if (gains(before.lower, allowed.lower)) range.lower = std::min(allowed.lower, before.upper);
  if (gains(-before.upper, -allowed.upper)) range.upper = std::max(allowed.upper, range.lower);
  return range.lower > before.lower || range.upper < before.upper;
}

}  // namespace

// No term of the residual can rise above its least value by more than the cutoff leaves to all.
void LinearProgram::narrow_by_residual(double room, Box& box) {
  for (Var v = 0; v < box.size() && room > 0 && room < kInfinity; ++v) {
    if (!(std::abs(residual_[v].mid) * (box[v].upper - box[v].lower) > room)) continue;
    const Interval rate = residual_[v].interval();
    const double most = add_up((rate * problem_.ranges[v]).lower, room);
    if (shrink(box[v], Interval{-kInfinity, most} / rate, relaxation_.whole(static_cast<Index>(v))))
      narrowed_.push_back(v);
  }
}

bool LinearProgram::deduce(const SharedLinearCut& cut, Box& box, double cutoff) {
  narrowed_.clear();
  double most = cut->bounds_objective ? cutoff : 0;
  if (most == kInfinity) return true;
  Index endless = kAbsent;
  const auto top = [&](const Term& term) {
    return (term.value.interval() * relaxation_.range_on(box, term.column)).upper;
  };
  for (const Term& term : cut->body) {
    const double part = top(term);
    if (part == kInfinity && std::exchange(endless, term.column) != kAbsent) return true;
    if (part < kInfinity) most = add_up(most, part);
  }
  work_ += 40.0 * cut->body.size();
  // As in propagation, a miss within the rounding of typed data is forgiven.
  const bool empty = endless == kAbsent && most < -kLeniency;
  for (const Term& term : cut->body) {
    const Index v = term.column;
    if (empty || v >= relaxation_.one() || (endless == kAbsent ? most < 0 : endless != v)) continue;
    const double own =
        v == endless ? 0
                     : mul_down(term.value.mid, term.value.mid > 0 ? box[v].upper : box[v].lower);
    const Interval allowed = Interval{add_down(own, -most), kInfinity} / term.value.interval();
    if (shrink(box[v], allowed, relaxation_.whole(v))) narrowed_.push_back(v);
  }
  if (log_ && (empty || !narrowed_.empty())) {
    used_.assign(1, {RowReason::Type::kCut});
    used_[0].cut = cut;
    log_->log_sum(relaxation_, used_, narrowed_, box, empty ? kInfinity : -kInfinity);
  }
  return !empty;
}

void LinearProgram::tighten(const std::vector<Var>& variables, Box& box, double most_work) {
  if (log_) log_->begin_linear(box, cutoff_);
  const double last_work = work() + 1e9 * most_work;
  Index cutoff_row = kAbsent;
  if (objective_reason_ && cutoff_ < kInfinity) {
    Form row{{relaxation_.one(), cutoff_}};
    for (const auto& [k, a] : objective_) row.push_back({k, -a});
    merge_terms(row);
    pool_.put(row, false, {*objective_reason_, {}, kAbsent, 0, &cutoff_row});
  }
  std::swap(leaning_, other_leaning_);
  Basis basis = basis_;
  LpSolution found = solution_;
  std::vector<Interval> reached(variables.size(), {kInfinity, -kInfinity});
  Deadline none(kInfinity);  // the cutoff's row must leave again, so the loop is not abandoned
  const DeadlineScope scope(none, kInfinity);
  for (std::size_t i = 0; i < 2 * variables.size() && work() < last_work && !deadline_.stopped();
       ++i) {
    for (std::size_t j = i / 2; j < variables.size() && found.status == LpStatus::kOptimal; ++j) {
      reached[j] = {std::min(reached[j].lower, found.x[variables[j]]),
                    std::max(reached[j].upper, found.x[variables[j]])};
    }
    const Var v = variables[i / 2];
    Interval& range = box[v];
    const double sign = i % 2 == 0 ? 1 : -1;
    const double room =
        sign > 0 ? reached[i / 2].lower - range.lower : range.upper - reached[i / 2].upper;
    if (!(range.lower < range.upper) || room < kAtAnEnd * (range.upper - range.lower)) continue;
    const Term cost{static_cast<Index>(v), sign};
    solve_for({&cost, 1}, {kInfinity, LpLimits().iterations, last_work - work()}, basis, found);
    if (found.status == LpStatus::kInfeasible) break;
    const double end = sign > 0 ? range.lower : -range.upper;
    if (found.status != LpStatus::kOptimal || !(found.value > end)) continue;
    const Interval proven{least_after_mending({&cost, 1}, {}, basis, found), kInfinity};
    if (!shrink(range, sign > 0 ? proven : -proven, relaxation_.whole(cost.column))) continue;
    narrowed_.assign(1, v);
    log(found.multipliers, false, box, -kInfinity);
  }
  std::swap(leaning_, other_leaning_);
  if (cutoff_row != kAbsent) pool_.remove(cutoff_row);
  set_cost(objective_);
}

}  // namespace conepop

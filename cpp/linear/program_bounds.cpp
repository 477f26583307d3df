// The bounds that the program proves from its solver's multipliers. docs/certificates.md has the
// arguments.
#include "linear/program.hpp"

namespace conepop {
namespace {

constexpr double kFarOut = 1e4;       // a column beyond this is taken to be on the solver's ray
constexpr double kNoiseShare = 1e-9;  // of the largest cost
// A leaning must outweigh the solver's error, and costs the bound its size times the column's
// value.
constexpr double kFirstLeaning = 1e-10;
constexpr double kLeaningGrowth = 30;
constexpr int kLeaningRounds = 4;
constexpr double kUprightSolves = 100;   // after which a column of a ray may lean again
constexpr double kTolerableLoss = 1e-6;  // of the solver's value, by proving it
// A conflict may have so many terms, and one more for this share of the columns.
constexpr double kShortConflict = 15;
constexpr double kConflictShare = 0.15;

}  // namespace

double LinearProgram::open_side(Interval range) {
  if (range.upper > kLopsided * (1 + std::abs(range.lower))) return 1;
  return range.lower < -kLopsided * (1 + std::abs(range.upper)) ? -1 : 0;
}

void LinearProgram::set_cost(Span<Term> cost) {
  problem_.cost.assign(problem_.ranges.size(), 0.0);
  double largest = kTiny;
  for (const auto& [k, a] : cost) {
    problem_.cost[k] = a.mid;
    if (k != relaxation_.one()) largest = std::max(largest, std::abs(a.mid));
  }
  for (std::size_t k = 0; k < leaning_.size(); ++k) {
    if (leaning_[k] > 0) problem_.cost[k] -= largest * leaning_[k] * open_side(problem_.ranges[k]);
  }
}

// If leaning has made it unbounded, the columns of the ray keep their costs for a while.
void LinearProgram::solve_for(Span<Term> cost, const LpLimits& limits, Basis& basis,
                              LpSolution& solution) {
  for (double& leaning : leaning_) leaning += leaning < 0 ? 1 : 0;
  for (bool again = true; again;) {
    set_cost(cost);
    solve(limits, basis, solution);
    again = false;
    for (const bool with_cost : {false, true}) {
      if (again || solution.status != LpStatus::kUnbounded) break;
      for (std::size_t k = 0; k < leaning_.size(); ++k) {
        if (leaning_[k] <= 0 || open_side(problem_.ranges[k]) * solution.x[k] < kFarOut) continue;
        if (!with_cost && open_side(problem_.ranges[k]) * problem_.cost[k] > 0) continue;
        leaning_[k] = -kUprightSolves;
        again = true;
      }
    }
  }
}

// The cost less multiples of the rows, at its least on the ranges.
double LinearProgram::least_as_given(Span<Term> cost, const RowWeights& multipliers) {
  const std::vector<Interval>& ranges = problem_.ranges;
  residual_.assign(ranges.size(), Ball());
  for (const auto& [k, a] : cost) residual_[k] += a;
  for (const auto& [r, multiplier] : multipliers) {
    const LpRow& row = problem_.rows[r];
    if (!(multiplier > 0) && !row.equality) continue;
    for (const auto& [k, a] : row.terms) residual_[k] += Ball(-multiplier) * a;
    work_ += 12.0 * row.terms.size();
  }
  double sum = 0;
  for (std::size_t k = 0; k < ranges.size(); ++k) {
    if (residual_[k] == Ball() || (ranges[k].lower == 0 && ranges[k].upper == 0)) continue;
    sum = add_down(sum, (residual_[k].interval() * ranges[k]).lower);
    work_ += 25;
  }
  return sum;
}

// A multiplier that is only noise is dropped, if it harms a column with an open side.
double LinearProgram::least(Span<Term> cost, RowWeights& multipliers) {
  const auto harmed = [this](Index k) {
    const Ball rate = residual_[k];
    const Interval range = problem_.ranges[k];
    return (range.upper > kLopsided && rate.mid < rate.radius) ||
           (range.lower < -kLopsided && -rate.mid < rate.radius);
  };
  double bound = least_as_given(cost, multipliers);
  if (!has_open_sides_) return bound;
  double largest = 0;
  for (const auto& [k, a] : cost)
    largest = std::max(largest, k == relaxation_.one() ? 0 : std::abs(a.mid));
  for (const auto& [r, multiplier] : multipliers) {
    if (cost.empty())
      largest = std::max(largest, std::abs(multiplier * problem_.rows[r].terms[0].value.mid));
  }
  const auto is_noise = [&](const std::pair<Index, double>& row) {
    const Form& terms = problem_.rows[row.first].terms;
    const auto large = [&](const Term& term) {
      return term.column != relaxation_.one() &&
             std::abs(row.second * term.value.mid) > kNoiseShare * largest;
    };
    return std::none_of(terms.begin(), terms.end(), large) &&
           std::any_of(terms.begin(), terms.end(),
                       [&](const Term& term) { return harmed(term.column); });
  };
  for (int round = 0; round < kLeaningRounds; ++round) {
    const auto end = std::remove_if(multipliers.begin(), multipliers.end(), is_noise);
    if (end == multipliers.end()) break;
    multipliers.erase(end, multipliers.end());
    bound = least_as_given(cost, multipliers);
  }
  return bound;
}

// False if no column with an open side is to blame for the last proof's loss.
bool LinearProgram::lean_costs(Span<Term> cost) {
  double largest = kTiny;
  for (const auto& [k, a] : cost)
    largest = std::max(largest, k == relaxation_.one() ? 0 : std::abs(a.mid));
  bool blamed = false;
  for (std::size_t k = 0; k < leaning_.size(); ++k) {
    const double side = open_side(problem_.ranges[k]);
    if (side == 0 || leaning_[k] < 0 || residual_[k] == Ball()) continue;
    const double rate = side * residual_[k].mid - residual_[k].radius;
    blamed = blamed || rate < 0;
    if (rate < 0)
      leaning_[k] = std::min(kLeaningGrowth * std::max(leaning_[k], -rate / largest), 1e-4);
    if (rate < kFirstLeaning * largest) leaning_[k] = std::max(leaning_[k], kFirstLeaning);
  }
  return blamed;
}

// Solves again while columns without an end spoil the bound. A solution that is left has the
// multipliers of the bound, and `residual_` is theirs.
double LinearProgram::least_after_mending(Span<Term> cost, const LpLimits& limits, Basis& basis,
                                          LpSolution& solution) {
  double bound = least(cost, solution.multipliers);
  const auto solved = [](const LpSolution& s) {
    return s.status == LpStatus::kOptimal || s.status == LpStatus::kCutOff;
  };
  for (int round = 0; round < kLeaningRounds && solved(solution) && bound < limits.cutoff &&
                      solution.value - bound > kTolerableLoss * (1e-3 + std::abs(solution.value)) &&
                      lean_costs(cost);
       ++round) {
    Basis next_basis = basis;
    LpSolution next;
    solve_for(cost, {kInfinity, LpLimits().iterations, work()}, next_basis, next);
    if (!solved(next)) break;
    const double other = least(cost, next.multipliers);
    if (other < bound) return least(cost, solution.multipliers);
    bound = other;
    solution = std::move(next);
    basis = std::move(next_basis);
  }
  return bound;
}

// The step for those multipliers, which have narrowed the variables in `narrowed_`.
void LinearProgram::log(const RowWeights& multipliers, bool with_objective, const Box& box,
                        double bound) {
  if (!log_) return;
  used_.clear();
  if (with_objective && objective_reason_) used_.push_back(*objective_reason_);
  for (const auto& [r, multiplier] : multipliers) {
    if (multiplier > 0 || problem_.rows[r].equality)
      used_.emplace_back(pool_.note(r).reason).weight *= multiplier;
  }
  log_->log_sum(relaxation_, used_, narrowed_, box, bound);
}

// As in propagation, stated rows that miss by the rounding of their data count as met.
double LinearProgram::forgiven_miss() const {
  double miss = 0;
  for (const auto& [r, weight] : solution_.ray) {
    if (pool_.note(r).reason.type == RowReason::Type::kStated) miss += kLeniency * std::abs(weight);
  }
  return miss;
}

// If the ray shows no more than that, the solver may miss its stated rows from now on.
bool LinearProgram::loosen_for_solver() {
  const double miss = least({}, solution_.ray);
  if (!(std::abs(miss) <= forgiven_miss())) return false;
  bool loosened = false;
  for (const auto& [r, weight] : solution_.ray) {
    if (pool_.note(r).reason.type != RowReason::Type::kStated) continue;
    loosened = std::exchange(problem_.rows[r].slack, kLeniency) == 0 || loosened;
  }
  return loosened;
}

// Leaves the sum of the rows that hold on the whole scope, if that alone refutes the box.
void LinearProgram::learn(const RowWeights& multipliers, bool with_objective) {
  Argument argument;
  Form negated = with_objective ? objective_ : Form();
  for (Term& term : negated) term.value = -term.value;
  if (with_objective && objective_reason_)
    argument.premises.push_back({1, negated, &*objective_reason_});
  for (const auto& [r, weight] : multipliers) {
    if (pool_.holds_on(r, scope()->ranges) && (weight > 0 || pool_.row(r).equality))
      argument.premises.push_back(pool_.premise(r, weight));
  }
  if (argument.premises.size() < 2) return;
  Form sum;
  for (const Premise& premise : argument.premises) {
    for (const auto& [k, a] : premise.terms) sum.push_back({k, premise.weight * a.mid});
  }
  work_ += 30.0 * sum.size();
  merge_terms(sum);
  const auto cancelled = [](const Term& term) { return std::abs(term.value.mid) < kNoiseShare; };
  sum.erase(std::remove_if(sum.begin(), sum.end(), cancelled), sum.end());
  const bool refutes = range_of(sum, problem_.ranges).upper + (with_objective ? cutoff_ : 0) < 0;
  if (refutes && sum.size() <= kShortConflict + kConflictShare * problem_.ranges.size())
    conflict_ = prover_.prove(std::move(sum), argument, with_objective);
}

// Where columns without an end spoil the ray, a long step along it from the multipliers may do.
double LinearProgram::prove_by_ray(const Box& box) {
  const double forgiven = forgiven_miss();
  if (least({}, solution_.ray) > forgiven) {
    log(solution_.ray, false, box, kInfinity);
    learn(solution_.ray, false);
    return kInfinity;
  }
  double gain = 0;
  for (std::size_t k = 0; k < residual_.size(); ++k) {
    const double end = residual_[k].mid > 0 ? problem_.ranges[k].lower : problem_.ranges[k].upper;
    if (std::abs(end) < kLopsided * kLopsided && std::abs(residual_[k].mid) > 1e-9)
      gain += residual_[k].mid * end;
  }
  if (!(gain > forgiven)) return -kInfinity;
  const double wanted = cutoff_ < kInfinity
                            ? 2 * std::abs(cutoff_ - solution_.value) + 1e-3 * std::abs(cutoff_)
                            : 10 * (1 + std::abs(solution_.value));
  if (!(wanted / gain < 1e100)) return -kInfinity;
  std::map<Index, double> sums(solution_.multipliers.begin(), solution_.multipliers.end());
  for (const auto& [r, weight] : solution_.ray) sums[r] += weight * (wanted / gain);
  solution_.multipliers.assign(sums.begin(), sums.end());
  return -kInfinity;
}

double LinearProgram::prove(Box& box) {
  narrowed_.clear();
  if (solution_.status == LpStatus::kInfeasible && prove_by_ray(box) == kInfinity) return kInfinity;
  if (!objective_reason_) return -kInfinity;
  const double bound = least_after_mending(objective_, {cutoff_}, basis_, solution_);
  if (bound >= cutoff_) learn(solution_.multipliers, true);
  narrow_by_residual(add_up(cutoff_, -bound), box);
  log(solution_.multipliers, true, box, bound);

  // The ranges alone may prove more, where the multipliers fail.
  if (solution_.value - bound <= kTolerableLoss * std::abs(bound) && bound > -kInfinity)
    return bound;
  narrowed_.clear();
  const double plain = range_of(objective_, problem_.ranges).lower;
  if (!(plain > bound)) return bound;
  log({}, true, box, plain);
  return plain;
}

}  // namespace conepop

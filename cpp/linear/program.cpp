// The program's rows and ranges, as they follow the scope and the box.
#include "linear/program.hpp"

#include "solvers/lp/simplex.hpp"

namespace conepop {
namespace {

constexpr int kPropagationRounds = 3;  // between the system and the lasting cuts
constexpr double kLargestWeight = 1e100;

bool box_within(const Box& inner, const Box& outer) {
  return std::equal(inner.begin(), inner.end(), outer.begin(), within);
}

RowReason reason_of(SharedLinearCut cut) {
  RowReason reason{RowReason::Type::kCut};
  reason.cut = std::move(cut);
  return reason;
}

}  // namespace

LinearProgram::LinearProgram(const LpRelaxation& relaxation, const LpBackend& backend,
                             Deadline& deadline, LinearLog* log, double dense_columns)
    : relaxation_(relaxation),
      deadline_(deadline),
      log_(log),
      pool_(problem_.rows),
      prover_(relaxation, log != nullptr),
      estimators_(relaxation, pool_, problem_.ranges),
      cone_tangents_(relaxation, pool_, prover_),
      implications_(relaxation, prover_, log != nullptr),
      propagator_(relaxation.system()),
      sparse_(backend, deadline),
      dense_(relaxation.num_columns() <= dense_columns ? std::make_unique<Simplex>() : nullptr),
      stated_(relaxation.rows().size(), kAbsent),
      leaning_(relaxation.num_columns(), 0.0),
      other_leaning_(leaning_) {}

double LinearProgram::work() {
  work_ += std::exchange(pool_.work, 0) + std::exchange(estimators_.work, 0) +
           std::exchange(propagator_.work, 0) + prover_.take_work() +
           std::exchange(cone_tangents_.work, 0) + implications_.take_work() + sparse_.take_work() +
           (dense_ ? dense_->take_work() : 0);
  return work_;
}

double LinearProgram::take_work() {
  const double before = std::exchange(taken_, work());
  return taken_ - before;
}

bool LinearProgram::in_scope(const Box& box) const {
  return scope() && box_within(box, scope()->box);
}

void LinearProgram::set_scope(const Box& box) {
  const bool first = !in_scope(box);
  if (!first && box_within(scope()->box, box)) return;
  if (first) {
    pool_.clear();
    implications_.forget();
    for (const SharedLinearCut& cut : std::exchange(lasting_, {})) {
      if (!cut->scope) add_lasting(cut);
    }
    has_planes_ = false;
  }
  prover_.set_scope(box);
  restate(first);
}

// Rows that the scope implies are left out.
void LinearProgram::restate(bool first) {
  for (std::size_t k = 0; k < stated_.size(); ++k) {
    const LpRelaxation::Row& row = relaxation_.rows()[k];
    const Interval values = range_of(row.terms, scope()->ranges);
    work_ += 30.0 * row.terms.size();
    if (values.lower >= 0 && (!row.equality || values.upper <= 0)) {
      if (stated_[k] != kAbsent) pool_.remove(stated_[k]);
    } else if (!row.residual) {
      if (first) pool_.put(row.terms, row.equality, {row.reason, {}, kAbsent, 0, &stated_[k]});
    } else if (const SharedLinearCut cut = stated_[k] == kAbsent ? prover_.prove(row) : nullptr) {
      pool_.put(cut->body, false, {reason_of(cut), {}, kAbsent, 0, &stated_[k]});
    }
  }
  if (!first && objective_reason_) return;
  const LpRelaxation::Row& objective = relaxation_.objective();
  const SharedLinearCut cut = objective.residual ? prover_.prove(objective) : nullptr;
  objective_ = cut ? cut->body : objective.terms;
  for (Term& term : objective_) term.value = -term.value;
  objective_reason_ = cut ? reason_of(cut) : objective.reason;
  if (objective.residual && !cut) objective_reason_.reset();
}

void LinearProgram::add_lasting(SharedLinearCut cut) {
  if (pool_.add(cut, 0)) lasting_.push_back(std::move(cut));
}

RootCuts LinearProgram::root_cuts() const { return {scope()->box, pool_.cuts_in_use(), lasting_}; }

void LinearProgram::adopt(const RootCuts& cuts, int life) {
  set_scope(cuts.scope);
  for (const SharedLinearCut& cut : cuts.lasting) add_lasting(cut);
  for (const SharedLinearCut& cut : cuts.in_use) pool_.add(cut, life);
}

bool LinearProgram::propagate(Box& box, double cutoff) {
  if (log_) log_->begin_linear(box, cutoff);
  for (int round = 0; round < kPropagationRounds; ++round) {
    deductions_.clear();
    const bool feasible = propagator_.propagate(box, cutoff, log_ ? &deductions_ : nullptr);
    if (log_) log_->log_propagation(deductions_, feasible ? &box : nullptr);
    if (!feasible) return false;
    bool narrowed = false;
    for (const SharedLinearCut& cut : lasting_) {
      if (cut->scope && !box_within(box, cut->scope->box)) continue;
      if (!deduce(cut, box)) return false;
      narrowed = narrowed || !narrowed_.empty();
    }
    if (!narrowed) break;
  }
  return true;
}

void LinearProgram::begin(Box& box, double cutoff, const Basis* start) {
  if (log_) log_->begin_linear(box, cutoff);
  cutoff_ = cutoff;
  if (!in_scope(box)) {
    Box hull = box;
    for (std::size_t v = 0; scope() && v < box.size(); ++v) {
      hull[v] = {std::min(box[v].lower, scope()->box[v].lower),
                 std::max(box[v].upper, scope()->box[v].upper)};
    }
    set_scope(hull);
  }
  relaxation_.find_ranges(box, problem_.ranges);
  work_ += 15.0 * problem_.ranges.size();
  has_open_sides_ = std::any_of(problem_.ranges.begin(), problem_.ranges.end(),
                                [](Interval range) { return range.magnitude() > kLopsided; });
  std::exchange(has_planes_, true) ? estimators_.follow() : estimators_.begin();
  if (start) basis_ = *start;
}

void LinearProgram::solve(const LpLimits& limits, Basis& basis, LpSolution& solution) {
  solver().solve(problem_, limits, basis, solution);
  for (RowWeights* rows : {&solution.multipliers, &solution.ray}) {
    if (std::any_of(rows->begin(), rows->end(),
                    [](auto row) { return !(std::abs(row.second) < kLargestWeight); }))
      rows->clear();
  }
  for (std::size_t k = 0; k < solution.x.size(); ++k) {
    double& value = solution.x[k];
    value = std::min(std::max(std::isfinite(value) ? value : 0, problem_.ranges[k].lower),
                     problem_.ranges[k].upper);
  }
}

const LpSolution& LinearProgram::optimize(double most_work) {
  // The margin lets the proven bound reach the cutoff too.
  do {
    solve_for(objective_,
              {cutoff_ + 1e-6 * std::abs(cutoff_) + 1e-9, LpLimits().iterations, 1e9 * most_work},
              basis_, solution_);
  } while (solution_.status == LpStatus::kInfeasible && loosen_for_solver());
  if (solution_.status == LpStatus::kOptimal || solution_.status == LpStatus::kCutOff)
    pool_.age(solution_.multipliers, basis_, problem_.ranges.size());
  return solution_;
}

std::size_t LinearProgram::add_missed(const std::vector<double>& x) {
  const std::size_t planes = estimators_.add_missed(x);
  const std::size_t tangents = cone_tangents_.add_missed(x);
  return planes + tangents;
}

std::vector<Var> LinearProgram::fractional_variables(const std::vector<double>& x) const {
  constexpr double kNearlyWhole = 1e-6;
  std::vector<Var> found;
  for (const Var v : relaxation_.discrete()) {
    const double value = relaxation_.whole(static_cast<Index>(v)) ? x[v] : (x[v] + 1) / 2;
    if (std::abs(value - std::nearbyint(value)) > kNearlyWhole) found.push_back(v);
  }
  return found;
}

std::vector<RowWeights> LinearProgram::tableau_rows(const std::vector<Index>& columns) {
  return solver().tableau_rows(problem_, basis_, columns);
}

LpTrial::~LpTrial() {
  for (const auto& [column, range] : ranges_) program_.problem_.ranges[column] = range;
  if (!cost_.empty()) program_.problem_.cost = std::move(cost_);
}

void LpTrial::confine(Index column, Interval range) {
  ranges_.try_emplace(column, std::exchange(program_.problem_.ranges[column], range));
}

void LpTrial::set_cost(std::vector<double> cost) {
  std::swap(cost, program_.problem_.cost);
  if (cost_.empty()) cost_ = std::move(cost);
}

const LpSolution& LpTrial::solve(const LpLimits& limits) {
  program_.solve(limits, basis, solution_);
  return solution_;
}

}  // namespace conepop

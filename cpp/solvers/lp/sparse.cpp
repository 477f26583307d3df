#include "solvers/lp/sparse.hpp"

namespace conepop {
namespace {

constexpr double kEndless = 1e13;          // an end beyond this only harms the solver's accuracy
constexpr double kFewestIterations = 100;  // under a limit on the work
constexpr double kFarEnd = 1e7;        // stands in for it, to get a point of an unbounded program
constexpr double kUsualCost = 100;     // the largest, at which the solver's tolerances are right
constexpr double kDoublingFill = 250;  // nonzeros in a row of the inverse, which cost as much again
// Of a mixed-integer search, in nanoseconds. An iteration's includes the cuts and heuristics around
// it.
constexpr double kWorkPerNodeAndRow = 1e3;
constexpr double kWorkPerMixedIteration = 1e5;

}  // namespace

// Rows out of use are left out, and so are the entries of fixed columns that are not basic. Returns
// the cost of the fixed columns.
double SparseSolver::pack(const LpProblem& problem, const Basis& basis) {
  const std::size_t n = problem.ranges.size();
  const auto status = [&](std::size_t at) {
    return at < basis.size() ? basis[at] : BasisStatus::kBasic;
  };
  const auto fixed = [&](std::size_t j) {
    return problem.ranges[j].lower == problem.ranges[j].upper;
  };
  LpTask& task = task_ = {{}, {}, {}, {0}, {}, {}, {}, {}, {}, {}, 0, task_.deadline};
  double constant = 0;
  double largest = 0;
  for (std::size_t j = 0; j < n; ++j) {
    const auto [lower, upper] = problem.ranges[j];
    task.lower.push_back(lower < -kEndless && !fixed(j) ? -kInfinity : lower);
    task.upper.push_back(upper > kEndless && !fixed(j) ? kInfinity : upper);
    task.cost.push_back(fixed(j) ? 0 : problem.cost[j]);
    constant += fixed(j) ? problem.cost[j] * lower : 0;
    largest = std::max(largest, std::abs(task.cost[j]));
    if (!basis.empty()) task.basis.push_back(static_cast<std::uint8_t>(status(j)));
  }
  cost_scale_ =
      largest > 0 && (largest < kUsualCost || largest > 1e4 * kUsualCost)
          ? power_of_two_near(largest / (largest < kUsualCost ? kUsualCost : 1e4 * kUsualCost))
          : 1;
  for (double& cost : task.cost) cost /= cost_scale_;
  rows_.clear();
  for (std::size_t r = 0; r < problem.rows.size(); ++r) {
    const LpRow& row = problem.rows[r];
    if (row.terms.empty()) continue;
    double side = 0;
    Interval sizes{kInfinity, 0};
    for (const auto& [j, a] : row.terms) {
      if (fixed(j) && (basis.empty() || status(j) != BasisStatus::kBasic)) {
        side -= a.mid * problem.ranges[j].lower;
      } else if (a.mid != 0) {
        task.columns.push_back(j);
        task.values.push_back(a.mid);
        sizes = {std::min(sizes.lower, std::abs(a.mid)), std::max(sizes.upper, std::abs(a.mid))};
      }
    }
    const double factor =
        sizes.upper == 0 ? 1
                         : 1 / std::max(std::sqrt(sizes.lower * sizes.upper), 1e-4 * sizes.upper);
    for (auto e = static_cast<std::size_t>(task.starts.back()); e < task.values.size(); ++e) {
      task.values[e] *= factor;
    }
    task.starts.push_back(static_cast<Index>(task.values.size()));
    task.lower.push_back((side - row.slack) * factor);
    task.upper.push_back(row.equality ? (side + row.slack) * factor : kInfinity);
    if (!basis.empty()) task.basis.push_back(static_cast<std::uint8_t>(status(n + r)));
    rows_.emplace_back(r, factor);
  }
  return constant;
}

double SparseSolver::iteration_work() const {
  return fill_ * (1e4 + 6.0 * std::min<double>(task_.lower.size(), 2e4) +
                  0.8 * std::min<double>(task_.values.size(), 1e5));
}

LpAnswer SparseSolver::call() {
  LpAnswer answer = backend_(task_);
  if (task_.tableau_of.empty() && !answer.tableau.empty()) {
    double nonzeros = 0;
    for (const std::vector<double>& row : answer.tableau)
      nonzeros += static_cast<double>(row.size() - std::count(row.begin(), row.end(), 0.0));
    fill_ = std::max(1.0, 0.5 + nonzeros / (kDoublingFill * answer.tableau.size()));
  }
  work_ +=
      2e5 + 500.0 * task_.lower.size() + 70.0 * task_.values.size() +
      answer.iterations * (task_.nodes > 0 ? kWorkPerMixedIteration + 15.0 * task_.values.size()
                                           : iteration_work());
  return answer;
}

RowWeights SparseSolver::unpack(const std::vector<double>& weights, double scale) const {
  RowWeights rows;
  for (std::size_t r = 0; r < weights.size() && weights.size() == rows_.size(); ++r) {
    if (std::abs(weights[r]) > 1e-13)
      rows.emplace_back(rows_[r].first, scale * weights[r] * rows_[r].second);
  }
  return rows;
}

void SparseSolver::read_basis(const LpProblem& problem, const LpAnswer& answer,
                              Basis& basis) const {
  const std::size_t n = problem.ranges.size();
  if (answer.basic.size() != rows_.size() || answer.x.size() != n) return;
  basis.assign(n + problem.rows.size(), BasisStatus::kBasic);
  for (std::size_t j = 0; j < n; ++j) {
    const bool high = task_.upper[j] - answer.x[j] < answer.x[j] - task_.lower[j];
    basis[j] = high ? BasisStatus::kAtUpper : BasisStatus::kAtLower;
  }
  for (const auto& [r, factor] : rows_) basis[n + r] = BasisStatus::kAtLower;
  for (const Index k : answer.basic)
    basis.at(k >= 0 ? k : n + rows_.at(-1 - k).first) = BasisStatus::kBasic;
}

void SparseSolver::solve(const LpProblem& problem, const LpLimits& limits, Basis& basis,
                         LpSolution& solution) {
  const double constant = pack(problem, basis);
  const std::size_t n = problem.ranges.size();
  task_.limits = {
      (limits.cutoff - constant) / cost_scale_,
      std::lround(std::min<double>(
          limits.iterations, kFewestIterations + std::max(limits.work, 0.0) / iteration_work()))};
  LpAnswer answer = call();
  if (answer.status == LpStatus::kFailed && !task_.basis.empty()) {
    task_.basis.clear();
    answer = call();
  }
  solution.status = answer.status;
  if (answer.status == LpStatus::kUnbounded) {
    for (std::size_t j = 0; j < n; ++j) {
      task_.lower[j] = std::max(task_.lower[j], std::min(task_.upper[j], 0.0) - kFarEnd);
      task_.upper[j] = std::min(task_.upper[j], std::max(task_.lower[j], 0.0) + kFarEnd);
    }
    answer = call();
  }
  read_basis(problem, answer, basis);
  if (answer.x.size() != n && solution.status != LpStatus::kInfeasible &&
      solution.status != LpStatus::kUnfinished)
    solution.status = LpStatus::kFailed;
  solution.x = std::move(answer.x);
  solution.x.resize(n);
  solution.value = constant;
  for (std::size_t j = 0; j < n; ++j) solution.value += cost_scale_ * task_.cost[j] * solution.x[j];
  solution.multipliers = unpack(answer.multipliers, cost_scale_);
  solution.ray = unpack(answer.ray, 1);
}

std::vector<RowWeights> SparseSolver::tableau_rows(const LpProblem& problem, const Basis& basis,
                                                   const std::vector<Index>& columns) {
  pack(problem, basis);
  task_.tableau_of = columns;
  std::vector<RowWeights> rows;
  for (const std::vector<double>& weights : call().tableau) rows.push_back(unpack(weights, 1));
  work_ += 2.0 * columns.size() * iteration_work();
  rows.resize(columns.size());
  return rows;
}

std::pair<std::vector<double>, bool> SparseSolver::search(const LpProblem& problem,
                                                          const std::vector<Index>& whole,
                                                          double cutoff, double work) {
  const double constant = pack(problem, {});
  task_.whole.assign(problem.ranges.size(), 0);
  for (const Index j : whole) task_.whole[j] = 1;
  task_.limits.cutoff = (cutoff - constant) / cost_scale_;
  task_.nodes =
      1 +
      std::lround(1e9 * work /
                  (kWorkPerNodeAndRow * (200.0 + task_.lower.size() + task_.values.size() / 4.0)));
  LpAnswer answer = call();
  work_ += 3e6 + 3e3 * task_.lower.size() + 2e5 * answer.nodes;
  return {std::move(answer.x), answer.status != LpStatus::kUnfinished};
}

}  // namespace conepop

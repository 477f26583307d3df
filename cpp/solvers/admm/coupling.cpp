#include "solvers/admm/coupling.hpp"

#include <numeric>
#include <stdexcept>

#include "core/deadline.hpp"

namespace conepop {
namespace {

// In steps of the splitting without it: what setting up may cost, and what each solve may.
constexpr double kStepsToSetUp = 500;
constexpr double kStepsToSolve = 3;
constexpr double kRegularization = 1e-11;  // for moments that the forms leave open
constexpr double kMostRegularization = 1e-6;

}  // namespace

std::unique_ptr<Coupling> Coupling::if_it_pays(const MomentProgram& program, int threads) {
  const auto localizes = [](const Block& block) { return !block.pure; };
  if (std::none_of(program.blocks.begin(), program.blocks.end(), localizes)) return {};
  Coupling coupling;
  coupling.num_moments_ = static_cast<Index>(program.moments->size());
  double step = 3.0 * static_cast<double>(program.num_entries());  // in multiplications
  for (const Block& block : program.blocks) step += std::pow(block.order + 3.0, 3) / 8;
  double products = 0;
  double longest = 0;
  for (const Forms* forms : {&program.entry_forms, &program.inequalities, &program.equalities}) {
    step += 4.0 * static_cast<double>(forms->num_terms());
    for (std::size_t r = 0; r < forms->size(); ++r) {
      products += std::pow((*forms)[r].size(), 2) / 2;
      const std::size_t before = coupling.rows.columns.size();
      coupling.rows.add((*forms)[r], 1);
      longest = std::max(longest, static_cast<double>(coupling.rows.columns.size() - before));
    }
  }
  const double most_places = kStepsToSolve * step / 2;
  if (products > kStepsToSetUp * step / 10 || longest * (longest - 1) / 2 > most_places) return {};
  primal::Places places;
  coupling.for_each_product([&places](Index i, Index j, double) {
    if (i != j) places.emplace_back(i, j);
  });
  if (static_cast<double>(places.size()) > most_places) return {};
  primal::WorkMeter meter({}, 0);
  coupling.ldl_ = primal::SparseLdl::analyse(coupling.num_moments_, places, kStepsToSetUp * step,
                                             meter, threads > 1);
  if (!coupling.ldl_ || 2.0 * coupling.ldl_->num_nonzeros() > kStepsToSolve * step) return {};
  return std::make_unique<Coupling>(std::move(coupling));
}

// Calls visit(i, j, entry) for the entries of A'A with i <= j, in an order that only the rows'
// sets of columns decide.
template <class Visit>
void Coupling::for_each_product(Visit&& visit) const {
  const primal::Lists<std::pair<std::size_t, double>> by_column(num_moments_, [this](auto add) {
    for (std::size_t r = 0; r < rows.size(); ++r) {
      for (std::size_t t = rows.starts[r]; t < rows.starts[r + 1]; ++t)
        add(rows.columns[t], {r, rows.values[t]});
    }
  });
  std::vector<double> sums(num_moments_, 0.0);
  std::vector<Index> met(num_moments_, kAbsent);
  std::vector<Index> met_now;
  for (Index j = 0; j < num_moments_; ++j) {
    met_now.clear();
    for (const auto& [r, own] : by_column[j]) {
      keep_deadline(3.0 * static_cast<double>(rows.starts[r + 1] - rows.starts[r]));
      for (std::size_t t = rows.starts[r]; t < rows.starts[r + 1]; ++t) {
        const Index i = rows.columns[t];
        if (i > j) continue;
        if (std::exchange(met[i], j) != j) met_now.push_back(i);
        sums[i] += rows.values[t] * own;
      }
    }
    std::sort(met_now.begin(), met_now.end());
    for (Index i : met_now) visit(i, j, std::exchange(sums[i], 0.0));
  }
}

std::vector<double> Coupling::factor(const std::vector<double>& diagonal) {
  std::vector<double> matrix(diagonal.begin(), diagonal.begin() + num_moments_);
  for_each_product([&matrix](Index i, Index j, double entry) {
    if (i == j) matrix[i] += entry;
    if (i != j) matrix.push_back(entry);
  });
  std::vector<double> whole(matrix.begin(), matrix.begin() + num_moments_);
  for (Index k = 0; k < num_moments_; ++k) {
    matrix[k] = matrix[k] > 0 ? matrix[k] * (1 + (diagonal[k] > 0 ? 0 : kRegularization)) : 1;
  }
  primal::WorkMeter meter({}, 0);
  // Rounding can cost a pivot its sign when the rows differ widely in size. A heavier diagonal
  // makes the step inexact, which no proof relies on.
  for (double excess = kRegularization; !ldl_ || !ldl_->factor(matrix, 0, meter); excess *= 100) {
    if (excess > kMostRegularization) throw std::domain_error("singular coupling");
    for (Index k = 0; k < num_moments_; ++k) matrix[k] *= 1 + excess;
  }
  return whole;
}

void Coupling::fold_values(std::vector<double>& moments) const {
  const double* values = &moments[num_moments_ + 1];
  for (std::size_t r = 0; r < rows.size(); ++r) rows.add_to(r, values[r], moments.data());
}

void Coupling::solve(std::vector<double>& side, ThreadPool& pool) {
  primal::WorkMeter meter({}, 0);
  const auto both = [&pool](const std::function<void(int)>& job) {
    pool.divide([&](int part) {
      if (part < 2) job(part);
    });
  };
  if (ldl_) ldl_->solve(side, meter, both);
}

}  // namespace conepop

#include "solvers/nlp/newton_system.hpp"

namespace conepop::primal {
namespace {

constexpr int kRefinements = 3;
// Relative residuals: one that ends the refinement, and the worst that still gives a useful step.
constexpr double kFineResidual = 1e-10;
constexpr double kCoarseResidual = 1e-3;
constexpr Index kShortRow = 16;  // a longer one is a term of low rank, and no part of a diagonal

}  // namespace

NewtonSystem::NewtonSystem(const FlatModel& model, Places pairs, WorkMeter& meter)
    : meter_(meter),
      num_variables_(static_cast<Index>(model.num_variables())),
      order_(num_variables_ + static_cast<Index>(model.num_rows()) - 1),
      jacobian_shift_(pairs.size()) {
  // The objective's entries are no part of J. They get a place that is never used.
  for (const FlatModel::Entry& entry : model.entries) {
    pairs.emplace_back(entry.variable,
                       entry.row == 0 ? entry.variable : num_variables_ + entry.row - 1);
  }
  const Lists<Index> by_first(order_, [&](auto add) {
    for (Index k = 0; k < static_cast<Index>(pairs.size()); ++k, meter.invest(4)) {
      add(pairs[k].first, k);
    }
  });
  where_.resize(pairs.size());
  std::vector<Index> latest(order_, kAbsent);  // the last place made for each second unknown
  for (Index i = 0; i < order_; ++i) {
    for (Index k : by_first[i]) {
      const Index j = pairs[k].second;
      if (i != j && (latest[j] == kAbsent || places_[latest[j]].first != i)) {
        latest[j] = static_cast<Index>(places_.size());
        places_.emplace_back(i, j);
      }
      where_[k] = i == j ? i : order_ + latest[j];
      meter.invest(10);
    }
  }
  matrix.resize(order_ + places_.size());
  const double most =
      kCheapFactorization + kProductsPerFactorization * static_cast<double>(matrix.size());
  ldl_ = SparseLdl::analyse(order_, places_, most, meter);
  meter.spend(1500);
}

void NewtonSystem::scale(const Vector& factors) {
  for (Index i = 0; i < order_; ++i) matrix[i] *= factors[i] * factors[i];
  double* value = matrix.data() + order_;
  for (const auto& [i, j] : places_) *value++ *= factors[i] * factors[j];
}

void NewtonSystem::multiply(const Vector& x, Vector& product) {
  product.resize(order_);
  for (Index i = 0; i < order_; ++i) product[i] = matrix[i] * x[i];
  const double* value = matrix.data() + order_;
  for (const auto& [i, j] : places_) {
    product[i] += *value * x[j];
    product[j] += *value++ * x[i];
  }
  meter_.invest(3.0 * static_cast<double>(matrix.size()));
}

bool NewtonSystem::solve(const Vector& sides, Vector& solution) {
  solution.assign(order_, 0.0);
  return ldl_ ? solve_directly(sides, solution) : solve_iteratively(sides, solution);
}

bool NewtonSystem::solve_again(const Vector& sides, Vector& solution) {
  if (!ldl_) return solve(sides, solution);
  solution = sides;
  ldl_->solve(solution, meter_);
  return std::isfinite(dot(solution, solution));
}

// Pivots in a fixed order can be tiny, and refinement wins back the digits that they cost.
bool NewtonSystem::solve_directly(const Vector& sides, Vector& solution) {
  if (!ldl_ || !ldl_->factor(matrix, order_ - num_variables_, meter_)) return false;
  auto& factors = *ldl_;
  const double size = dot(sides, sides);
  double left = size;
  residual_ = sides;
  for (int round = 0; round < kRefinements && left > kFineResidual * kFineResidual * size;
       ++round) {
    factors.solve(residual_, meter_);
    for (Index i = 0; i < order_; ++i) solution[i] += residual_[i];
    if (order_ == num_variables_)
      return std::isfinite(dot(solution, solution));  // a Cholesky factor
    multiply(solution, residual_);
    for (Index i = 0; i < order_; ++i) residual_[i] = sides[i] - residual_[i];
    left = dot(residual_, residual_);
  }
  return left <= kCoarseResidual * kCoarseResidual * size;
}

// Conjugate gradients on the system with y eliminated. Each direction carries its y along.
bool NewtonSystem::solve_iteratively(const Vector& sides, Vector& solution) {
  std::vector<Index> lengths(order_, 0);
  for (const auto& place : places_) ++lengths[place.second];
  Vector diagonal(num_variables_);
  for (Index i = 0; i < num_variables_; ++i) diagonal[i] = std::abs(matrix[i]) + kTiny;
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const auto [i, j] = places_[k];
    const double value = matrix[order_ + k];
    if (j >= num_variables_ && lengths[j] <= kShortRow) diagonal[i] -= value * value / matrix[j];
  }
  for (Index i = num_variables_; i < order_; ++i) solution[i] = sides[i] / matrix[i];
  multiply(solution, residual_);
  for (Index i = 0; i < order_; ++i)
    residual_[i] = i < num_variables_ ? sides[i] - residual_[i] : 0;

  Vector direction(order_, 0.0);
  Vector image;
  double first = 0;
  double previous = kInfinity;
  for (int step = 0; step < kProductsPerFactorization; ++step) {
    double square = 0;
    for (Index i = 0; i < num_variables_; ++i) square += residual_[i] * residual_[i] / diagonal[i];
    if (step == 0) first = square;
    if (square <= kFineResidual * first) break;
    for (Index i = 0; i < order_; ++i) {
      direction[i] =
          i < num_variables_ ? residual_[i] / diagonal[i] + square / previous * direction[i] : 0;
    }
    previous = square;
    multiply(direction, image);
    for (Index i = num_variables_; i < order_; ++i) direction[i] = -image[i] / matrix[i];
    multiply(direction, image);
    const double length = square / dot(direction, image);
    if (!(length > 0 && length < kInfinity)) return false;
    for (Index i = 0; i < order_; ++i) solution[i] += length * direction[i];
    for (Index i = 0; i < num_variables_; ++i) residual_[i] -= length * image[i];
  }
  return true;
}

}  // namespace conepop::primal

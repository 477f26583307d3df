#include "heuristics/starts.hpp"

#include "heuristics/atoms.hpp"
#include "heuristics/stitching.hpp"
#include "program/views.hpp"
#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {
namespace {

constexpr int kSampledStarts = 40;
constexpr std::size_t kStitchedStarts = 3;        // where the whole covariance is sampled too
constexpr std::size_t kLargestCovariance = 1200;  // beyond this order, only its diagonal is read
constexpr std::size_t kMostVariablesForAtoms = 25;
constexpr int kPowerSteps = 30;
constexpr double kAveragedAway = 0.1;  // of the second moments, which the means' squares are below

bool has_many_matrices(const MomentProgram& program) {
  const std::vector<BlockPlan>& plans = program.layout->blocks;
  return std::count_if(plans.begin(), plans.end(),
                       [](const BlockPlan& plan) { return plan.multiplier == kAbsent; }) > 1;
}

bool sound(Span<double> moments) {
  return !moments.empty() &&
         std::all_of(moments.begin(), moments.end(), [](double y) { return std::abs(y) < 1e100; });
}

double known(double moment) { return std::isnan(moment) ? 0 : moment; }

void add_multiple(Vector& sum, double weight, const Vector& other) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += weight * other[i];
  keep_deadline(static_cast<double>(sum.size()));
}

Vector restored(const StandardForm& form, const Vector& t) {
  Vector x(form.num_original);
  form.restore(t.data(), x.data());
  return x;
}

// In the standard form's variables. Without a first moment, the root of a higher one serves.
Vector first_moments(const MomentProgram& program, Span<double> moments, std::size_t n) {
  Vector mean = pure_moments(program, moments, n, 1);
  const auto missing = [](double y) { return std::isnan(y); };
  for (int k = 2; k <= program.structure->degree && std::any_of(mean.begin(), mean.end(), missing);
       ++k) {
    const Vector powers = pure_moments(program, moments, n, k);
    for (std::size_t v = 0; v < n; ++v) {
      if (missing(mean[v]))
        mean[v] = std::copysign(std::pow(std::abs(powers[v]), 1.0 / k), powers[v]);
    }
  }
  std::transform(mean.begin(), mean.end(), mean.begin(), known);
  return mean;
}

// The columns of a pivoted Cholesky factor of the covariance. An entry that the relaxation lacks
// gets the value that the earlier columns imply, and none may exceed what the variances allow.
std::vector<Vector> covariance_factor(const Vector& matrix, const Vector& centre) {
  const std::size_t n = centre.size();
  const auto covariance = [&](std::size_t i, std::size_t j) {
    return matrix[(i + 1) * (n + 1) + j + 1] - centre[i] * centre[j];
  };
  Vector left(n);
  for (std::size_t i = 0; i < n; ++i) left[i] = std::max(0.0, known(covariance(i, i)));
  std::vector<Vector> columns;
  for (const double least = 1e-8 * *std::max_element(left.begin(), left.end());;) {
    const std::size_t pivot = std::max_element(left.begin(), left.end()) - left.begin();
    if (left[pivot] <= least) return columns;
    Vector column(n);
    for (std::size_t i = 0; i < n; ++i) column[i] = covariance(pivot, i);
    for (const Vector& earlier : columns) add_multiple(column, -earlier[pivot], earlier);
    const double root = std::sqrt(std::exchange(left[pivot], 0.0));
    for (std::size_t i = 0; i < n; ++i) {
      column[i] = std::clamp(known(column[i]) / root, -std::sqrt(left[i]), std::sqrt(left[i]));
      left[i] = std::max(0.0, left[i] - column[i] * column[i]);
    }
    column[pivot] = root;
    columns.push_back(std::move(column));
  }
}

// The principal axis of the covariance, one deviation long, which is then taken out of its factor.
Vector take_principal_axis(std::vector<Vector>& columns) {
  Vector axis = columns[0];
  Vector weights(columns.size());
  for (int step = 0; step < kPowerSteps; ++step) {
    for (std::size_t k = 0; k < columns.size(); ++k) weights[k] = dot(columns[k], axis);
    const double norm = std::sqrt(dot(weights, weights)) + kTiny;
    std::fill(axis.begin(), axis.end(), 0.0);
    for (std::size_t k = 0; k < columns.size(); ++k)
      add_multiple(axis, weights[k] /= norm, columns[k]);
  }
  for (std::size_t k = 0; k < columns.size(); ++k) add_multiple(columns[k], -weights[k], axis);
  return axis;
}

// For a relaxation that is too large or too sparse to give a covariance.
std::vector<Vector> independent_samples(const MomentProgram& program, Span<double> moments,
                                        const Vector& mean, WorkMeter& random) {
  const Vector squares = pure_moments(program, moments, mean.size(), 2);
  std::vector<Vector> points(mean.size() > kLargestCovariance ? 4 : kSampledStarts, mean);
  for (Vector& t : points) {
    for (std::size_t v = 0; v < t.size(); ++v) {
      const double variance =
          std::isnan(squares[v]) ? 0.01 + 0.1 * t[v] * t[v] : squares[v] - t[v] * t[v];
      t[v] += std::sqrt(std::max(variance, 0.0)) * random.normal();
    }
  }
  return points;
}

std::vector<Vector> standard_starts(const StandardForm& form, const MomentProgram& program,
                                    Span<double> moments) {
  const std::size_t n = form.coordinates.size();
  WorkMeter random({}, 0);
  std::vector<Vector> stitched;
  const auto fallback = [&] {
    return independent_samples(program, moments, first_moments(program, moments, n), random);
  };
  if (has_many_matrices(program)) {
    const Stitching stitching(program, moments, n);
    std::vector<Vector> points = fallback();
    stitching.sample(points, random);
    points.insert(points.begin(), stitching.eigenvectors(first_moments(program, moments, n)));
    if (n > kMostVariablesForAtoms) return points;
    stitched = std::move(points);
    stitched.resize(kStitchedStarts);
  }
  if (n > kLargestCovariance) return fallback();
  MonomialList basis;
  basis.push_back({});
  for (Var v = 0; v < n; ++v) basis.push_back({&v, 1});
  const Vector matrix = moment_matrix(program, moments, basis, {});
  Vector centre(n);  // zero for the homogeneous form, which is symmetric
  for (std::size_t v = 0; v < n; ++v) centre[v] = known(matrix[v + 1]);
  std::vector<Vector> columns = covariance_factor(matrix, centre);
  if (columns.empty()) return fallback();

  std::vector<Vector> spread(4 + kSampledStarts, centre);
  for (std::size_t k = 4; k < spread.size(); ++k) {
    for (const Vector& column : columns) add_multiple(spread[k], random.normal(), column);
  }
  for (int k = 0; k < 2; ++k) {
    const Vector axis = take_principal_axis(columns);
    add_multiple(spread[k], 1, axis);
    add_multiple(spread[k + 2], -1, axis);
  }
  std::vector<Vector> points;
  if (n <= kMostVariablesForAtoms && program.structure->degree >= 3) {
    points = atoms_on(basis, program, moments, n);
  }
  points.insert(points.end(), stitched.begin(), stitched.end());
  for (Vector& t : spread) {
    for (std::size_t v = 0; program.structure->homogeneous && v < n; ++v) {
      if (form.domains[v].range.lower >= 0) t[v] = std::abs(t[v]);
    }
    points.push_back(std::move(t));
  }
  return points;
}

}  // namespace
}  // namespace conepop::primal

namespace conepop {

std::vector<double> central_point(const MomentProgram& program, Span<double> moments,
                                  std::size_t n) {
  std::vector<double> mean = primal::first_moments(program, moments, n);
  if (!primal::has_many_matrices(program)) return mean;
  double excess = 0;
  for (double y : pure_moments(program, moments, n, 1)) excess += primal::known(y * y);
  for (double y : pure_moments(program, moments, n, 2))
    excess -= primal::kAveragedAway * primal::known(y);
  return excess < 0 ? primal::Stitching(program, moments, n).eigenvectors(std::move(mean)) : mean;
}

std::vector<double> mean_point(const StandardForm& form, const MomentProgram& program,
                               Span<double> moments) {
  if (!primal::sound(moments)) return {};
  return primal::restored(form, central_point(program, moments, form.coordinates.size()));
}

std::vector<std::vector<double>> further_points(const StandardForm& form,
                                                const MomentProgram& program,
                                                Span<double> moments) {
  if (!primal::sound(moments) || form.coordinates.empty()) return {};
  std::vector<std::vector<double>> starts = primal::standard_starts(form, program, moments);
  for (std::vector<double>& start : starts) start = primal::restored(form, start);
  return starts;
}

}  // namespace conepop

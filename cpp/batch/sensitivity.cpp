// With the Lagrangian L and the active rows c, the value's derivative is that of L by the
// parameters. For the minimizer, solve H u + J'v = w and J u = 0. The derivative of w'x is then
// that of -(u' grad L + v'c) by the parameters.
#include "batch/sensitivity.hpp"

#include <numeric>

#include "cones/semidefinite.hpp"
#include "core/errors.hpp"
#include "functions/definitions.hpp"
#include "heuristics/smooth.hpp"
#include "linalg/loops.hpp"

namespace conepop {
namespace {

// All are relative.
constexpr double kActiveSlack = 1e-5;
constexpr double kIdleMultiplier = 1e-5;
constexpr double kDependentRow = 1e-6;
constexpr double kInconsistentRow = 1e-4;
constexpr double kLargestResidual = 1e-4;
constexpr double kFlatCurvature = 1e-9;
constexpr double kDifferenceStep = 1e-5;  // for a function's second derivatives

void add_times(double weight, const std::vector<double>& x, std::vector<double>& sum) {
  if (weight != 0) add_scaled(sum.size(), weight, x.data(), sum.data());
}

// Of the monomial's factors but for those at two positions, which may be the same.
double product_without(Monomial m, std::size_t i, std::size_t j, const std::vector<double>& z) {
  double product = 1;
  for (std::size_t k = 0; k < m.size(); ++k) product *= k == i || k == j ? 1 : z[m[k]];
  return product;
}

}  // namespace

Sensitivity::Sensitivity(const Parametric& parametric, std::vector<double> z)
    : parametric_(parametric),
      model_(parametric.model()),
      z_(std::move(z)),
      variables_(model_.variables.size()) {
  z_.resize(model_.variables.size());
  defined_ = complete_point(model_.definitions, z_);
  number_columns();
  objective_ = {{&model_.objective, model_.maximize ? -1 : 1}};
  if (!defined_) return;
  add_definitions();
  add_constraints();
  for (const MatrixConstraint& matrix : model_.matrices) add_matrix(matrix);
  require_memory(8.0 * (rows_.size() + 2 * moving_) * (width_ + rows_.size()), "a derivative",
                 "it takes dense matrices in the variables and the parameters");
  orthogonalize();
  find_multipliers();
}

void Sensitivity::number_columns() {
  std::vector<char> used(z_.size(), 0);
  const auto use = [&used](const Polynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      for (const Var v : p.monomials[t]) used[v] = 1;
    }
  };
  Model::for_each_stated(model_, use);
  for (const Definition& d : model_.definitions)
    std::for_each(d.arguments.begin(), d.arguments.end(), use);
  const std::size_t n = parametric_.num_variables();
  columns_.assign(z_.size(), kAbsent);
  for (Var v = 0; v < z_.size(); ++v) {
    const auto& [kind, bounds] = model_.variables[v];
    const bool moves = used[v] && kind == Kind::kContinuous && bounds.lower < bounds.upper;
    if (v >= model_.num_plain() || (v < n && moves)) columns_[v] = static_cast<Index>(moving_++);
    if (v < n && moves) scale_ = std::max(scale_, std::abs(z_[v]));
  }
  width_ = moving_;
  for (std::size_t v = n; v < model_.num_plain(); ++v) columns_[v] = static_cast<Index>(width_++);
}

const Polynomial* Sensitivity::variable(Var v) {
  return &(variables_[v] = Polynomial::variable(v));
}

// At a kink or at the end of a root's domain, the arguments and the value are held instead.
void Sensitivity::add_definitions() {
  for (std::size_t d = 0; d < model_.definitions.size(); ++d) {
    const Definition& definition = model_.definitions[d];
    const Function& function = function_of(definition.operation);
    const std::vector<Polynomial>& arguments = definition.arguments;
    Vector x;
    double size = 0;
    bool at_zero = function.signature.singular_at_zero;
    for (const Polynomial& p : arguments) {
      size = std::max(size, std::abs(x.emplace_back(evaluate(p, z_.data()))));
      at_zero = at_zero &&
                std::abs(x.back()) <= kActiveSlack * scale_ * steepness(gradient_of({{&p, 1}}));
    }
    Row row{{{variable(static_cast<Var>(model_.num_plain() + d)), 1}}};
    const Vector slopes = at_zero ? Vector() : function.gradient(x, exponent_of(definition));
    for (std::size_t k = 0; k < arguments.size(); ++k) {
      if (at_zero) {
        rows_.push_back({{{&arguments[k], 1}}, true, x[k]});
        continue;
      }
      row.sum.emplace_back(&arguments[k], -slopes[k]);
      const double step = kDifferenceStep * (function.signature.pole == k ? std::abs(x[k]) : size);
      Vector moved = x;
      moved[k] = x[k] + step;
      Vector change = function.gradient(moved, exponent_of(definition));
      moved[k] = x[k] - step;
      add_times(-1, function.gradient(moved, exponent_of(definition)), change);
      Bend& bend = row.bends.emplace_back(Bend{-0.5 / step, {{&arguments[k], 1}}, {}});
      for (std::size_t l = 0; l < arguments.size(); ++l)
        bend.second.emplace_back(&arguments[l], change[l]);
    }
    rows_.push_back(std::move(row));
  }
}

void Sensitivity::add_constraints() {
  for (const auto& [body, relation] : model_.constraints) {
    const double sign = relation == Relation::kAtMost ? -1 : 1;
    const Row row{{{&body, sign}}, relation == Relation::kEqual, sign * evaluate(body, z_.data())};
    if (row.equality || row.value <= kActiveSlack * scale_ * steepness(gradient_of(row.sum)))
      rows_.push_back(row);
  }
  for (Var v = 0; v < parametric_.num_variables(); ++v) {
    const auto [lower, upper] = model_.variables[v].bounds;
    const double near = kActiveSlack * std::min(scale_, upper - lower);
    const double slack = std::min(z_[v] - lower, upper - z_[v]);
    if (columns_[v] != kAbsent && slack <= near)
      rows_.push_back({{{variable(v), z_[v] - lower <= near ? 1 : -1}}, false, slack});
  }
}

// The Schur complement on the null vectors stays zero.
void Sensitivity::add_matrix(const MatrixConstraint& matrix) {
  const primal::Spectrum spectrum = primal::spectrum_at(matrix, z_);
  const Vector& values = spectrum.values;
  const auto n = static_cast<std::size_t>(matrix.order);
  const auto between = [&](std::size_t a, std::size_t b) {
    const double* p = &spectrum.vectors[a * n];
    const double* q = &spectrum.vectors[b * n];
    Sum sum;
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        const double weight = i == j ? p[i] * q[i] : p[i] * q[j] + p[j] * q[i];
        sum.emplace_back(&matrix.entries[triangle(i, j)],
                         matrix.relation == Relation::kAtMost ? -weight : weight);
      }
    }
    return sum;
  };
  std::size_t null = 0;
  while (null < n && values[null] <= kActiveSlack * std::max(1.0, values.back())) ++null;
  for (std::size_t b = 0; b < null; ++b) {
    for (std::size_t a = 0; a <= b; ++a) {
      Row& row = rows_.emplace_back(Row{between(a, b), null > 1, a == b ? values[a] : 0});
      for (std::size_t k = null; k < n; ++k) {
        row.bends.push_back({-1 / values[k], between(a, k), between(b, k)});
        row.bends.push_back({-1 / values[k], between(b, k), between(a, k)});
      }
    }
  }
}

Sensitivity::Vector Sensitivity::gradient_of(const Sum& sum) const {
  Vector gradient(width_, 0.0);
  for (const auto& [p, weight] : sum) {
    for (std::size_t t = 0; t < p->size(); ++t) {
      const Monomial m = p->monomials[t];
      for (std::size_t i = 0; i < m.size(); ++i) {
        if (columns_[m[i]] != kAbsent)
          gradient[columns_[m[i]]] += weight * p->coefficients[t] * product_without(m, i, i, z_);
      }
    }
  }
  return gradient;
}

double Sensitivity::steepness(const Vector& gradient) const {
  return std::sqrt(dot(moving_, gradient.data(), gradient.data()));
}

// By Gram and Schmidt, with the longest remainder first and equations before inequalities. A row
// that the others imply must follow them in the parameters too.
void Sensitivity::orthogonalize() {
  std::vector<Vector> left;
  Vector sizes(width_, 0.0);
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    Vector& row = left.emplace_back(gradient_of(rows_[r].sum));
    const double length = rows_[r].length = steepness(row);
    row.resize(width_ + rows_.size());
    row[width_ + r] = 1;
    for (double& entry : row) entry /= length > 0 ? length : 1;
    for (std::size_t k = moving_; k < width_; ++k) sizes[k] = std::max(sizes[k], std::abs(row[k]));
  }
  std::vector<std::size_t> open(rows_.size());
  std::iota(open.begin(), open.end(), 0);
  while (basis_.size() < moving_) {
    std::tuple best(false, kDependentRow, open.end());
    for (auto r = open.begin(); r != open.end(); ++r) {
      const double length = steepness(left[*r]);
      if (length > kDependentRow &&
          std::pair(rows_[*r].equality, length) > std::pair(std::get<0>(best), std::get<1>(best)))
        best = {rows_[*r].equality, length, r};
    }
    const auto [equality, length, chosen] = best;
    if (chosen == open.end()) break;
    Vector& unit = basis_.emplace_back(std::move(left[*chosen]));
    for (double& entry : unit) entry /= length;
    open.erase(chosen);
    for (const std::size_t r : open)
      add_times(-dot(moving_, unit.data(), left[r].data()), unit, left[r]);
  }
  broken_.assign(width_ - moving_, 0);
  for (const std::size_t r : open) {
    rows_[r].length = 0;
    for (std::size_t k = moving_; k < width_; ++k)
      broken_[k - moving_] |= std::abs(left[r][k]) > kInconsistentRow * sizes[k] ? 1 : 0;
  }
}

void Sensitivity::find_multipliers() {
  residual_ = gradient_of(objective_);
  slope_ = steepness(residual_);
  residual_.resize(width_ + rows_.size());
  for (const Vector& unit : basis_)
    add_times(-dot(moving_, unit.data(), residual_.data()), unit, residual_);
  for (std::size_t r = 0; r < rows_.size(); ++r) rows_[r].multiplier = -residual_[width_ + r];
  const double terms = term_sizes(model_.objective, z_.data()) / scale_;
  defined_ = steepness(residual_) <= kLargestResidual * std::max({slope_, terms, 1.0});
}

// By the moving variables, and all columns.
void Sensitivity::add_hessian(const Sum& sum, double weight, Vector& hessian) const {
  for (const auto& [p, own] : sum) {
    for (std::size_t t = 0; t < p->size(); ++t) {
      const Monomial m = p->monomials[t];
      for (std::size_t i = 0; i < m.size(); ++i) {
        const auto row = static_cast<std::size_t>(columns_[m[i]]);
        for (std::size_t j = 0; j < m.size() && row < moving_; ++j) {
          if (j == i || columns_[m[j]] == kAbsent) continue;
          hessian[row * width_ + columns_[m[j]]] +=
              weight * own * p->coefficients[t] * product_without(m, i, j, z_);
        }
      }
    }
  }
}

Sensitivity::Vector Sensitivity::hessian() const {
  Vector hessian(moving_ * width_, 0.0);
  add_hessian(objective_, 1, hessian);
  for (const Row& row : rows_) {
    if (row.multiplier == 0) continue;
    add_hessian(row.sum, -row.multiplier, hessian);
    for (const auto& [weight, first, second] : row.bends) {
      const Vector p = gradient_of(first);
      const Vector q = gradient_of(second);
      for (std::size_t i = 0; i < moving_; ++i) {
        for (std::size_t j = 0; j < width_ && p[i] != 0; ++j)
          hessian[i * width_ + j] -= row.multiplier * weight * p[i] * q[j];
      }
    }
  }
  return hessian;
}

double Sensitivity::curvature(const Vector& hessian) const {
  double size = 0;
  for (std::size_t i = 0; i < moving_; ++i) {
    for (std::size_t j = 0; j < moving_; ++j)
      size = std::max(size, std::abs(hessian[i * width_ + j]));
  }
  return size;
}

// With the projection P on the tangents, it solves (P H P + size (I - P)) u = P u by Cholesky's
// method. False if H is not definite on the tangents.
bool Sensitivity::solve_on_tangents(const Vector& hessian, Vector& u) const {
  const double size = curvature(hessian) > 0 ? curvature(hessian) : 1;
  const std::size_t n = moving_;
  const auto project = [&](Vector& x) {
    for (const Vector& unit : basis_) add_times(-dot(n, unit.data(), x.data()), unit, x);
  };
  std::vector<Vector> a(n);
  for (std::size_t i = 0; i < n; ++i) {
    a[i].assign(&hessian[i * width_], &hessian[i * width_] + n);
    a[i][i] -= size;
    project(a[i]);
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) std::swap(a[i][j], a[j][i]);
  }
  project(u);
  for (std::size_t i = 0; i < n; ++i) {
    project(a[i]);
    a[i][i] += size;
    for (std::size_t j = 0; j < i; ++j)
      a[i][j] = (a[i][j] - dot(j, a[i].data(), a[j].data())) / a[j][j];
    const double pivot = a[i][i] - dot(i, a[i].data(), a[i].data());
    if (!(pivot > kFlatCurvature * size)) return false;
    a[i][i] = std::sqrt(pivot);
    u[i] = (u[i] - dot(i, a[i].data(), u.data())) / a[i][i];
  }
  for (std::size_t i = n; i-- > 0;) {
    u[i] /= a[i][i];
    for (std::size_t j = 0; j < i; ++j) u[j] -= a[i][j] * u[i];
  }
  return true;
}

void Sensitivity::hand_over(const Vector& by_column, double* out) const {
  for (std::size_t k = 0; k < parametric_.num_parameters(); ++k)
    out[k] = by_column.empty() || broken_[k] ? NAN : by_column[moving_ + k] + 0.0;
}

void Sensitivity::gradient(double* out) const {
  hand_over(defined_ ? residual_ : Vector(), out);
  for (std::size_t k = 0; k < parametric_.num_parameters() && model_.maximize; ++k)
    out[k] = 0 - out[k];
}

// An active inequality without a multiplier is at a kink of the minimizer's path.
void Sensitivity::vjp(const double* weights, double* out) const {
  if (!defined_) return hand_over({}, out);
  const Vector h = hessian();
  const double size = curvature(h);
  const bool degenerate = basis_.size() < rows_.size();
  const auto idle = [&](const Row& row) {
    return !row.equality && row.length > 0 && !(degenerate && basis_.size() == moving_) &&
           std::abs(row.multiplier) * row.length <=
               kIdleMultiplier * std::max(slope_, size * scale_);
  };
  Vector w(moving_, 0.0);
  for (Var v = 0; v < parametric_.num_variables(); ++v) {
    if (columns_[v] != kAbsent) w[columns_[v]] = weights[v];
  }
  Vector u = w;
  if (std::any_of(rows_.begin(), rows_.end(), idle) || !solve_on_tangents(h, u))
    return hand_over({}, out);
  w.resize(width_);
  for (std::size_t i = 0; i < moving_; ++i) {
    for (std::size_t j = 0; j < width_; ++j) w[j] -= u[i] * h[i * width_ + j];
  }
  for (const Vector& unit : basis_) add_times(-dot(moving_, unit.data(), w.data()), unit, w);
  hand_over(w, out);
}

std::vector<double> Sensitivity::newton_step() const {
  if (residual_.empty() || moving_ == 0) return {};
  Vector normal(moving_, 0.0);
  for (const Vector& unit : basis_) {
    double value = 0;
    for (std::size_t r = 0; r < rows_.size(); ++r) value += unit[width_ + r] * rows_[r].value;
    add_times(-value, unit, normal);
  }
  const Vector h = hessian();
  Vector tangent(moving_);
  for (std::size_t i = 0; i < moving_; ++i)
    tangent[i] = -residual_[i] - dot(moving_, &h[i * width_], normal.data());
  if (!solve_on_tangents(h, tangent)) return {};
  Vector z = z_;
  for (Var v = 0; v < parametric_.num_variables(); ++v) {
    if (columns_[v] != kAbsent) z[v] += normal[columns_[v]] + tangent[columns_[v]];
  }
  return z;
}

}  // namespace conepop

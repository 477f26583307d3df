#include "heuristics/smooth.hpp"

#include "cones/semidefinite.hpp"
#include "functions/definitions.hpp"
#include "linalg/lapack.hpp"

namespace conepop::primal {
namespace {

constexpr Index kLargestFactored = 20;  // the order of a matrix
constexpr double kLeastPivot = 1e-4;    // of a start's factor, as a zero column would stay zero
constexpr int kCutsAtOnce = 3;
constexpr double kLargestExpanded = 1e9;  // the constant of a square

double sign_of(const MatrixConstraint& matrix) {
  return matrix.relation == Relation::kAtMost ? -1 : 1;
}

// By variable: whether a lower value is never worse, as it occurs only in linear terms that say so.
std::vector<char> pressed_down(const Model& model) {
  std::vector<char> pressed(model.variables.size(), 1);
  const auto note = [&pressed](const Polynomial& p, double cost) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      if (p.monomials[t].size() == 1 && cost * p.coefficients[t] > 0) continue;
      for (Var v : p.monomials[t]) pressed[v] = 0;
    }
  };
  note(model.objective, model.maximize ? -1 : 1);
  for (const auto& [body, relation] : model.constraints) {
    note(body, relation == Relation::kEqual ? 0 : relation == Relation::kAtMost ? 1 : -1);
  }
  for (const MatrixConstraint& matrix : model.matrices) {
    for (const Polynomial& entry : matrix.entries) note(entry, 0);
  }
  for (const Definition& definition : model.definitions) {
    for (const Polynomial& argument : definition.arguments) note(argument, 0);
  }
  return pressed;
}

// Whether the expansion's constant alone is rounded by more than a point's value may be off.
bool drowns_when_expanded(const SumOfSquares& sum) {
  return std::any_of(sum.squares.begin(), sum.squares.end(), [](const Square& s) {
    return std::abs(s.weight) * std::pow(s.base.constant_term(), s.exponent) > kLargestExpanded;
  });
}

}  // namespace

SmoothModel::SmoothModel(const Model& user)
    : user_(user), restated_(!user.polynomial() || drowns_when_expanded(user.unexpanded)) {
  if (!restated_) return;
  smooth_.model = {user.variables, user.objective, user.constraints, user.maximize};
  if (drowns_when_expanded(user.unexpanded)) state_squares();
  const std::vector<char> pressed = pressed_down(user);
  for (std::size_t k = 0; k < user.definitions.size(); ++k) {
    const Definition& definition = user.definitions[k];
    const auto v = static_cast<Var>(user.num_plain() + k);
    function_of(definition.operation)
        .restate(Polynomial::variable(v), definition, pressed[v] != 0, smooth_);
  }
  for (std::size_t k = 0; k < user.matrices.size(); ++k) state_matrix(k);
}

void SmoothModel::state_squares() {
  TermSum<double> objective;
  objective.add(user_.unexpanded.rest, 1.0);
  for (const auto& [weight, exponent, base] : user_.unexpanded.squares) {
    objective.add(power(smooth_.add_quotient(base, Polynomial::constant(1)), exponent), weight);
  }
  smooth_.model.objective = objective.finish();
}

void SmoothModel::state_matrix(std::size_t k) {
  const MatrixConstraint& matrix = user_.matrices[k];
  if (matrix.order == 1 || matrix.order > kLargestFactored) {
    for (Index j = 0; j < matrix.order; ++j)
      smooth_.state(matrix.entries[triangle(j, j)], matrix.relation);
    return;
  }
  const auto first = static_cast<Var>(smooth_.model.variables.size());
  factors_.push_back({first, k});
  smooth_.model.variables.resize(first + matrix.entries.size());
  for (Index j = 0; j < matrix.order; ++j) {
    for (Index i = 0; i <= j; ++i) {
      TermSum<double> row;
      row.add(matrix.entries[triangle(i, j)], sign_of(matrix));
      for (Index c = 0; c <= i; ++c) {
        row.add(Factors{static_cast<Var>(first + triangle(c, i)),
                        static_cast<Var>(first + triangle(c, j))},
                -1.0);
      }
      smooth_.state(row.finish(), Relation::kEqual);
    }
  }
}

Vector SmoothModel::extend(Vector x) const {
  if (!restated_) return x;
  x.resize(smooth_.model.variables.size());
  for (std::size_t k = 0; k < user_.definitions.size(); ++k) {
    const double value = value_of(user_.definitions[k], x.data());
    x[user_.num_plain() + k] = std::isfinite(value) ? value : 0;
  }
  for (const auto& [variable, definition] : smooth_.helpers) {
    const double value = value_of(definition, x.data());
    x[variable] = std::isfinite(value) ? value : 0;
  }
  for (const auto& [first, k] : factors_) {
    const MatrixConstraint& matrix = user_.matrices[k];
    double* r = &x[first];
    for (Index j = 0; j < matrix.order; ++j) {
      const auto entry = [&](Index i) {
        return sign_of(matrix) * evaluate(matrix.entries[triangle(i, j)], x.data());
      };
      const double size = std::abs(entry(j)) + kLeastPivot;
      for (Index i = 0; i <= j; ++i) {
        double rest = entry(i);
        for (Index c = 0; c < i; ++c) rest -= r[triangle(c, i)] * r[triangle(c, j)];
        r[triangle(i, j)] =
            i == j ? std::sqrt(std::max(rest, kLeastPivot * size))
                   : std::clamp(rest / r[triangle(i, i)], -std::sqrt(size), std::sqrt(size));
      }
    }
  }
  return x;
}

bool SmoothModel::has_large_matrix() const {
  return std::any_of(user_.matrices.begin(), user_.matrices.end(),
                     [](const MatrixConstraint& m) { return m.order > kLargestFactored; });
}

bool SmoothModel::cut_off(const Vector& x) {
  const std::size_t before = smooth_.model.constraints.size();
  for (const MatrixConstraint& matrix : user_.matrices) {
    if (matrix.order <= kLargestFactored) continue;
    const Spectrum spectrum = spectrum_at(matrix, x);
    for (int k = 0; k < kCutsAtOnce && spectrum.values[k] < 0; ++k) {
      const double* v = &spectrum.vectors[k * matrix.order];
      TermSum<double> row;
      for (Index j = 0; j < matrix.order; ++j) {
        for (Index i = 0; i <= j; ++i) {
          row.add(matrix.entries[triangle(i, j)], v[i] * v[j] * (i == j ? 1 : 2));
        }
      }
      smooth_.state(row.finish(), matrix.relation);
    }
  }
  return smooth_.model.constraints.size() > before;
}

Spectrum spectrum_at(const MatrixConstraint& matrix, const Vector& x) {
  const Index n = matrix.order;
  Spectrum spectrum{Vector(n), Vector(static_cast<std::size_t>(n) * n)};
  bool finite = true;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i <= j; ++i) {
      const double value = sign_of(matrix) * evaluate(matrix.entries[triangle(i, j)], x.data());
      spectrum.vectors[i * n + j] = spectrum.vectors[j * n + i] = value;
      finite = finite && std::isfinite(value);
    }
  }
  if (!finite || !syevd(n, spectrum.vectors.data(), spectrum.values.data())) {
    spectrum.values.assign(n, std::numeric_limits<double>::quiet_NaN());
  }
  return spectrum;
}

}  // namespace conepop::primal

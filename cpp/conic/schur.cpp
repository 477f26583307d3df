#include "conic/schur.hpp"

#include <map>
#include <utility>

#include "linalg/lapack.hpp"

namespace conepop::conic {
namespace {

constexpr double kConstantShare = 1e-6;  // with which a constant counts in a cone's scale
constexpr double kDenseShare = 0.15;     // of the variables, from which a row goes through BLAS

// With as little more on the diagonal as it takes.
bool factor_mended(int n, Vector& a, Vector& copy) {
  copy = a;
  for (double share = 1e-15; share < 1e-3; share *= 30) {
    if (potrf(n, a.data())) return true;
    a = copy;
    for (std::size_t i = 0; i < a.size(); i += n + 1) a[i] += share * a[i] + 1e-100;
  }
  return false;
}

}  // namespace

double Problem::scale_of(const Cone& cone) const {
  double largest = 0;
  for (std::size_t f = cone.first; f < cone.last(); ++f) {
    for (const auto& [k, a] : forms[f])
      largest = std::max(largest, (k == one() ? kConstantShare : 1) * std::abs(a.mid));
  }
  return largest > 0 ? 1 / power_of_two_near(largest) : 1;
}

Layout::Layout(const Problem& problem) : size(problem.one()), places(problem.cones.size()) {
  std::vector<char> used(size + 1, 0);
  for (const Term& term : problem.forms.all_terms()) used[term.column] = 1;
  for (const Term& term : problem.objective) used[term.column] = 1;
  for (std::size_t c = 0; c < problem.cones.size(); ++c) {
    const Problem::Cone& cone = problem.cones[c];
    const double scale = scales.emplace_back(problem.scale_of(cone));
    if (cone.order > 1) continue;
    places[c] = rows.size();
    Row& row = rows.emplace_back(Row{{}, cone.equality});
    constants.push_back(0);
    for (const auto& [k, a] : problem.forms[cone.first]) {
      k == size ? static_cast<void>(constants.back() = scale * a.mid)
                : row.entries.push_back({k, scale * a.mid});
    }
  }
  for (Index k = 0; k < size; ++k) {
    const auto [lower, upper] = problem.ranges[k];
    for (const auto& [sign, end] : {std::pair(1.0, lower), std::pair(-1.0, upper)}) {
      if (!used[k] || !std::isfinite(end) || (lower == upper && sign < 0)) continue;
      rows.push_back({{{k, sign}}, lower == upper});
      constants.push_back(-sign * end);
    }
  }
  for (std::size_t c = 0; c < problem.cones.size(); ++c) {
    const auto [first, order, equality] = problem.cones[c];
    if (order == 1) continue;
    Block& block = blocks.emplace_back(Block{order, places[c] = constants.size()});
    constants.resize(block.first + static_cast<std::size_t>(order) * order);
    std::map<Index, Slice> slices;
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i <= j; ++i) {
        for (const auto& [k, a] : problem.forms[first + triangle(i, j)]) {
          const double value = scales[c] * a.mid;
          if (k == size)
            constants[block.first + i * order + j] = constants[block.first + j * order + i] = value;
          if (k < size) slices[k].cells.push_back({i, j, value});
        }
      }
    }
    for (auto& [k, slice] : slices) {
      slice.column = k;
      for (const auto& [i, j, value] : slice.cells)
        slice.support.insert(slice.support.end(), {i, j});
      std::sort(slice.support.begin(), slice.support.end());
      slice.support.erase(std::unique(slice.support.begin(), slice.support.end()),
                          slice.support.end());
      block.slices.push_back(std::move(slice));
    }
  }
}

void Layout::apply(const Vector& y, Vector& out) const {
  for (std::size_t r = 0; r < rows.size(); ++r) {
    for (const auto& [k, a] : rows[r].entries) out[r] += a * y[k];
  }
  for (const auto& [order, first, slices] : blocks) {
    for (const Slice& slice : slices) {
      for (const auto& [i, j, a] : slice.cells)
        out[first + j * order + i] = out[first + i * order + j] += a * y[slice.column];
    }
  }
}

void Layout::subtract_adjoint(const Vector& z, Vector& out) const {
  for (std::size_t r = 0; r < rows.size(); ++r) {
    for (const auto& [k, a] : rows[r].entries) out[k] -= a * z[r];
  }
  for (const auto& [order, first, slices] : blocks) {
    for (const Slice& slice : slices) {
      for (const auto& [i, j, a] : slice.cells)
        out[slice.column] -= (i == j ? a : 2 * a) * z[first + i * order + j];
    }
  }
}

SchurSystem::SchurSystem(const Layout& layout) : layout_(layout), n_(layout.size) {
  for (std::size_t r = 0; r < layout.rows.size(); ++r) {
    if (layout.rows[r].equality) equations_.push_back(r);
  }
}

void SchurSystem::add_rows(const Vector& weights, bool equalities) {
  const std::size_t n = n_;
  left_.clear();
  for (std::size_t r = 0; r < layout_.rows.size(); ++r) {
    const auto& [entries, equality] = layout_.rows[r];
    if (equality != equalities) continue;
    if (static_cast<double>(entries.size()) > 8 + kDenseShare * n_) {
      left_.resize(left_.size() + n);
      const double root = std::sqrt(weights[r]);
      for (const auto& [k, a] : entries) left_[left_.size() - n + k] = root * a;
      continue;
    }
    for (std::size_t q = 0; q < entries.size(); ++q) {
      for (std::size_t p = 0; p <= q; ++p)
        matrix_[entries[q].column * n + entries[p].column] +=
            weights[r] * entries[p].value * entries[q].value;
    }
  }
  if (!left_.empty())
    syrk(n_, static_cast<int>(left_.size() / n), left_.data(), n_, matrix_.data(), n_, 1.0);
}

// The variables k and l meet in the trace of F_k X^-1 F_l S.
void SchurSystem::add_block(const Layout::Block& block, const double* inverse, const double* dual) {
  const std::size_t order = block.order;
  std::vector<std::size_t> position(order);
  copy_.resize(order * order);
  for (std::size_t q = 0; q < block.slices.size(); ++q) {
    const auto& [column, cells, support] = block.slices[q];
    left_.resize(order * support.size());
    right_.assign(order * support.size(), 0.0);
    for (std::size_t s = 0; s < support.size(); ++s) {
      position[support[s]] = s * order;
      std::copy_n(inverse + support[s] * order, order, &left_[s * order]);
    }
    const auto add = [&](std::size_t to, std::size_t from, double a) {
      double* target = &right_[position[to]];
      for (std::size_t i = 0; i < order; ++i) target[i] += a * dual[from * order + i];
    };
    for (const auto& [i, j, a] : cells) {
      add(i, j, a);
      if (i != j) add(j, i, a);
    }
    gemm('N', 'T', block.order, block.order, static_cast<int>(support.size()), left_.data(),
         block.order, right_.data(), block.order, copy_.data(), block.order);
    for (std::size_t i = 0; i < order; ++i) {
      for (std::size_t j = i + 1; j < order; ++j) copy_[i * order + j] += copy_[j * order + i];
    }
    double* target = &matrix_[static_cast<std::size_t>(column) * n_];
    for (std::size_t p = 0; p <= q; ++p) {
      double even = 0;
      double odd = 0;
      for (const auto& [i, j, a] : block.slices[p].cells)
        even = std::exchange(odd, even + a * copy_[i * order + j]);
      target[block.slices[p].column] += even + odd;
    }
  }
}

bool SchurSystem::factor(const Vector& inverse, const Vector& dual) {
  const std::size_t n = n_;
  matrix_.assign(n * n, 0.0);
  Vector weights(layout_.rows.size());
  for (std::size_t r = 0; r < weights.size(); ++r) weights[r] = inverse[r] * dual[r];
  add_rows(weights, false);
  for (const Layout::Block& block : layout_.blocks)
    add_block(block, &inverse[block.first], &dual[block.first]);
  Interval diagonal{kInfinity, 0};
  for (std::size_t k = 0; k < n * n; k += n + 1) {
    if (matrix_[k] > 0)
      diagonal = {std::min(diagonal.lower, matrix_[k]), std::max(diagonal.upper, matrix_[k])};
  }
  penalty_ = diagonal.upper > 0 ? std::sqrt(diagonal.lower) * std::sqrt(diagonal.upper) : 1;
  add_rows(Vector(weights.size(), penalty_), true);
  for (std::size_t k = 0; k < n * n; k += n + 1) matrix_[k] += matrix_[k] == 0 ? 1 : 0;
  if (!factor_mended(n_, matrix_, copy_)) return false;
  const auto m = static_cast<int>(equations_.size());
  if (m == 0) return true;
  coupled_.assign(n * m, 0.0);
  for (std::size_t e = 0; e < equations_.size(); ++e) {
    for (const auto& [k, a] : layout_.rows[equations_[e]].entries) coupled_[e * n + k] = a;
  }
  trsm('T', n_, m, matrix_.data(), coupled_.data());
  reduced_.resize(equations_.size() * m);
  gemm('T', 'N', m, m, n_, coupled_.data(), n_, coupled_.data(), n_, reduced_.data(), m);
  for (std::size_t k = 0; k < reduced_.size(); k += m + 1)
    reduced_[k] += reduced_[k] == 0 ? 1 : 1e-15 * reduced_[k];
  return factor_mended(m, reduced_, copy_);
}

void SchurSystem::solve(Vector& f, Vector& h) const {
  const std::size_t n = n_;
  for (const std::size_t r : equations_) {
    for (const auto& [k, a] : layout_.rows[r].entries) f[k] += penalty_ * a * h[r];
  }
  trsm('T', n_, 1, matrix_.data(), f.data());
  if (const auto m = static_cast<int>(equations_.size()); m > 0) {
    Vector multipliers(m);
    gemm('T', 'N', m, 1, n_, coupled_.data(), n_, f.data(), n_, multipliers.data(), m);
    for (int e = 0; e < m; ++e) multipliers[e] = h[equations_[e]] - multipliers[e];
    for (const char side : {'T', 'N'}) trsm(side, m, 1, reduced_.data(), multipliers.data());
    for (int e = 0; e < m; ++e) {
      h[equations_[e]] = multipliers[e];
      for (std::size_t k = 0; k < n; ++k) f[k] += coupled_[e * n + k] * multipliers[e];
    }
  }
  trsm('N', n_, 1, matrix_.data(), f.data());
}

}  // namespace conepop::conic

#include "conic/schur.hpp"

#include <map>
#include <numeric>
#include <utility>

#include "linalg/lapack.hpp"

namespace conepop::conic {
namespace {

constexpr double kConstantShare = 1e-6;  // with which a constant counts in a cone's scale
constexpr double kDenseShare = 0.15;     // of the variables, from which a row goes through BLAS

constexpr std::size_t kLongRow = 60;  // in a sparse system; it would join too many variables
constexpr Index kAlwaysDense = 200;

bool is_mostly_dense(const Layout& layout) {
  const std::size_t n = layout.size;
  std::size_t long_terms = 0;
  for (const Layout::Row& row : layout.rows)
    long_terms += row.entries.size() > kLongRow ? row.entries.size() : 0;
  return layout.size <= kAlwaysDense || 8 * long_terms > n * n ||
         std::any_of(layout.blocks.begin(), layout.blocks.end(),
                     [n](const Layout::Block& block) { return 3 * block.slices.size() > 2 * n; });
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

SchurSystem::SchurSystem(const Layout& layout)
    : layout_(layout), n_(layout.size), dense_(is_mostly_dense(layout)), matrix_(analyse()) {
  for (const Layout::Block& block : layout.blocks) {
    const auto place = [&](Index s) { return matrix_.place(block.slices[s].column); };
    std::vector<Index>& slices = slices_.emplace_back(block.slices.size());
    std::iota(slices.begin(), slices.end(), 0);
    std::sort(slices.begin(), slices.end(), [&](Index a, Index b) { return place(a) < place(b); });
    std::transform(slices.begin(), slices.end(), std::back_inserter(places_.emplace_back()), place);
  }
}

bool SchurSystem::is_long(const Layout::Row& row) const {
  return static_cast<double>(row.entries.size()) > (dense_ ? 8 + kDenseShare * n_ : kLongRow);
}

PanelCholesky SchurSystem::analyse() {
  std::vector<std::vector<Index>> cliques;
  std::vector<std::vector<Index>> rows;
  const auto columns_of = [this](const auto& parts) {
    std::vector<Index> columns;
    for (std::size_t k = 0; k < parts.size() && !dense_; ++k) columns.push_back(parts[k].column);
    return columns;
  };
  for (std::size_t r = 0; r < layout_.rows.size(); ++r) {
    const Layout::Row& row = layout_.rows[r];
    if (!dense_ && !is_long(row) && row.entries.size() > 1)
      cliques.push_back(columns_of(row.entries));
    if (!row.equality && (dense_ || !is_long(row))) continue;
    apart_.push_back(r);
    rows.push_back(columns_of(row.entries));
  }
  for (const Layout::Block& block : layout_.blocks) cliques.push_back(columns_of(block.slices));
  return {n_, cliques, rows, dense_};
}

void SchurSystem::add_rows(const Vector& weights, bool equalities) {
  const std::size_t n = n_;
  left_.clear();
  for (std::size_t r = 0; r < layout_.rows.size(); ++r) {
    const auto& [entries, equality] = layout_.rows[r];
    if (equality != equalities || (!dense_ && is_long(layout_.rows[r]))) continue;
    if (is_long(layout_.rows[r])) {
      left_.resize(left_.size() + n);
      const double root = std::sqrt(weights[r]);
      for (const auto& [k, a] : entries) left_[left_.size() - n + k] = root * a;
      continue;
    }
    for (std::size_t q = 0; q < entries.size(); ++q) {
      for (std::size_t p = 0; p <= q; ++p) {
        const Index i = matrix_.place(entries[p].column);
        const Index j = matrix_.place(entries[q].column);
        matrix_.at(std::min(i, j), std::max(i, j)) +=
            weights[r] * entries[p].value * entries[q].value;
      }
    }
  }
  if (!left_.empty())  // the variables are then one panel
    syrk(n_, static_cast<int>(left_.size() / n), left_.data(), n_, &matrix_.at(0, 0), n_, 1.0);
}

// The variables k and l meet in the trace of F_k X^-1 F_l S.
void SchurSystem::add_block(std::size_t number, const double* inverse, const double* dual) {
  const Layout::Block& block = layout_.blocks[number];
  const std::vector<Index>& slices = slices_[number];
  square_.resize(slices.size() * slices.size());
  const std::size_t order = block.order;
  std::vector<std::size_t> position(order);
  copy_.resize(order * order);
  for (std::size_t q = 0; q < block.slices.size(); ++q) {
    const auto& [column, cells, support] = block.slices[slices[q]];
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
    for (std::size_t p = 0; p <= q; ++p) {
      double even = 0;
      double odd = 0;
      for (const auto& [i, j, a] : block.slices[slices[p]].cells)
        even = std::exchange(odd, even + a * copy_[i * order + j]);
      square_[q * slices.size() + p] = even + odd;
    }
  }
  matrix_.add(places_[number], square_.data());
}

bool SchurSystem::factor(const Vector& inverse, const Vector& dual) {
  matrix_.clear();
  Vector weights(layout_.rows.size());
  for (std::size_t r = 0; r < weights.size(); ++r) weights[r] = inverse[r] * dual[r];
  add_rows(weights, false);
  for (std::size_t b = 0; b < layout_.blocks.size(); ++b)
    add_block(b, &inverse[layout_.blocks[b].first], &dual[layout_.blocks[b].first]);
  Interval diagonal{kInfinity, 0};
  for (Index k = 0; k < n_; ++k) {
    if (const double entry = matrix_.at(matrix_.place(k), matrix_.place(k)); entry > 0)
      diagonal = {std::min(diagonal.lower, entry), std::max(diagonal.upper, entry)};
  }
  penalty_ = diagonal.upper > 0 ? std::sqrt(diagonal.lower) * std::sqrt(diagonal.upper) : 1;
  add_rows(Vector(weights.size(), penalty_), true);
  for (std::size_t e = 0; e < apart_.size(); ++e) {
    const Layout::Row& row = layout_.rows[apart_[e]];
    const Index own = matrix_.place(n_ + static_cast<Index>(e));
    for (const auto& [k, a] : row.entries) matrix_.at(matrix_.place(k), own) = a;
    if (!row.equality) matrix_.at(own, own) = -1 / weights[apart_[e]];
  }
  return matrix_.factor();
}

void SchurSystem::solve(Vector& f, Vector& h) const {
  Vector x(n_ + apart_.size(), 0.0);
  for (Index k = 0; k < n_; ++k) x[matrix_.place(k)] = f[k];
  const auto for_each_equation = [&](auto&& visit) {
    for (std::size_t e = 0; e < apart_.size(); ++e) {
      const Layout::Row& row = layout_.rows[apart_[e]];
      if (row.equality) visit(row, h[apart_[e]], x[matrix_.place(n_ + static_cast<Index>(e))]);
    }
  };
  for_each_equation([&](const Layout::Row& row, double side, double& own) {
    own = side;
    if (!dense_ && is_long(row)) return;
    for (const auto& [k, a] : row.entries) x[matrix_.place(k)] += penalty_ * a * side;
  });
  matrix_.solve(x);
  for (Index k = 0; k < n_; ++k) f[k] = x[matrix_.place(k)];
  for_each_equation([](const Layout::Row&, double& multiplier, double own) { multiplier = -own; });
}

}  // namespace conepop::conic

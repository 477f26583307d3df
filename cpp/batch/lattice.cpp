#include "batch/lattice.hpp"

#include <numeric>

#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMostLevels = 64;
constexpr double kLargestValue = 1e3;                // of a variable that is not open
constexpr double kLargestCentre = 1e15;              // below which whole numbers are exact
constexpr std::int64_t kMostLatticeNodes = 1 << 20;  // about what the full search's root takes
constexpr double kLeastWeight = 1e-9;                // of a square, in the scaled objective
constexpr double kFirstShift = 0.02;
constexpr double kShiftGrowth = 2.5;
constexpr int kMostShifts = 12;

}  // namespace

bool LatticeSearch::suits(const Template& model) {
  for (std::size_t u = 0; u < model.ranges.size(); ++u) {
    const bool open = !(model.ranges[u].magnitude() <= kLargestValue);
    if (model.domains[u].kind == Kind::kContinuous || (open && model.shape.num_constraints > 1))
      return false;
  }
  return model.ranges.size() <= kMostLevels && model.degree_of(0) <= 2;
}

LatticeSearch::LatticeSearch(const Template& model)
    : shape_(model.shape),
      n_(model.ranges.size()),
      order_(n_ + 1),
      weights_(n_),
      bases_((n_ + 1) * (n_ + 1)),
      chosen_(n_ + 1, 1.0),
      x_(n_) {
  for (std::size_t u = 0; u < n_; ++u) {
    const auto [lower, upper] = model.ranges[u];
    const bool open = !(model.ranges[u].magnitude() <= kLargestValue);
    values_.push_back({lower, upper, model.domains[u].kind == Kind::kSpin ? 2.0 : 1.0, open});
    sizes_.push_back(open ? 1 : model.ranges[u].magnitude());
  }
  sizes_.push_back(1);
  for (Index r = 1; r < shape_.num_constraints; ++r)
    (model.degree_of(r) <= 1 ? linear_ : curved_).push_back({r, shape_.rows[r].equality});
}

double LatticeSearch::run(lanes::Group& group, int lane) {
  best_point_.clear();
  best_ = kInfinity;
  nodes_ = 0;
  const double error = load(group, lane);
  const bool open = std::any_of(values_.begin(), values_.end(), [](auto& v) { return v.open; });
  double total = 0;
  for (int round = 0; round < (open ? 2 : 1); ++round) {
    guard_ = 2 * total;
    if (!(error < kInfinity) || !choose_shift()) return -kInfinity;
    lay_out_rows();
    total = add_up(error, error_of_squares());
  }
  if (!(total < kInfinity) || (open && guard_ < total)) return -kInfinity;
  search(n_ - 1, constant_);
  const double bound = add_down(best_, -total);
  return nodes_ <= kMostLatticeNodes && bound < kInfinity ? bound : -kInfinity;
}

// Of any evaluation of the row in floating point, at any point within the ranges.
double LatticeSearch::error_of(Index row, lanes::Group& group, int lane) const {
  const auto [first, last] = shape_.rows[row].terms;
  const double rounding = 0x1p-51 * (last - first + lanes::kHighestDegree + 4.0 * n_);
  double error = kTiny;
  for (Index c = first; c < last; ++c) {
    double term = group.radii.at(c, lane) + rounding * std::abs(coefficients_[c]);
    for (const Var u : shape_.monomials[c]) term *= sizes_[u];
    error += term;
  }
  return 2 * error;
}

// Returns the objective's error, which is infinite if any row's is.
double LatticeSearch::load(lanes::Group& group, int lane) {
  coefficients_.resize(shape_.rows[shape_.num_constraints - 1].terms.last);
  for (std::size_t c = 0; c < coefficients_.size(); ++c)
    coefficients_[c] = group.coefficients.at(c, lane);
  form_.assign((n_ + 1) * (n_ + 1), 0.0);
  for (Index c = shape_.rows[0].terms.first; c < shape_.rows[0].terms.last; ++c) {
    const Monomial m = shape_.monomials[c];
    const std::size_t i = m.empty() ? n_ : m[0];
    const std::size_t j = m.size() < 2 ? n_ : m[1];
    form_[i * (n_ + 1) + j] = form_[j * (n_ + 1) + i] = coefficients_[c] * (i == j ? 1 : 0.5);
  }
  for (std::vector<Row>* rows : {&linear_, &curved_}) {
    for (Row& row : *rows) {
      row.tolerance =
          error_of(row.source, group, lane) + kLeniency / group.scales.at(row.source, lane);
      if (!(row.tolerance < kInfinity)) return kInfinity;
    }
  }
  return error_of(0, group, lane);
}

// The constant is concave in the shift, and the higher it is the sooner the search ends.
bool LatticeSearch::choose_shift() {
  double best = complete_squares(shift_ = 0);
  double shift = kFirstShift;
  for (int k = 0; k < kMostShifts; ++k, shift *= kShiftGrowth) {
    const double constant = complete_squares(shift);
    if (best > -kInfinity && !(constant > best)) break;
    std::tie(best, shift_) = std::pair(constant, shift);
  }
  constant_ = complete_squares(shift_);
  return std::isfinite(constant_);
}

// Returns the constant that is left, or minus infinity. The smallest weight is taken first, so that
// the search begins with the largest.
double LatticeSearch::complete_squares(double shift) {
  const std::size_t size = n_ + 1;
  work_ = form_;
  for (std::size_t u = 0; u < n_; ++u) {
    work_[u * size + u] += values_[u].open ? -guard_ : shift;
    if (values_[u].open) continue;
    work_[n_ * size + u] = work_[u * size + n_] -=
        shift * (values_[u].lower + values_[u].upper) / 2;
    work_[n_ * size + n_] += shift * (values_[u].lower * values_[u].upper);
  }
  std::iota(order_.begin(), order_.end(), 0);
  const auto diagonal = [&](std::size_t u) { return work_[u * size + u]; };
  const auto lighter = [&](std::size_t a, std::size_t b) { return diagonal(a) < diagonal(b); };
  for (std::size_t k = 0; k < n_; ++k) {
    std::iter_swap(&order_[k], std::min_element(&order_[k], &order_[n_], lighter));
    const double* pivots = &work_[order_[k] * size];
    weights_[k] = diagonal(order_[k]);
    if (!(weights_[k] > kLeastWeight)) return -kInfinity;
    double* base = &bases_[k * size];  // by variable
    for (std::size_t u = 0; u < size; ++u) base[u] = pivots[u] / weights_[k];
    for (std::size_t j = k + 1; j < size; ++j) {
      double* row = &work_[order_[j] * size];
      const double times = pivots[order_[j]];
      for (std::size_t u = 0; u < size; ++u) row[u] -= times * base[u];
    }
  }
  return diagonal(n_);
}

// Of the factorization and of the sums in the search, which both follow the sizes of the squares.
double LatticeSearch::error_of_squares() const {
  double size = std::abs(constant_);
  for (std::size_t k = 0; k < n_; ++k) {
    double base = sizes_[order_[k]];
    for (std::size_t j = k + 1; j <= n_; ++j)
      base += std::abs(bases_[k * (n_ + 1) + j]) * sizes_[order_[j]];
    size += weights_[k] * base * base + 4 * (shift_ + guard_) * sizes_[k] * sizes_[k];
  }
  return 0x1p-49 * (static_cast<double>(n_) + 4) * size + 1e-200;
}

// From here on, the bases too are by level.
void LatticeSearch::lay_out_rows() {
  const std::size_t size = n_ + 1;
  for (std::size_t k = 0; k < n_; ++k) {
    std::copy_n(&bases_[k * size], size, work_.begin());
    for (std::size_t j = 0; j < size; ++j) bases_[k * size + j] = work_[order_[j]];
  }
  const std::size_t m = linear_.size();
  slopes_.resize(size * m);
  sums_.resize(size * m);
  rests_.assign(size * m, {0, 0});
  for (std::size_t r = 0; r < m; ++r) {
    std::fill_n(work_.begin(), size, 0.0);
    const auto [first, last] = shape_.rows[linear_[r].source].terms;
    for (Index c = first; c < last; ++c)
      work_[shape_.monomials[c].empty() ? n_ : shape_.monomials[c][0]] = coefficients_[c];
    sums_[n_ * m + r] = work_[n_];
    for (std::size_t k = 0; k < n_; ++k) {
      const Values& values = values_[order_[k]];
      const double a = slopes_[k * m + r] = work_[order_[k]];
      const Interval rest = rests_[k * m + r];
      rests_[(k + 1) * m + r] = {rest.lower + std::min(a * values.lower, a * values.upper),
                                 rest.upper + std::max(a * values.lower, a * values.upper)};
    }
  }
}

bool LatticeSearch::linear_rows_allow(std::size_t level, double x) {
  const std::size_t m = linear_.size();
  for (std::size_t r = 0, at = level * m; r < m; ++r, ++at) {
    const double sum = sums_[at] = sums_[at + m] + slopes_[at] * x;
    if (sum + rests_[at].upper < -linear_[r].tolerance ||
        (linear_[r].equality && sum + rests_[at].lower > linear_[r].tolerance)) {
      return false;
    }
  }
  return true;
}

// The values come in the order of their distance from the square's zero.
void LatticeSearch::search(std::size_t level, double value) {
  const auto [lower, upper, step, open] = values_[order_[level]];
  const double* base = &bases_[level * (n_ + 1)];
  double centre = 0;
  for (std::size_t j = n_; j > level; --j) centre -= base[j] * chosen_[j];
  const double inside = std::clamp(centre, lower, upper);
  if (!(std::abs(inside) < kLargestCentre)) {
    nodes_ = kMostLatticeNodes + 1;
    return;
  }
  double below = step == 1 ? static_cast<double>(static_cast<std::int64_t>(inside)) : lower;
  if (below > inside) below -= step;
  for (double above = below + step; below >= lower || above <= upper;) {
    const bool down =
        above > upper || (below >= lower && std::abs(centre - below) <= std::abs(centre - above));
    const double x = down ? std::exchange(below, below - step) : std::exchange(above, above + step);
    const double next = value + weights_[level] * (x - centre) * (x - centre);
    if (next >= best_ || ++nodes_ > kMostLatticeNodes) return;
    if (!linear_rows_allow(level, x)) continue;
    chosen_[level] = x;
    level > 0 ? search(level - 1, next) : take_leaf(next);
  }
}

void LatticeSearch::take_leaf(double value) {
  for (std::size_t k = 0; k < n_; ++k) {
    const Values& values = values_[order_[k]];
    const double x = x_[order_[k]] = chosen_[k];
    if (!values.open) value -= shift_ * ((x - values.lower) * (x - values.upper));
  }
  if (value >= best_) return;
  for (const Row& row : curved_) {
    const auto [first, last] = shape_.rows[row.source].terms;
    double sum = 0;
    for (Index c = first; c < last; ++c) {
      double term = coefficients_[c];
      for (const Var u : shape_.monomials[c]) term *= x_[u];
      sum += term;
    }
    nodes_ += (last - first) / 4;
    if (sum < -row.tolerance || (row.equality && sum > row.tolerance)) return;
  }
  best_ = value;
  best_point_ = x_;
}

}  // namespace conepop

#include "solvers/lp/simplex.hpp"

#include "core/dispatch.hpp"

namespace conepop {
namespace {

constexpr double kFarEnd = 1e6;         // stands in for an infinite one, in units of the other
constexpr double kRowTolerance = 1e-9;  // of a row with the largest entry 1, on a unit box
constexpr double kPriceTolerance = 1e-11;
constexpr double kLeastPivot = 1e-9;
constexpr double kPerturbation = 1e-10;  // of the cost, against ties
constexpr std::size_t kStepsPerColumn = 6;

CONEPOP_DISPATCH void add_multiple(std::size_t size, double factor, const double* __restrict from,
                                   double* __restrict to) {
  for (std::size_t k = 0; k < size; ++k) to[k] += factor * from[k];
}

}  // namespace

void Simplex::reset(const std::vector<Interval>& ranges, Span<Term> cost) {
  columns_.clear();
  entries_.clear();
  rows_.clear();
  size_ = 0;
  for (const Interval range : ranges) {
    const double origin = std::clamp(0.0, range.lower, range.upper);
    const double scale =
        range.bounded() ? range.upper - range.lower : std::max(1.0, std::abs(origin));
    columns_.push_back({origin, scale, scale > 0 ? static_cast<Index>(size_) : kAbsent});
    if (!(scale > 0)) continue;
    for (const auto& [sign, room] :
         {std::pair(1.0, origin - range.lower), std::pair(-1.0, range.upper - origin)}) {
      entries_.push_back({size_, sign});
      rows_.push_back({entries_.size() - 1, entries_.size(), std::min(room / scale, kFarEnd), 1});
    }
    ++size_;
  }
  const Row objective = scale_row(cost);
  cost_norm_ = objective.norm;
  prices_.assign(size_, 0.0);
  for (std::size_t e = objective.begin; e < objective.end; ++e) {
    prices_[entries_[e].place] += entries_[e].value;
  }
  inverse_.assign(size_ * size_, 0.0);
  point_.resize(size_);
  basis_.resize(size_);
  for (std::size_t j = 0; j < size_; ++j) {
    const bool high = prices_[j] < 0 || (prices_[j] == 0 && rows_[2 * j].constant == kFarEnd);
    basis_[j] = 2 * j + (high ? 1 : 0);
    inverse_[j * size_ + j] = high ? -1 : 1;
    point_[j] = (high ? 1 : -1) * rows_[basis_[j]].constant;
    prices_[j] = std::abs(prices_[j]) + kPerturbation * (1 + std::fmod(0.618 * j, 1));
  }
  work_ += 0.2 * size_ * size_ + 30.0 * ranges.size();
}

Simplex::Row Simplex::scale_row(Span<Term> form) {
  Row row{entries_.size(), 0, 0, kTiny};
  for (const auto& [k, a] : form) {
    const auto [origin, scale, place] = columns_[k];
    row.constant += a.mid * origin;
    if (place == kAbsent) continue;
    entries_.push_back({static_cast<std::size_t>(place), a.mid * scale});
    row.norm = std::max(row.norm, std::abs(a.mid * scale));
  }
  row.end = entries_.size();
  // Where the variables hardly move the row, its rounding errors must not count as a miss.
  for (const auto& [k, a] : form) {
    row.norm = std::max(row.norm, 1e-5 * std::abs(a.mid * columns_[k].origin));
  }
  for (std::size_t e = row.begin; e < row.end; ++e) entries_[e].value /= row.norm;
  row.constant /= row.norm;
  work_ += 30.0 * form.size();
  return row;
}

void Simplex::add_row(Span<Term> row) { rows_.push_back(scale_row(row)); }

double Simplex::product(const Row& row, const std::vector<double>& u) const {
  double sum = 0;
  for (std::size_t e = row.begin; e < row.end; ++e) sum += entries_[e].value * u[entries_[e].place];
  return sum;
}

void Simplex::express(const Row& row, std::vector<double>& weights) {
  weights.assign(size_, 0.0);
  for (std::size_t e = row.begin; e < row.end; ++e) {
    add_multiple(size_, entries_[e].value, &inverse_[entries_[e].place * size_], weights.data());
  }
}

// Harris's ratio test: the largest pivot among those that nearly keep the prices' signs.
std::size_t Simplex::leaving_place() const {
  double longest = kInfinity;
  for (std::size_t k = 0; k < size_; ++k) {
    if (weights_[k] > kLeastPivot) {
      longest = std::min(longest, (prices_[k] + kPriceTolerance) / weights_[k]);
    }
  }
  std::size_t best = size_;
  double largest = kLeastPivot;
  for (std::size_t k = 0; k < size_; ++k) {
    if (weights_[k] > largest && prices_[k] <= longest * weights_[k]) {
      std::tie(best, largest) = std::pair(k, weights_[k]);
    }
  }
  return best;
}

void Simplex::pivot(std::size_t entering, std::size_t leaving) {
  constexpr double kNegligible = 1e-14;
  const double miss = rows_[entering].constant + product(rows_[entering], point_);
  const double pivot = weights_[leaving];
  const auto eliminate = [&](double* row) {
    const double rate = row[leaving] / pivot;
    add_multiple(size_, -rate, weights_.data(), row);
    work_ += 10 + 0.2 * size_;
    return row[leaving] = rate;
  };
  for (std::size_t j = 0; j < size_; ++j) {
    double* row = &inverse_[j * size_];
    if (std::abs(row[leaving]) > kNegligible) point_[j] -= miss * eliminate(row);
  }
  eliminate(prices_.data());
  basis_[leaving] = entering;
  work_ += 2.0 * entries_.size() + 2.0 * rows_.size() + 6.0 * size_;
}

bool Simplex::meet_rows() {
  unmet_.reset();
  for (std::size_t step = 0; step <= kStepsPerColumn * size_; ++step) {
    std::size_t entering = rows_.size();
    double worst = -kRowTolerance;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      const double slack = rows_[r].constant + product(rows_[r], point_);
      if (slack < worst) std::tie(entering, worst) = std::pair(r, slack);
    }
    if (entering == rows_.size()) break;
    express(rows_[entering], weights_);
    const std::size_t leaving = leaving_place();
    if (leaving == size_) {
      unmet_ = entering;
      return false;
    }
    prices_[leaving] = std::max(prices_[leaving], 0.0);
    pivot(entering, leaving);
  }
  return true;
}

void Simplex::minimize(Span<Term> cost) {
  const Row objective = scale_row(cost);
  cost_norm_ = objective.norm;
  express(objective, prices_);
  edge_.resize(size_);
  for (std::size_t step = 0; step < size_; ++step) {
    const auto lowest = std::min_element(prices_.begin(), prices_.end());
    if (!(*lowest < -kLeastPivot)) return;
    const auto leaving = static_cast<std::size_t>(lowest - prices_.begin());
    for (std::size_t j = 0; j < size_; ++j) edge_[j] = inverse_[j * size_ + leaving];
    std::size_t entering = rows_.size();
    double shortest = kInfinity;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      const double fall = -product(rows_[r], edge_);
      if (!(fall > kLeastPivot)) continue;
      const double slack = std::max(rows_[r].constant + product(rows_[r], point_), 0.0);
      const double length = (slack + kRowTolerance) / fall;
      if (length < shortest) std::tie(entering, shortest) = std::pair(r, length);
    }
    if (entering == rows_.size()) return;
    express(rows_[entering], weights_);
    pivot(entering, leaving);
  }
}

double Simplex::value(std::size_t column) const {
  const auto [origin, scale, place] = columns_[column];
  return place == kAbsent ? origin : origin + scale * point_[place];
}

Simplex::Multipliers Simplex::multipliers() const {
  Multipliers found;
  const auto add = [&](std::size_t r, double weight) {
    if (r >= 2 * size_ && weight > 0) found.emplace_back(r - 2 * size_, weight / rows_[r].norm);
  };
  for (std::size_t k = 0; k < size_; ++k) {
    add(basis_[k], unmet_ ? -weights_[k] : cost_norm_ * prices_[k]);
  }
  if (unmet_) add(*unmet_, 1);
  return found;
}

}  // namespace conepop

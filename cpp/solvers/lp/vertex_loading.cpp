// How the vertex follows its problem: scales, rows, ends and a given basis.
#include <numeric>

#include "solvers/lp/vertex.hpp"

namespace conepop {
namespace {

constexpr double kWidestScale = 1e3;  // a wider range says little of the column's usual values
// All is scaled anew when one column in ten is off by the first factor, or any by the second.
constexpr double kScaleDrift = 100;
constexpr double kWorstDrift = 1e5;
constexpr std::size_t kFewDrift = 10;
constexpr double kFirstFarEnd = 1e5;
constexpr double kLastFarEnd = 1e12;
constexpr double kSafePivot = 1e-6;  // for a limit that enters because the basis was given
constexpr double kKeptPivot = 0.02;  // for a row that stays active after it has changed

bool nearly_fixed(Interval range) {
  return range.bounded() && range.upper - range.lower <= 1e-10 * std::max(1e-2, range.magnitude());
}

double scale_for(Interval range) {
  const double size = std::abs(std::clamp(0.0, range.lower, range.upper));
  return range.bounded() ? std::min(range.upper - range.lower, std::max(kWidestScale, size))
                         : std::max(1.0, size);
}

}  // namespace

bool Vertex::scales_fit(const LpProblem& problem) const {
  if (columns_.size() != problem.ranges.size()) return false;
  std::size_t drifted = 0;
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const auto& [origin, scale, index] = columns_[c];
    const Interval range = problem.ranges[c];
    if (index == kAbsent && (range.lower != origin || range.upper != origin)) return false;
    if (index == kAbsent || nearly_fixed(range)) continue;
    const double ratio = scale_for(range) / scale;
    if (ratio > kWorstDrift || ratio * kWorstDrift < 1) return false;
    drifted += ratio > kScaleDrift || ratio * kScaleDrift < 1 ? 1 : 0;
  }
  return kFewDrift * drifted <= size_;
}

// A column that has been free to move keeps its index, as a search will come back to it.
void Vertex::rescale(const LpProblem& problem) {
  columns_.resize(problem.ranges.size());
  column_at_.clear();
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const Interval range = problem.ranges[c];
    Column& column = columns_[c];
    column.origin = std::clamp(0.0, range.lower, range.upper);
    if (!nearly_fixed(range)) column.scale = scale_for(range);
    if (!(range.lower < range.upper) && column.index == kAbsent) continue;
    column.index = static_cast<Index>(column_at_.size());
    column_at_.push_back(static_cast<Index>(c));
  }
  size_ = column_at_.size();
  inverse_.assign(size_ * size_, 0.0);
  prices_.assign(size_, 0.0);
  limits_.assign(size_ + rows_.size(), {});
  basis_.resize(size_);
  for (std::size_t j = 0; j < size_; ++j) {
    inverse_[j * size_ + j] = 1;
    basis_[j] = limits_[j].place = static_cast<Index>(j);
  }
  for (Row& row : rows_) row.serial = Row().serial;
  starts_.clear();
  work += 0.3 * size_ * size_ + 30.0 * columns_.size();
}

void Vertex::read_row(const LpRow& stated, Row& row) {
  row.entries.clear();
  row.constant = 0;
  row.norm = kTiny;
  row.serial = stated.serial;
  for (const auto& [c, a] : stated.terms) {
    const auto& [origin, scale, index] = columns_[c];
    row.constant += a.mid * origin;
    // Where the columns hardly move the row, its rounding errors must not count as a miss.
    row.norm = std::max(row.norm, 1e-5 * std::abs(a.mid * origin));
    if (index == kAbsent) continue;
    row.entries.push_back({index, a.mid * scale});
    row.norm = std::max(row.norm, std::abs(a.mid * scale));
  }
  for (Entry& entry : row.entries) entry.value /= row.norm;
  row.constant /= row.norm;
  work += 20 + 10.0 * stated.terms.size();
}

// The column that moves most along the edge takes the place of a row.
void Vertex::release(std::size_t place) {
  gather_edge(place);
  const auto smaller = [](Entry a, Entry b) { return std::abs(a.value) < std::abs(b.value); };
  if (edge_.empty()) return;
  const Index j = std::max_element(edge_.begin(), edge_.end(), smaller)->index;
  express(j);
  exchange(j);
}

void Vertex::read_rows(const LpProblem& problem) {
  for (std::size_t c = size_ + problem.rows.size(); c < limits_.size(); ++c) {
    if (limits_[c].place != kAbsent) release(limits_[c].place);
    starts_.clear();
  }
  rows_.resize(problem.rows.size());
  limits_.resize(size_ + rows_.size());
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    if (rows_[r].serial == problem.rows[r].serial) continue;
    read_row(problem.rows[r], rows_[r]);
    starts_.clear();
    const Index place = limits_[size_ + r].place;
    if (place == kAbsent) continue;
    if (std::abs(express(size_ + r)[place]) > kKeptPivot) {
      gather_edge(place);
      exchange(size_ + r);
    } else {
      release(place);
    }
  }
  if (starts_.empty()) transpose();
}

void Vertex::transpose() {
  starts_.assign(size_ + 2, 0);
  for (const Row& row : rows_) {
    for (const Entry& entry : row.entries) ++starts_[entry.index + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  transposed_.resize(starts_.back());
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    for (const auto& [j, a] : rows_[r].entries) {
      transposed_[starts_[j + 1]++] = {static_cast<Index>(size_ + r), a};
    }
  }
  work += 4.0 * transposed_.size();
}

void Vertex::read_ends(const LpProblem& problem) {
  far_ = std::max(far_, kFirstFarEnd);
  for (std::size_t j = 0; j < size_; ++j) {
    const auto& [origin, scale, index] = columns_[column_at_[j]];
    const Interval range = problem.ranges[column_at_[j]];
    const double lower = (range.lower - origin) / scale;
    const double upper = (range.upper - origin) / scale;
    limits_[j].lower = std::max(lower, std::min(upper, 0.0) - far_);
    limits_[j].upper = std::min(upper, std::max(lower, 0.0) + far_);
    limits_[j].far_lower = limits_[j].lower > lower;
    limits_[j].far_upper = limits_[j].upper < upper;
  }
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    Limit& limit = limits_[size_ + r];
    limit.lower = problem.rows[r].slack == 0 ? 0 : -problem.rows[r].slack / rows_[r].norm;
    limit.upper = problem.rows[r].equality ? -limit.lower : kInfinity;
    limit.at_upper = limit.far_upper = false;
  }
  work += 6.0 * limits_.size();
}

void Vertex::read_cost(const LpProblem& problem) {
  cost_.resize(size_);
  cost_norm_ = kTiny;
  cost_constant_ = 0;
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const auto& [origin, scale, index] = columns_[c];
    cost_constant_ += problem.cost[c] * origin;
    if (index == kAbsent) continue;
    cost_[index] = problem.cost[c] * scale;
    cost_norm_ = std::max(cost_norm_, std::abs(cost_[index]));
  }
  for (double& cost : cost_) cost /= cost_norm_;
}

// Each limit that is wanted takes the place of one that is not, if a pivot allows that.
void Vertex::install(const Basis& basis) {
  const auto status = [&](std::size_t limit) {
    const std::size_t at = limit < size_ ? column_at_[limit] : limit - size_ + columns_.size();
    return at < basis.size() ? basis[at] : BasisStatus::kBasic;
  };
  std::vector<Index> spare;
  for (std::size_t k = 0; k < size_; ++k) {
    if (status(basis_[k]) == BasisStatus::kBasic) spare.push_back(static_cast<Index>(k));
  }
  for (std::size_t c = 0; c < limits_.size(); ++c) {
    limits_[c].at_upper = c < size_ && status(c) == BasisStatus::kAtUpper;
    if (status(c) == BasisStatus::kBasic || limits_[c].place != kAbsent || spare.empty()) continue;
    const std::vector<double>& weights = express(c);
    const auto best = std::max_element(spare.begin(), spare.end(), [&](Index a, Index b) {
      return std::abs(weights[a]) < std::abs(weights[b]);
    });
    if (!(std::abs(weights[*best]) > kSafePivot)) continue;
    gather_edge(*best);
    exchange(c);
    *best = spare.back();
    spare.pop_back();
  }
  work += 5.0 * limits_.size();
}

void Vertex::load(const LpProblem& problem, const Basis& basis, bool afresh) {
  if (afresh || basis.empty() || !scales_fit(problem)) rescale(problem);

  read_rows(problem);
  read_ends(problem);
  read_cost(problem);
  if (!basis.empty()) install(basis);
}

void Vertex::store(Basis& basis) const {
  const auto status = [](const Limit& limit) {
    return limit.place == kAbsent ? BasisStatus::kBasic
           : limit.at_upper       ? BasisStatus::kAtUpper
                                  : BasisStatus::kAtLower;
  };
  basis.assign(columns_.size() + rows_.size(), BasisStatus::kAtLower);
  for (std::size_t j = 0; j < size_; ++j) basis[column_at_[j]] = status(limits_[j]);
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    basis[columns_.size() + r] = status(limits_[size_ + r]);
  }
}

// The far end of an inequality lies past all that the columns' ends allow.
void Vertex::flip(std::size_t place) {
  Limit& limit = active(place);
  limit.at_upper = !limit.at_upper;
  if (limit.upper < kInfinity) return;
  const Row& row = rows_[basis_[place] - size_];
  double most = row.constant;
  for (const auto& [j, a] : row.entries) {
    most += a * (a > 0 ? limits_[j].upper : limits_[j].lower);
    limit.far_upper = limit.far_upper || (a > 0 ? limits_[j].far_upper : limits_[j].far_lower);
  }
  limit.upper = std::max(most, 0.0) + 1;
}

bool Vertex::widen(const LpProblem& problem) {
  if (far_ >= kLastFarEnd) return false;
  far_ *= 1e2;
  read_ends(problem);
  return true;
}

}  // namespace conepop

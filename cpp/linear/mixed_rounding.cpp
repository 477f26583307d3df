#include "linear/mixed_rounding.hpp"

namespace conepop {
namespace {

constexpr double kAwayFromWhole = 0.02;  // of the right side
constexpr double kInside = 1e-6;
constexpr double kLeastEfficacy = 1e-5;
constexpr double kLargestMultiple = 1e7;
constexpr double kNoise = 1e-11;     // of the sum's largest coefficient
constexpr double kLeastKept = 1e-6;  // of the cut's largest coefficient
constexpr std::size_t kMostDivisors = 6;
constexpr std::size_t kMostComplements = 10;

// Near whole numbers count as whole, as the prover pays for the difference.
double floor_of(double x) { return std::floor(x + 1e-10); }

// By column: whether it can go to an open side at no cost, and so meet all of its rows. Rounding
// errors would bring it into cuts from those rows, and make them useless.
std::vector<char> escaping_columns(const LinearProgram& program) {
  const LpProblem& problem = program.problem();
  std::vector<double> sides;
  for (std::size_t k = 0; k < problem.cost.size(); ++k) {
    const double side = LinearProgram::open_side(program.scope()->ranges[k]);
    sides.push_back(side * problem.cost[k] > 0 ? 0 : side);
  }
  for (const LpRow& row : problem.rows) {
    for (const auto& [k, a] : row.terms) {
      if (row.equality || sides[k] * a.mid < 0) sides[k] = 0;
    }
  }
  std::vector<char> escapes(sides.size());
  std::transform(sides.begin(), sides.end(), escapes.begin(),
                 [](double side) { return side != 0; });
  return escapes;
}

}  // namespace

MixedRounding::MixedRounding(LinearProgram& program)
    : program_(program),
      relaxation_(program.relaxation()),
      x_(program.solution().x),
      ranges_(program.scope()->ranges),
      nearest_(ranges_.size()),
      sums_(ranges_.size(), 0.0) {
  for (std::size_t k = 0; k < ranges_.size(); ++k) {
    nearest_[k].distance = std::min(x_[k] - ranges_[k].lower, ranges_[k].upper - x_[k]);
  }
  const RowPool& pool = program.pool();
  const std::vector<char> escapes = escaping_columns(program);
  for (Index r = 0; r < pool.size(); ++r) {
    const Form& terms = pool.row(r).terms;
    usable_.push_back(
        static_cast<char>(!terms.empty() && pool.holds_on(r, ranges_) &&
                          std::none_of(terms.begin(), terms.end(), [&](const Term& term) {
                            return escapes[term.column] != 0;
                          })));
    slacks_.push_back(pool.row(r).equality ? 0 : std::max(value_of(terms, x_), 0.0));
    std::array<int, 2> counts{};
    const Term* real = nullptr;
    double squares = 0;
    bool whole = true;
    for (const Term& term : terms) {
      whole = whole && term.value.radius == 0 && term.value.mid == std::round(term.value.mid);
      if (ranges_[term.column].lower == ranges_[term.column].upper &&
          term.column == relaxation_.one())
        continue;
      squares += term.value.mid * term.value.mid;
      ++counts.at(relaxation_.whole(term.column) ? 1 : 0);
      if (!relaxation_.whole(term.column)) real = &term;
    }
    norms_.push_back(std::sqrt(squares));
    whole_rows_.push_back(static_cast<char>(whole && !real));
    work += 30 + 8.0 * terms.size();
    if (!usable(r) || counts != std::array{1, 1}) continue;
    const double distance = slacks_[r] / std::abs(real->value.mid);
    if (distance <= nearest_[real->column].distance + 1e-9)
      nearest_[real->column] = {distance, r, real->value.mid};
  }
}

void MixedRounding::add_row(Index row, double weight) {
  weights_[row] += weight;
  for (const auto& [column, a] : program_.pool().row(row).terms) {
    if (sums_[column] == 0) touched_.push_back(column);
    sums_[column] += weight * a.mid;
    if (sums_[column] == 0) sums_[column] = kTiny;
  }
  work += 60 + 4.0 * program_.pool().row(row).terms.size();
}

// False if a column has no end, or no whole one is fractional.
bool MixedRounding::collect_parts() {
  double largest = 0;
  for (const Index k : touched_)
    largest = std::max(largest, k == relaxation_.one() ? 0 : std::abs(sums_[k]));
  for (std::size_t i = 0, count = touched_.size(); i < count; ++i) {
    const Index k = touched_[i];
    if (nearest_[k].row == kAbsent || std::abs(sums_[k]) < kNoise * largest) continue;
    add_row(nearest_[k].row, -sums_[k] / nearest_[k].coefficient);
    sums_[k] = kTiny;
  }
  whole_.clear();
  real_.clear();
  side_ = 0;
  bool bounded = true;
  for (const Index k : touched_) {
    const double a = std::exchange(sums_[k], 0);
    const auto [lower, upper] = ranges_[k];
    if (std::abs(a) < kNoise * largest && lower < upper) continue;
    const bool from_upper = upper - x_[k] < x_[k] - lower;
    const double end = from_upper ? upper : lower;
    bounded = bounded && std::isfinite(end);
    side_ -= a * end;
    const bool whole = relaxation_.whole(k) && end == std::round(end);
    if (lower < upper)
      (whole ? whole_ : real_)
          .push_back({from_upper ? -a : a, std::abs(x_[k] - end), 1, kAbsent, k, from_upper});
  }
  work += 15.0 * touched_.size();
  touched_.clear();
  for (const auto& [r, weight] : weights_) {
    if (!program_.pool().row(r).equality)
      (whole_rows_[r] ? whole_ : real_).push_back({-weight, slacks_[r], norms_[r], r});
  }
  real_sums_ = {};
  for (const Part& part : real_) {
    auto& [value, squares] = real_sums_.at(part.factor > 0 ? 1 : 0);
    value += part.factor * part.value;
    squares += std::pow(part.factor * part.norm, 2);
  }
  return bounded && std::any_of(whole_.begin(), whole_.end(), [](const Part& part) {
           return std::abs(part.value - std::round(part.value)) > kInside;
         });
}

// Of the cut from the sum times `scale`.
double MixedRounding::efficacy_at(double scale) {
  const double side = scale * side_;
  const double fraction = side - floor_of(side);
  if (fraction < kAwayFromWhole || fraction > 1 - kAwayFromWhole ||
      !(std::abs(side) < kLargestMultiple))
    return 0;
  const auto [real_value, real_squares] = real_sums_.at(scale > 0 ? 1 : 0);
  double miss = fraction * (floor_of(side) + 1) - scale * real_value;
  double squares = kTiny + scale * scale * real_squares;
  for (const Part& part : whole_) {
    const double below = floor_of(scale * part.factor);
    const double coefficient = fraction * below + std::min(scale * part.factor - below, fraction);
    miss -= coefficient * part.value;
    squares += coefficient * coefficient * part.norm * part.norm;
  }
  work += 10 + 5.0 * whole_.size();
  return miss / std::sqrt(squares);
}

// 0 if none gives a cut. It leaves the best complements.
double MixedRounding::best_scale() {
  std::vector<double> divisors;
  double largest = 0;
  for (const Part& part : whole_) {
    const double size = std::abs(part.factor);
    largest = std::max(largest, size);
    const auto same = [size](double other) { return std::abs(other - size) < 1e-9 * size; };
    if (part.value > kInside && size > 1e-9 && divisors.size() < kMostDivisors &&
        std::none_of(divisors.begin(), divisors.end(), same)) {
      divisors.push_back(size);
    }
  }
  divisors.insert(divisors.end(), {largest, 1.0});
  double best = kLeastEfficacy;
  double chosen = 0;
  const auto improves = [&](double scale) {
    const double efficacy = std::abs(scale) * largest < kLargestMultiple ? efficacy_at(scale) : 0;
    if (!(efficacy > best * (1 + 1e-9))) return false;
    best = efficacy;
    chosen = scale;
    return true;
  };
  for (const double divisor : divisors) {
    improves(1 / divisor);
    improves(-1 / divisor);
  }
  if (chosen == 0) return 0;
  for (const double scale : {2 * chosen, 4 * chosen, 8 * chosen}) improves(scale);
  std::size_t tried = 0;
  for (Part& part : whole_) {
    if (part.column == kAbsent || part.value <= kInside || tried++ >= kMostComplements) continue;
    const double width = ranges_[part.column].upper - ranges_[part.column].lower;
    if (!(width < kLargestMultiple) || width != std::round(width)) continue;
    const std::pair before(part, side_);
    side_ -= part.factor * width;
    part = {-part.factor, width - part.value, 1, kAbsent, part.column, !part.from_upper};
    if (!improves(chosen)) std::tie(part, side_) = before;
  }
  return chosen;
}

// With f the side's fraction, the split is the sum with its whole parts rounded, and the cut is
// f (split - 1) plus what rounding down has left of the parts.
SharedLinearCut MixedRounding::make_cut(double scale) {
  const RowPool& pool = program_.pool();
  const double side = floor_of(scale * side_);
  const double fraction = scale * side_ - side;
  Form split{{relaxation_.one(), -side}};
  Form claim{{relaxation_.one(), -fraction * (side + 1)}};
  std::vector<Argument> arguments{{1 - fraction}, {fraction}};
  const auto add = [&](Form& form, const Part& part, double factor) {
    if (factor == 0) return;
    if (part.row != kAbsent) {
      for (const auto& [column, a] : pool.row(part.row).terms)
        form.push_back({column, Ball(factor) * Ball(a.mid)});
      return;
    }
    const Interval range = ranges_[part.column];
    form.push_back({part.column, part.from_upper ? -factor : factor});
    form.push_back(
        {relaxation_.one(), Ball(factor) * Ball(part.from_upper ? range.upper : -range.lower)});
  };
  for (const std::vector<Part>* parts : {&whole_, &real_}) {
    for (const Part& part : *parts) {
      const double a = scale * part.factor;
      const double rounded =
          parts == &real_ ? 0 : floor_of(a) + (a - floor_of(a) >= fraction ? 1 : 0);
      add(split, part, rounded);
      add(claim, part, fraction * rounded + std::max(a - rounded, 0.0));
      if (part.row != kAbsent && a != rounded) {
        arguments[a > rounded ? 1 : 0].premises.push_back(
            pool.premise(part.row, std::abs(a - rounded)));
      }
    }
  }
  for (const auto& [r, weight] : weights_) {
    if (pool.row(r).equality) arguments[0].premises.push_back(pool.premise(r, scale * weight));
  }
  merge_terms(claim);
  double largest = 0;
  for (const auto& [column, a] : claim)
    largest = std::max(largest, column == relaxation_.one() ? 0 : std::abs(a.mid));
  const auto negligible = [&](const Term& term) {
    const Interval range = ranges_[term.column];
    return term.column != relaxation_.one() &&
           (range.lower == range.upper ||
            std::abs(term.value.mid) < kLeastKept * largest * (range.bounded() ? 1 : 1e-4));
  };
  claim.erase(std::remove_if(claim.begin(), claim.end(), negligible), claim.end());
  work += 100.0 * claim.size();
  return program_.prover().prove(std::move(claim), std::move(split), arguments);
}

SharedLinearCut MixedRounding::round(const RowWeights& rows) {
  weights_.clear();
  for (const auto& [r, weight] : rows) {
    if (usable(r)) add_row(r, weight);
  }
  const double scale = collect_parts() ? best_scale() : 0;
  return scale == 0 ? nullptr : make_cut(scale);
}

}  // namespace conepop

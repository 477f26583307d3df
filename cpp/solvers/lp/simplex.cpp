#include "solvers/lp/simplex.hpp"

#include "core/deadline.hpp"

namespace conepop {
namespace {

constexpr double kLimitTolerance = 1e-9;  // of a row with the largest entry 1, on a unit box
constexpr double kPriceTolerance = 1e-12;
constexpr double kLeastPivot = 1e-9;
constexpr double kLeastRowPivot =
    1e-7;  // a row has no other end that would make a small one harmless
constexpr double kLeastPrimalPrice = 1e-9;
constexpr double kMostPriceError = 1e-11;  // the inverse is made anew if its prices miss by more
constexpr double kPerturbation = 1e-8;
constexpr int kIdleSteps = 12;        // without progress, after which prices are perturbed
constexpr std::size_t kFewFlips = 2;  // which are quicker one by one
constexpr double kLeastWork = 1e7;    // under a limit on it, in nanoseconds
constexpr long kStepsPerLimit = 5;

// Of an active limit's price, in the direction in which it may move.
double inward(const Vertex::Limit& limit) { return limit.at_upper ? -1 : 1; }

double miss_of(const Vertex::Limit& limit) {
  return std::max(limit.lower - limit.value, limit.value - limit.upper);
}

}  // namespace

bool Simplex::rests_on_far_end(const std::vector<double>& rates, double tolerance) {
  for (std::size_t k = 0; k < vertex_.size(); ++k) {
    if (vertex_.active(k).at_far_end() && std::abs(rates[k]) > tolerance) return true;
  }
  return false;
}

Index Simplex::most_missed() {
  const std::vector<Vertex::Limit>& limits = vertex_.limits();
  Index worst = kAbsent;
  double highest = 0;
  for (std::size_t c = 0; c < limits.size(); ++c) {
    const double miss = miss_of(limits[c]);
    if (miss > kLimitTolerance && miss * miss > highest * norms_[c] && limits[c].place == kAbsent) {
      highest = miss * miss / norms_[c];
      worst = static_cast<Index>(c);
    }
  }
  work_ += 1.5 * limits.size();
  return worst;
}

// While the point meets all limits. After a change of the cost, these are fewer than dual steps.
void Simplex::take_primal_steps() {
  std::vector<Vertex::Limit>& limits = vertex_.limits();
  for (std::size_t step = 0; step < vertex_.size() && steps_left_ > 0; ++step, --steps_left_) {
    Index place = kAbsent;
    double steepest = -kLeastPrimalPrice;
    for (std::size_t k = 0; k < vertex_.size(); ++k) {
      if (!(std::abs(vertex_.prices()[k]) > -steepest)) continue;
      const Vertex::Limit& limit = vertex_.active(k);
      const double price = inward(limit) * vertex_.prices()[k];
      if (price < steepest && limit.lower < limit.upper)
        std::tie(place, steepest) = std::pair(k, price);
    }
    if (place == kAbsent) return;
    if (step == 0) settle();
    if (step == 0 && most_missed() != kAbsent) return;

    const double sign = inward(vertex_.active(place));
    const std::vector<double>& rates = vertex_.follow(place);
    double shortest = vertex_.active(place).upper - vertex_.active(place).lower;
    double length = shortest;
    Index entering = kAbsent;
    for (std::size_t c = 0; c < limits.size(); ++c) {
      const double rate = sign * rates[c];
      if (!(std::abs(rate) > 10 * kLeastPivot) || limits[c].place != kAbsent) continue;
      const double room =
          std::max(0.0, ((rate > 0 ? limits[c].upper : limits[c].lower) - limits[c].value) / rate);
      const double lenient = room + kLimitTolerance / std::abs(rate);
      if (lenient < shortest) std::tie(entering, shortest, length) = std::tuple(c, lenient, room);
    }
    work_ += 2.0 * limits.size();
    if (length == kInfinity) return;
    vertex_.move(sign * length);
    if (entering == kAbsent) {
      vertex_.flip(place);
      continue;
    }
    limits[entering].at_upper = sign * rates[entering] > 0;
    vertex_.express(entering);
    vertex_.exchange(entering);
  }
}

// Each active limit goes to the end that its price asks for, and without a price to a near one.
void Simplex::choose_ends() {
  for (std::size_t k = 0; k < vertex_.size(); ++k) {
    const Vertex::Limit& limit = vertex_.active(k);
    const double price = inward(limit) * vertex_.prices()[k];
    const bool needless =
        limit.at_far_end() && price <= kPriceTolerance && limit.far_lower != limit.far_upper;
    if ((price < -10 * kPriceTolerance || needless) && limit.lower < limit.upper) {
      vertex_.flip(k);
      settled_ = false;
    }
  }
  settle();
}

void Simplex::settle() {
  if (!std::exchange(settled_, true)) vertex_.settle();
}

void Simplex::perturb() {
  perturbed_ = true;
  for (std::size_t k = 0; k < vertex_.size(); ++k) {
    vertex_.prices()[k] +=
        inward(vertex_.active(k)) * kPerturbation * (1 + std::fmod(0.618 * k, 1));
  }
}

// Harris's ratio test with long steps: limits go to their other ends while that does not mend the
// miss. Then the largest pivot wins among those that nearly keep the prices' signs.
Index Simplex::leaving_place(const std::vector<double>& weights, double sign, double miss) {
  candidates_.clear();
  flips_.clear();
  double largest = 1;
  for (const double weight : weights) largest = std::max(largest, std::abs(weight));
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (!(std::abs(weights[k]) > kLeastPivot * largest)) continue;
    const Vertex::Limit& limit = vertex_.active(k);
    if (std::abs(weights[k]) < kLeastRowPivot * largest && limit.upper == kInfinity) continue;
    const double rate = sign * inward(limit) * weights[k];
    if (rate < 0 || limit.lower == limit.upper) continue;
    candidates_.push_back({static_cast<Index>(k), rate, inward(limit) * vertex_.prices()[k]});
  }
  work_ += 2.0 * weights.size();
  for (auto first = candidates_.begin(); first != candidates_.end();) {
    double longest = kInfinity;
    for (auto at = first; at != candidates_.end(); ++at) {
      longest = std::min(longest, (std::max(at->price, 0.0) + kPriceTolerance) / at->rate);
    }
    const auto last = std::partition(first, candidates_.end(), [longest](const Candidate& c) {
      return c.price <= longest * c.rate;
    });
    work_ += 4.0 * (candidates_.end() - first);
    if (last == first) break;
    for (auto at = first; at != last; ++at) {
      miss -= at->rate * (vertex_.active(at->place).upper - vertex_.active(at->place).lower);
    }
    if (miss <= kLimitTolerance) {
      return std::max_element(first, last, [](auto& a, auto& b) { return a.rate < b.rate; })->place;
    }
    for (; first != last; ++first) flips_.push_back(first->place);
  }
  return kAbsent;
}

LpStatus Simplex::take_dual_steps(double cutoff) {
  std::vector<Vertex::Limit>& limits = vertex_.limits();
  std::vector<double>& prices = vertex_.prices();
  for (int idle = 0; steps_left_-- > 0 && work_ + vertex_.work < last_work_;) {
    const Index entering = most_missed();
    if (entering == kAbsent) return LpStatus::kOptimal;
    if (cutoff < kInfinity && vertex_.cost() > cutoff &&
        !rests_on_far_end(prices, kPriceTolerance)) {
      return LpStatus::kCutOff;
    }
    keep_deadline(20.0 * limits.size());
    Vertex::Limit& missed = limits[entering];
    missed.at_upper = missed.value > missed.upper;
    const std::vector<double>& weights = vertex_.express(entering);
    const Index place = leaving_place(weights, inward(missed), miss_of(missed));
    if (place == kAbsent) {
      unmet_ = entering;
      for (const Index k : flips_) vertex_.flip(k);
      return LpStatus::kInfeasible;
    }

    for (const Index k : flips_) {
      vertex_.flip(k);
      if (flips_.size() > kFewFlips) continue;
      vertex_.follow(k);
      vertex_.move(vertex_.active(k).end() - vertex_.active(k).value);
    }
    if (flips_.size() > kFewFlips) vertex_.settle();
    const Index leaving = static_cast<Index>(&vertex_.active(place) - limits.data());
    if (inward(limits[leaving]) * prices[place] < 0) prices[place] = 0;
    idle = std::abs(prices[place]) > kPriceTolerance ? 0 : idle + 1;
    const std::vector<double>& rates = vertex_.follow(place);
    const double unit = norms_[entering] / (weights[place] * weights[place]);
    for (std::size_t c = 0; c < limits.size(); ++c) {
      norms_[c] = std::max(norms_[c], rates[c] * rates[c] * unit);
    }
    norms_[leaving] = std::max(unit, 1.0);
    if (unit > 1e8) norms_.assign(limits.size(), 1.0);
    vertex_.move((missed.end() - missed.value) / weights[place]);
    vertex_.exchange(entering);
    if (idle == kIdleSteps) perturb();
  }
  return LpStatus::kUnfinished;
}

LpStatus Simplex::optimize(const LpProblem& problem, double cutoff) {
  norms_.assign(vertex_.limits().size(), 1.0);
  for (int attempts = 0;; ++attempts) {
    perturbed_ = settled_ = false;
    take_primal_steps();
    choose_ends();
    const LpStatus status = take_dual_steps(cutoff);
    if (status == LpStatus::kInfeasible) {
      const bool doubtful = vertex_.limits()[unmet_].at_far_end() ||
                            rests_on_far_end(vertex_.express(unmet_), kLeastPivot);
      if (!doubtful || !vertex_.widen(problem)) return status;
    } else if (status == LpStatus::kOptimal && perturbed_ && attempts < 2) {
      vertex_.reprice();
    } else if (status != LpStatus::kOptimal ||
               !rests_on_far_end(vertex_.prices(), 10 * kPriceTolerance)) {
      return status;
    } else if (!vertex_.widen(problem)) {
      return LpStatus::kUnbounded;
    }
  }
}

void Simplex::solve(const LpProblem& problem, const LpLimits& limits, Basis& basis,
                    LpSolution& solution) {
  vertex_.load(problem, basis, false);
  if (!(vertex_.reprice() < kMostPriceError)) {
    vertex_.load(problem, basis, true);
    vertex_.reprice();
  }
  steps_left_ =
      std::min(limits.iterations, kStepsPerLimit * static_cast<long>(vertex_.limits().size()) + 10);
  last_work_ = work_ + vertex_.work + kLeastWork + std::max(limits.work, 0.0);
  solution.status = optimize(problem, limits.cutoff);
  if (solution.status == LpStatus::kUnbounded) {  // a nearer point is of more use for cuts
    vertex_.forget_widening();
    vertex_.store(basis);
    vertex_.load(problem, basis, true);
    vertex_.reprice();
    settled_ = false;
    choose_ends();
    take_dual_steps(kInfinity);
  }

  solution.multipliers.clear();
  solution.ray.clear();
  if (solution.status == LpStatus::kInfeasible) {
    const double sign = inward(vertex_.limits()[unmet_]);
    vertex_.add_row(unmet_, sign, solution.ray);
    vertex_.add_rows(vertex_.express(unmet_).data(), -sign, solution.ray);
    vertex_.forget_widening();
  }
  solution.value = vertex_.cost();
  vertex_.add_rows(vertex_.prices().data(), vertex_.cost_norm(), solution.multipliers);
  vertex_.read_point(solution.x);
  vertex_.store(basis);
  work_ += std::exchange(vertex_.work, 0);
}

std::vector<RowWeights> Simplex::tableau_rows(const LpProblem& problem, const Basis& basis,
                                              const std::vector<Index>& columns) {
  vertex_.load(problem, basis, false);
  std::vector<RowWeights> rows;
  rows.reserve(columns.size());
  for (const Index column : columns) rows.push_back(vertex_.tableau_row(column));
  work_ += std::exchange(vertex_.work, 0) + 2.0 * columns.size() * vertex_.size();
  return rows;
}

}  // namespace conepop

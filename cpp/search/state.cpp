#include "search/state.hpp"

namespace conepop {

std::optional<FeasiblePoint> SolverState::point() const {
  const std::scoped_lock lock(mutex_);
  return point_;
}

std::optional<Ray> SolverState::ray() const {
  const std::scoped_lock lock(mutex_);
  return ray_;
}

// A sharp point beats one that needs the tolerance, unless a tree has discarded nodes for that one.
// It may be a point of either model, and only the restricted one's needs the ties.
void SolverState::restate(FeasiblePoint& point) const {
  std::vector<double> x = point.x;
  restricted_.apply_ties(x);
  point.value = (stated_.maximize ? -1 : 1) * objective_at(stated_, point.x.data());
  std::optional<FeasiblePoint> tied = check_point(stated_, std::move(x));
  if (tied && tied->value <= point.value) point = std::move(*tied);
}

bool SolverState::offer(std::optional<FeasiblePoint> point) {
  if (!point) return false;
  if (!restricted_.ties.empty() && point->value < best_) restate(*point);
  const std::scoped_lock lock(mutex_);
  // An unbounded objective can be followed until a cutoff, or a shift to the point, overflows.
  constexpr double kRunaway = -1e250;
  if (point_ && point->value < kRunaway) return false;
  const bool sharper = !request_.branches && point_ && point->sharp && !point_->sharp;
  if (!(point->value < best_) && !sharper) return false;
  best_ = point->value;
  point_ = std::move(point);
  cutoff_ = sharper ? goal_.cutoff(best_) : std::min<double>(cutoff_, goal_.cutoff(best_));
  return true;
}

void SolverState::lower_cutoff(double cutoff) {
  const std::scoped_lock lock(mutex_);
  cutoff_ = std::min<double>(cutoff_, cutoff);
}

void SolverState::raise(Proven bound) {
  if (!(bound.value > proven_)) return;
  const std::scoped_lock lock(mutex_);
  proven_ = std::max<double>(proven_, bound.value);
}

void SolverState::record(Ray ray) {
  const std::scoped_lock lock(mutex_);
  ray_ = std::move(ray);
  unbounded_ = true;
}

void SolverState::restart() {
  const std::scoped_lock lock(mutex_);
  proven_ = -kInfinity;
  cutoff_ = goal_.cutoff(best_);
  root_ = {};
}

std::shared_ptr<const Bound> SolverState::record_at_root(Bound bound) {
  for (HistoryRow row : std::exchange(bound.history, {})) {
    row.iteration += static_cast<double>(root_.iterations);
    root_.history.push_back(row);
  }
  root_.iterations += bound.iterations;
  if (!root_.first) root_.first = bound.relaxation;
  // Under a cutoff, "infeasible" speaks of the points below it alone, and the bound says it all.
  const bool only_below_cutoff =
      bound.status == Status::kInfeasible && bound.proven.value < kInfinity;
  if (only_below_cutoff) bound.status = Status::kInaccurate;
  root_.refuted = root_.refuted || refutes(bound.estimate) || refutes(root_.estimate);
  const auto standing = [this](Estimate estimate) {
    return refutes(estimate) ? -kInfinity : estimate.value;
  };
  const auto claim = [&](const Bound& b) { return std::max(b.proven.value, standing(b.estimate)); };
  const bool first_solved = bound.status == Status::kSolved && !refutes(bound.estimate) &&
                            root_status() != Status::kSolved;
  auto latest = std::make_shared<const Bound>(std::move(bound));
  if (!root_.source ||
      (!only_below_cutoff && (claim(*latest) > claim(*root_.source) || first_solved))) {
    root_.source = latest;
  }
  root_.estimate.value = std::max(standing(root_.estimate), standing(latest->estimate));
  return latest;
}

Estimate SolverState::estimate(double proven) const {
  const double value = root_.estimate.value;
  const bool adds = value > -kInfinity && value > proven + goal_.accuracy(value);
  return adds && !refutes(root_.estimate) && !unbounded_ && !goal_.met(proven, best_)
             ? root_.estimate
             : Estimate();
}

// Who names a method asks for its value, so intervals count only where the solver fell short.
double SolverState::root_bound() const {
  const Bound* source = root_.source.get();
  const bool answered = request_.names_method() && source && source->estimate.value == -kInfinity &&
                        (source->status == Status::kSolved || source->status == Status::kUnbounded);
  return answered ? source->proven.value : proven_.load();
}

Status SolverState::root_status() const {
  if (unbounded_) return Status::kUnbounded;
  // With a point, there is no exact one, but one within the tolerance.
  if (proven_ == kInfinity) return best_ < kInfinity ? Status::kInaccurate : Status::kInfeasible;
  if (!root_.source) return Status::kFailed;
  const Status status = root_.source->status;
  const bool contradicted = refutes(root_.source->estimate) ||
                            (status == Status::kUnbounded && root_bound() > -kInfinity);
  const bool gave_up = status == Status::kIterationLimit && request_.max_iterations == 0;
  return contradicted || gave_up ? Status::kInaccurate : status;
}

Verdict SolverState::verdict(std::optional<Status> stopped) const {
  Verdict end;
  if (unbounded_) {
    end.status = Status::kUnbounded;
  } else {
    end = request_.branches ? tree_verdict(stopped) : root_verdict(stopped);
  }
  end.refuted = !request_.branches && (root_.refuted || refutes(root_.estimate));
  // A point that is feasible only to its tolerance can fall just below the true optimum.
  end.bound = std::min<double>(end.bound, best_);
  return end;
}

Verdict SolverState::root_verdict(std::optional<Status> stopped) const {
  Verdict end;
  end.proven = root_bound();
  const bool settled = end.proven == kInfinity || (closed() && root_.source);
  end.status = settled ? root_status() : stopped.value_or(root_status());
  // An estimate is given only where points were found, and a full search found none below it.
  const double estimated = estimate(end.proven).value;
  const bool credible = estimated > -kInfinity && root_.estimate_tested && best_ < kInfinity;
  end.bound = credible ? estimated : end.proven;
  end.certified = !credible && end.proven > -kInfinity;
  if (estimated > -kInfinity && !credible && end.status == Status::kSolved) {
    end.status = Status::kInaccurate;
  }
  end.gap_open = !goal_.met(end.bound, best_);
  const bool met = end.certified && std::isfinite(end.bound) && !end.gap_open;
  // The relaxation's value lies between a proven bound and a point's value.
  const bool pinched = met && best_ - end.bound <= goal_.accuracy(end.bound);
  if (request_.names_method() ? pinched && end.status == Status::kInaccurate : met) {
    end.status = Status::kSolved;
  }
  end.optimal = met && request_.recover;
  return end;
}

Verdict SolverState::tree_verdict(std::optional<Status> stopped) const {
  Verdict end;
  end.bound = end.proven = proven_;
  end.status = !closed()                ? stopped.value_or(Status::kInaccurate)
               : best_ == kInfinity     ? Status::kInfeasible
               : end.proven < kInfinity ? Status::kSolved
                                        : Status::kInaccurate;
  end.certified = end.proven > -kInfinity;
  end.optimal = end.status == Status::kSolved;
  end.gap_open = !end.optimal;
  return end;
}

}  // namespace conepop

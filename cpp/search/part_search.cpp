#include "search/part_search.hpp"

#include "proof/logger.hpp"

namespace conepop {
namespace {

constexpr double kFewParts = 60;
constexpr double kLeastPartWork = 1e-3;  // for each part
constexpr double kShortPause = 1.1;      // the work at the next turn, over that at the end of this
constexpr double kLongPause = 2;         // the same, if this one gained nothing
constexpr double kRoomUsed = 0.9;        // of the way from the best value to the cutoff
constexpr std::size_t kLongestProof = 1 << 27;  // bytes, as the steps make one line

double end_of(const Variable& pivot, std::size_t end) {
  return end == 0 ? pivot.bounds.lower : pivot.bounds.upper;
}

double slope_in(const Polynomial& p, Var v) {
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (same(p.monomials[t], {&v, 1})) return p.coefficients[t];
  }
  return 0;
}

}  // namespace

bool PartSearch::is_due() {
  const double work = context_.meter.seconds(), first = context_.settings.parts_first_turn;
  if (work <= std::max(first, next_turn_)) return false;
  if (partition_) return true;
  partition_ = split_into_parts(context_.model);
  const std::vector<ModelPart>& parts = partition_->parts;
  next_turn_ = parts.empty() ? kInfinity : first * static_cast<double>(parts.size()) / kFewParts;
  owners_.resize(parts.empty() ? 0 : context_.model.variables.size());
  stated_slopes_.resize(owners_.size());
  for (const ModelPart& part : parts) {
    for (const Var v : part.own) owners_[v] = answers_.size();
    answers_.emplace_back(part.pivot == kAbsent ? 1 : 2);
    lemmas_.push_back({part.own, {}, part.pivot});
  }
  for (const ModelPart& part : parts) {
    if (part.pivot == kAbsent) continue;
    const ModelPart& owner = parts[owners_[part.pivot]];
    stated_slopes_[part.pivot] = slope_in(owner.model.objective, owner.local(part.pivot));
  }
  return work > next_turn_;
}

double PartSearch::gap_of_each() const {
  const SolverState& state = context_.state;
  const double room = state.best() < kInfinity ? state.best() - state.goal().cutoff(state.best())
                                               : state.goal().allowance(1);
  return kRoomUsed * room / static_cast<double>(answers_.size());
}

void PartSearch::search(std::size_t k, std::size_t end, double gap, double work) {
  const ModelPart& part = partition_->parts[k];
  Answer& answer = answers_[k][end];
  Model model = part.model;
  if (part.pivot != kAbsent) {
    Variable& pivot = model.variables[part.local(part.pivot)];
    pivot.bounds = {end_of(pivot, end), end_of(pivot, end)};
  }
  std::vector<double> start;
  for (std::size_t v = 0; v < part.variables.size() && !best_.empty(); ++v) {
    const Interval bounds = model.variables[v].bounds;
    start.push_back(std::clamp(best_[part.variables[v]], bounds.lower, bounds.upper));
  }
  Request request;
  request.branches = true;
  request.abs_gap = gap;
  request.queue_bytes = context_.request.queue_bytes;
  request.work_limit = work;
  request.with_proof = context_.request.with_proof && !context_.request.loosened;
  std::string steps;
  auto [verdict, point] =
      context_.solve_subproblem(model, request, answer.point ? answer.point->x : start, &steps);
  if (point) answer.point = std::move(point);
  if (!verdict.certified || !(verdict.bound > answer.bound) ||
      (request.with_proof && steps.empty()))
    return;
  answer.bound = verdict.bound;
  answer.steps = std::move(steps);
}

// The line through the part's two bounds takes its place. Returns that line's constant.
double PartSearch::fold_into_pivot(std::size_t k) {
  const auto pivot = static_cast<Var>(partition_->parts[k].pivot);
  const auto [first, last] = context_.model.variables[pivot].bounds;
  const double low = answers_[k][0].bound, high = answers_[k][1].bound;
  const double before = slopes_[pivot], after = before + (high - low) / (last - first);
  lemmas_[k].slope = before;
  if (!std::isfinite(after)) return std::min(low, high);
  lemmas_[k].slope = slopes_[pivot] = after;
  const Ball slope = Ball(after) - Ball(before);
  return std::min((Ball(low) - slope * Ball(first)).interval().lower,
                  (Ball(high) - slope * Ball(last)).interval().lower);
}

double PartSearch::sum_of_bounds(double work) {
  std::vector<ModelPart>& parts = partition_->parts;
  const double last_work = context_.meter.seconds() + work, gap = gap_of_each();
  std::size_t open = 0;
  for (const std::vector<Answer>& answers : answers_) {
    for (const Answer& answer : answers) open += answer.is_within(gap) ? 0 : 1;
  }
  slopes_ = stated_slopes_;
  std::vector<std::vector<Var>> pivots_in(parts.size());
  double sum = partition_->constant.interval().lower, sizes = 0;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    Polynomial& objective = parts[k].model.objective;
    for (const Var pivot : pivots_in[k]) {
      const Var v = parts[k].local(pivot);
      const double held = slope_in(objective, v);
      if (held == slopes_[pivot]) continue;
      objective = (objective + Polynomial::term({&v, 1}, -held)) +
                  Polynomial::term({&v, 1}, slopes_[pivot]);
      for (Answer& answer : answers_[k]) open += std::exchange(answer, {}).is_within(gap) ? 1 : 0;
    }
    lemmas_[k].steps.clear();
    double size = 1;
    for (std::size_t end = 0; end < answers_[k].size(); ++end) {
      const Answer& answer = answers_[k][end];
      if (!answer.is_within(gap) && !context_.resources.deadline.stopped() &&
          !context_.state.closed()) {
        const double share = (last_work - context_.meter.seconds()) / static_cast<double>(open--);
        search(k, end, gap, std::max(share, kLeastPartWork));
      }
      lemmas_[k].steps.emplace_back(answer.steps);
      size = std::max(size, std::abs(answer.bound));
    }
    if (parts[k].pivot != kAbsent) pivots_in[owners_[parts[k].pivot]].push_back(parts[k].pivot);
    const double bound = parts[k].pivot == kAbsent ? answers_[k][0].bound : fold_into_pivot(k);
    if (std::isfinite(sum) || bound == kInfinity)
      sum = std::isfinite(bound) ? add_down(sum, bound) : bound;
    sizes += size;
  }
  // Each lemma may fall short by a share of its own size, and the sum only by that of the sum.
  const double excess = std::max(0.0, sizes - std::max(1.0, std::abs(sum)));
  return context_.request.with_proof && std::isfinite(sum) ? sum - proof::kProofLoss * excess : sum;
}

void PartSearch::offer_point() {
  std::vector<double> x = best_;
  x.resize(context_.model.variables.size(), 1);
  for (std::size_t v = 0; v < x.size(); ++v) {
    const Interval bounds = context_.model.variables[v].bounds;
    x[v] = std::clamp(x[v], bounds.lower, bounds.upper);
  }
  for (std::size_t k = answers_.size(); k-- > 0;) {
    const ModelPart& part = partition_->parts[k];
    const auto& point = answers_[k][part.pivot != kAbsent && x[part.pivot] > 0.5 ? 1 : 0].point;
    if (!point) continue;
    for (const Var v : part.own) x[v] = point->x[part.local(v)];
  }
  context_.state.offer(check_point(context_.model, std::move(x)));
}

std::optional<double> PartSearch::take_turn() {
  best_ = context_.state.best_point();
  const double bound = sum_of_bounds(context_.settings.parts_turn * context_.meter.seconds());
  offer_point();
  std::size_t length = 0;
  for (const proof::PartLemma& lemma : lemmas_) {
    for (const std::string_view steps : lemma.steps) length += steps.size();
  }
  const bool gains =
      context_.state.goal().lift(bound) > context_.state.proven() && length < kLongestProof;
  next_turn_ = context_.meter.seconds() * (gains ? kShortPause : kLongPause);
  return gains ? std::optional(bound) : std::nullopt;
}

}  // namespace conepop

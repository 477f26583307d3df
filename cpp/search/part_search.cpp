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

// By variable, and to be minimized.
std::vector<double> linear_coefficients(const Model& model) {
  std::vector<double> slopes(model.variables.size(), 0.0);
  const Polynomial& f = model.objective;
  for (std::size_t t = 0; t < f.size(); ++t) {
    if (f.monomials[t].size() == 1)
      slopes[f.monomials[t][0]] = model.maximize ? -f.coefficients[t] : f.coefficients[t];
  }
  return slopes;
}

}  // namespace

bool PartSearch::is_due() {
  const double work = context_.meter.seconds(), first = context_.settings.parts_first_turn;
  if (work <= std::max(first, next_turn_)) return false;
  if (!answers_.empty()) return true;
  partition_ = split_into_parts(context_.model);
  const std::vector<ModelPart>& parts = partition_.parts;
  next_turn_ = parts.empty() ? kInfinity : first * static_cast<double>(parts.size()) / kFewParts;
  if (parts.empty()) return false;
  held_slopes_ = linear_coefficients(context_.model);
  for (const ModelPart& part : parts) {
    answers_.emplace_back(part.pivot == kAbsent ? 1 : 2);
    lemmas_.push_back({part.own, {}, part.pivot});
  }
  return work > next_turn_;
}

double PartSearch::gap_of_each() const {
  const SolverState& state = context_.state;
  const double room = state.best() < kInfinity ? state.best() - state.goal().cutoff(state.best())
                                               : state.goal().allowance(1);
  return std::max(kRoomUsed * room - proof_loss_, (1 - kRoomUsed) * room) /
         static_cast<double>(answers_.size());
}

void PartSearch::search(std::size_t k, std::size_t end, double gap, double work) {
  const ModelPart& part = partition_.parts[k];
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
  // The best value may say little yet, and mostly the parts' values have one sign.
  request.gap = answer.point ? 0 : kRoomUsed * context_.request.gap;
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
  const auto pivot = static_cast<Var>(partition_.parts[k].pivot);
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

// Gives the part's variables the slopes that earlier parts have left them. True if one changes.
bool PartSearch::take_slopes(ModelPart& part) {
  Polynomial dropped, added;
  for (const Var v : part.own) {
    if (held_slopes_[v] == slopes_[v]) continue;
    const Var local = part.local(v);
    dropped.append({&local, 1}, -std::exchange(held_slopes_[v], slopes_[v]));
    added.append({&local, 1}, slopes_[v]);
  }
  if (dropped.empty() && added.empty()) return false;
  part.model.objective = (part.model.objective + dropped) + added;
  return true;
}

// Each lemma may fall short by a share of its own size, and their sum only by that of the sum.
double PartSearch::allow_for_proof(double sum) {
  if (!context_.request.with_proof || !std::isfinite(sum)) return sum;
  double sizes = 0;
  for (const std::vector<Answer>& answers : answers_)
    sizes += std::max({1.0, std::abs(answers[0].bound), std::abs(answers.back().bound)});
  if (!std::isfinite(sizes)) return -kInfinity;
  proof_loss_ = proof::kProofLoss * std::max(0.0, sizes - std::max(1.0, std::abs(sum)));
  const Goal& goal = context_.state.goal();
  const double claim = sum - proof_loss_, sure = goal.lift(sum - proof::kProofLoss * sizes);
  return goal.lift(claim) == claim || proof::confirms(sure, goal.lift(claim)) ? claim : sure;
}

double PartSearch::sum_of_bounds(double work) {
  std::vector<ModelPart>& parts = partition_.parts;
  const double last_work = context_.meter.seconds() + work, gap = gap_of_each();
  std::size_t open = 0;
  for (const std::vector<Answer>& answers : answers_) {
    for (const Answer& answer : answers) open += answer.is_within(gap) ? 0 : 1;
  }
  slopes_ = linear_coefficients(context_.model);
  double sum = partition_.constant.interval().lower;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (take_slopes(parts[k])) {
      for (Answer& answer : answers_[k]) open += std::exchange(answer, {}).is_within(gap) ? 1 : 0;
    }
    lemmas_[k].steps.clear();
    for (std::size_t end = 0; end < answers_[k].size(); ++end) {
      if (!answers_[k][end].is_within(gap) && sum < kInfinity &&
          !context_.resources.deadline.stopped() && !context_.state.closed()) {
        const double share = (last_work - context_.meter.seconds()) / static_cast<double>(open--);
        search(k, end, gap, std::max(share, kLeastPartWork));
      }
      lemmas_[k].steps.emplace_back(answers_[k][end].steps);
    }
    const double bound = parts[k].pivot == kAbsent ? answers_[k][0].bound : fold_into_pivot(k);
    if (std::isfinite(sum) || bound == kInfinity)
      sum = std::isfinite(bound) ? add_down(sum, bound) : bound;
  }
  return allow_for_proof(sum);
}

void PartSearch::offer_point() {
  std::vector<double> x = best_;
  x.resize(context_.model.variables.size(), 1);
  for (std::size_t v = 0; v < x.size(); ++v) {
    const Interval bounds = context_.model.variables[v].bounds;
    x[v] = std::clamp(x[v], bounds.lower, bounds.upper);
  }
  for (std::size_t k = answers_.size(); k-- > 0;) {
    const ModelPart& part = partition_.parts[k];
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

#include "linear/propagator.hpp"

namespace conepop {
namespace {

constexpr double kUsefulGain = 0.01;  // of a continuous range's width
constexpr double kVisitsPerStatement = 10;
constexpr double kLongStatement = 60;  // in terms; one that is not linear rests after a failure
constexpr int kLongestRest = 30;

}  // namespace

BoxPropagator::BoxPropagator(const System& system)
    : system_(system),
      domains_(system.domains),
      step_(statement_propagator(system, domains_, kUsefulGain)),
      uses_(domains_.size()) {
  const auto join = [this](const BallPolynomial& p) {
    const auto k = static_cast<Index>(statements_.size() - 1);
    statements_.back().terms += static_cast<double>(p.size());
    for (const Var v : variables_of(p)) {
      if (uses_[v].empty() || uses_[v].back() != k) uses_[v].push_back(k);
    }
  };
  for (const Condition& condition : system.conditions) {
    describe(condition.body, 1, condition.equality());
    join(condition.body);
  }
  for (const MatrixCondition& matrix : system.matrices) {
    statements_.emplace_back();
    std::for_each(matrix.entries.begin(), matrix.entries.end(), join);
  }
  for (const Defined& defined : system.defined) {
    statements_.emplace_back();
    join(defined.value);
    std::for_each(defined.definition.arguments.begin(), defined.definition.arguments.end(), join);
  }
  describe(system.objective, -1, false);
  join(system.objective);
}

void BoxPropagator::describe(const BallPolynomial& p, double sign, bool equality) {
  Statement& statement = statements_.emplace_back();
  statement.linear = p.degree() <= 1;
  statement.equality = equality;
  statement.constant = sign * p.constant_term().mid;
  for (std::size_t t = p.has_constant() ? 1 : 0; statement.linear && t < p.size(); ++t) {
    statement.entries.push_back({p.monomials[t][0], sign * p.coefficients[t].mid});
  }
}

void BoxPropagator::enqueue(Var v) {
  for (const Index k : uses_[v]) {
    if (!std::exchange(statements_[k].queued, true)) queue_.push_back(k);
  }
  work += 3.0 * uses_[v].size();
}

// In plain floats, so it only saves time.
bool BoxPropagator::may_tighten(const Statement& statement, double sign, double constant) const {
  double most = sign * constant;
  double widest = 0;  // the slack below which some range would gain
  const Entry* endless = nullptr;
  for (const Entry& entry : statement.entries) {
    const Domain& domain = domains_[entry.variable];
    const auto [lower, upper] = domain.range;
    const double a = sign * entry.value;
    const double top = a * (a > 0 ? upper : lower);
    if (std::isinf(top)) {
      if (std::exchange(endless, &entry)) return false;
      continue;
    }
    most += top;
    const double width = upper - lower;
    widest =
        std::max(widest, std::abs(a) * (domain.kind == Kind::kContinuous ? (1 - kUsefulGain) * width
                                                                         : width - kLeniency));
  }
  if (!endless) return most < widest - 1e-12 * std::abs(constant);
  const double a = sign * endless->value;
  const Interval range = domains_[endless->variable].range;
  return most + a * (a > 0 ? range.lower : range.upper) < -kUsefulGain * std::abs(most);
}

bool BoxPropagator::is_due(Statement& statement, double constant) {
  if (!statement.linear) return statement.terms < kLongStatement || statement.skips-- <= 0;
  work += 10 + 4.0 * statement.terms;
  return may_tighten(statement, 1, constant) ||
         (statement.equality && may_tighten(statement, -1, constant));
}

bool BoxPropagator::run(double cutoff, Deductions* deductions) {
  bool feasible = true;
  changed_.clear();
  for (double visits = kVisitsPerStatement * (10.0 + statements_.size()); !queue_.empty();
       --visits) {
    const auto k = static_cast<std::size_t>(queue_.front());
    queue_.pop_front();
    Statement& statement = statements_[k];
    statement.queued = false;
    const bool objective = k + 1 == statements_.size();
    if (!feasible || visits < 0 || (objective && cutoff == kInfinity) ||
        !is_due(statement, statement.constant + (objective ? cutoff : 0))) {
      continue;
    }
    const std::size_t before = changed_.size();
    feasible = step_(k, cutoff, deductions, changed_);
    work += 100 + (statement.linear ? 120 : 300) * statement.terms;
    statement.skips = statement.failures =
        changed_.size() > before || !feasible ? 0 : std::min(statement.failures + 1, kLongestRest);
    statement.queued = statement.linear && !statement.equality;  // it has nothing more to say
    for (std::size_t i = before; i < changed_.size(); ++i) enqueue(changed_[i]);
    if (statement.linear && !statement.equality) statement.queued = false;
  }
  return feasible;
}

bool BoxPropagator::propagate(Box& box, double cutoff, Deductions* deductions) {
  for (Var v = 0; v < box.size(); ++v) {
    Domain& domain = domains_[v];
    domain.range = box[v];
    if (!settled_.empty() && box[v].lower == settled_[v].lower && box[v].upper == settled_[v].upper)
      continue;
    domain.range = system_.domains[v].range;
    if (!narrow(domain, box[v])) return false;
    enqueue(v);
  }
  for (std::size_t k = 0; k < statements_.size(); ++k) {
    if (!settled_.empty()) k = statements_.size() - 1;
    if ((settled_.empty() || cutoff < cutoff_) && !std::exchange(statements_[k].queued, true))
      queue_.push_back(static_cast<Index>(k));
  }
  work += 10.0 * box.size();
  if (!run(cutoff, deductions)) return false;
  for (Var v = 0; v < box.size(); ++v) box[v] = domains_[v].range;
  settled_ = box;
  cutoff_ = cutoff;
  return true;
}

void BoxPropagator::rest_on(const Box& box) {
  settled_ = box;
  for (Var v = 0; v < box.size(); ++v) domains_[v].range = box[v];
}

Probe BoxPropagator::probe(BoundChange change, bool with_proof) {
  Probe found;
  Deductions deductions;
  domains_[change.variable].range = change.range;
  enqueue(change.variable);
  found.empty = !run(kInfinity, with_proof ? &deductions : nullptr);
  changed_.push_back(change.variable);
  std::sort(changed_.begin(), changed_.end());
  changed_.erase(std::unique(changed_.begin(), changed_.end()), changed_.end());
  for (const Var v : changed_)
    found.changes.push_back({v, std::exchange(domains_[v].range, settled_[v])});
  if (with_proof) found.deductions = std::make_shared<const Deductions>(std::move(deductions));
  return found;
}

}  // namespace conepop

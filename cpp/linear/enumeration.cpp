#include "linear/enumeration.hpp"

#include <set>

#include "core/deadline.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr double kMostValues = 64;  // of one variable

}  // namespace

std::optional<Enumeration> Enumeration::plan(const System& system, const Box& box,
                                             double most_terms) {
  Enumeration plan(system, box);
  for (Var v = 0; v < box.size(); ++v) {
    const auto [lower, upper] = box[v];
    const Kind kind = system.domains[v].kind;
    const bool few = kind != Kind::kContinuous && upper - lower < kMostValues &&
                     lower == std::round(lower) && box[v].magnitude() < 1e15;
    if (kind == Kind::kContinuous && lower < upper) {
      if (plan.moved_ || !plan.move_row_of(v, box[v])) return {};
      plan.values_[v] = {0};
      continue;
    }
    if (!(lower == upper || (few && lower < upper))) return {};
    for (int k = 0; lower + k <= upper && (k == 0 || few); k += kind == Kind::kSpin ? 2 : 1)
      plan.values_[v].push_back(lower + k);
    if (kind == Kind::kSpin && std::abs(lower) != 1) return {};
  }
  if (!plan.choose_order(most_terms)) return {};
  plan.fill_steps();
  return plan.num_terms_ <= most_terms ? std::optional(std::move(plan)) : std::nullopt;
}

// The objective less a multiple of the row has only a rounding error's worth of the variable.
bool Enumeration::move_row_of(Var v, Interval range) {
  const auto has_it = [v](const BallPolynomial& p) {
    const std::vector<Var> variables = variables_of(p);
    return std::binary_search(variables.begin(), variables.end(), v);
  };
  // The other terms, and the variable's coefficient.
  const auto split = [v](const BallPolynomial& p) {
    std::pair<BallPolynomial, Ball> parts;
    for (std::size_t t = 0; t < p.size(); ++t) {
      same(p.monomials[t], {&v, 1}) ? static_cast<void>(parts.second = p.coefficients[t])
                                    : parts.first.append(p.monomials[t], p.coefficients[t]);
    }
    return parts;
  };
  const auto in_row = [&](const Condition* row) { return has_it(row->body); };
  const auto found = std::find_if(rows_.begin(), rows_.end(), in_row);
  if (found == rows_.end() || std::any_of(found + 1, rows_.end(), in_row)) return false;
  const Condition& row = **found;
  const auto [rest, cost] = split(objective_);
  const auto [others, rate] = split(row.body);
  const double weight = cost.mid / rate.mid;
  const double least = ((cost - Ball(weight) * rate).interval() * range).lower;
  if (has_it(rest) || has_it(others) || !std::isfinite(weight + least) ||
      !(weight > 0 || row.equality()))
    return false;
  objective_ = rest - scaled(others, Ball(weight)) + BallPolynomial::constant(least);
  moved_ = {RowReason::Type::kStated, weight, row.origin};
  stated_ = {v, scaled(others, Ball(-1) / rate)};
  rows_.erase(found);
  return true;
}

// Each time the variable with the fewest neighbours.
bool Enumeration::choose_order(double most_terms) {
  std::vector<std::set<Var>> neighbours(values_.size());
  const auto join = [&](std::vector<Var> group) {
    group.erase(
        std::remove_if(group.begin(), group.end(), [this](Var v) { return values_[v].size() < 2; }),
        group.end());
    if (std::exp2(group.size()) > most_terms) return false;
    keep_deadline(50.0 * group.size() * group.size());
    for (const Var v : group) neighbours[v].insert(group.begin(), group.end());
    return true;
  };
  for (const Condition* row : rows_) {
    if (!join(variables_of(row->body))) return false;
  }
  for (std::size_t t = 0; t < objective_.size(); ++t) {
    Factors distinct(objective_.monomials[t].begin(), objective_.monomials[t].end());
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    if (!join(std::move(distinct))) return false;
  }
  std::set<std::pair<std::size_t, Var>> left;
  for (Var v = 0; v < values_.size(); ++v) {
    if (values_[v].size() > 1) left.emplace(neighbours[v].size(), v);
  }
  for (double entries = 0; !left.empty();) {
    const Var v = left.extract(left.begin()).value().second;
    neighbours[v].erase(v);
    order_.push_back(v);
    Step& step = steps_.emplace_back(Step{{v}, {}, {}, {}});
    step.scope.insert(step.scope.end(), neighbours[v].begin(), neighbours[v].end());
    entries += std::exp2(step.scope.size());
    if (entries > most_terms) return false;
    for (const Var w : neighbours[v]) {
      left.erase({neighbours[w].size(), w});
      neighbours[w].erase(v);
      neighbours[w].insert(neighbours[v].begin(), neighbours[v].end());
      left.emplace(neighbours[w].size(), w);
    }
  }
  steps_.emplace_back();
  return true;
}

void Enumeration::fill_steps() {
  std::vector<std::size_t> places(values_.size(), order_.size());
  for (std::size_t k = 0; k < order_.size(); ++k) places[order_[k]] = k;
  const auto first_step = [&](Span<Var> variables) -> Step& {
    std::size_t first = order_.size();
    for (const Var v : variables) first = std::min(first, places[v]);
    return steps_[first];
  };
  for (const Condition* row : rows_) first_step(variables_of(row->body)).rows.push_back(row);
  for (std::size_t t = 0; t < objective_.size(); ++t)
    first_step(objective_.monomials[t]).terms.push_back(t);
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    const Step& step = steps_[k];
    if (!step.scope.empty())
      first_step({step.scope.data() + 1, step.scope.size() - 1}).earlier.push_back(k);
    double entries = 1;
    for (const Var v : step.scope) entries *= static_cast<double>(values_[v].size());
    double each = 1 + 3.0 * step.earlier.size();
    for (const std::size_t t : step.terms) each += 1 + objective_.monomials[t].size() / 8.0;
    for (const Condition* row : step.rows)
      each += row->body.size() + row->body.monomials.num_factors() / 8.0;
    num_terms_ += entries * each;
  }
}

// In the step's table, which has all of its scope but the first.
std::size_t Enumeration::entry_of(const Step& step, const std::vector<std::size_t>& choice) const {
  std::size_t entry = 0;
  for (std::size_t i = step.scope.size(); i-- > 1;)
    entry = entry * values_[step.scope[i]].size() + choice[step.scope[i]];
  return entry;
}

Interval Enumeration::term_at(const BallPolynomial& p, std::size_t t,
                              const std::vector<std::size_t>& choice) const {
  Ball product = p.coefficients[t];
  for (const Var v : p.monomials[t]) {
    const double value = values_[v][choice[v]];
    if (value == 0) return {0, 0};
    if (value != 1) product = product * Ball(value);
  }
  return product.interval();
}

double Enumeration::cost_of(const Step& step, const std::vector<std::vector<double>>& tables,
                            const std::vector<std::size_t>& choice) const {
  for (const Condition* row : step.rows) {
    Interval sum{0, 0};
    for (std::size_t t = 0; t < row->body.size(); ++t) sum = sum + term_at(row->body, t, choice);
    if (sum.upper < -kLeniency || (row->equality() && sum.lower > kLeniency)) return kInfinity;
  }
  double cost = 0;
  for (const std::size_t k : step.earlier) {
    const double part = tables[k][entry_of(steps_[k], choice)];
    if (part == kInfinity) return part;
    cost = add_down(cost, part);
  }
  for (const std::size_t t : step.terms)
    cost = add_down(cost, term_at(objective_, t, choice).lower);
  return cost;
}

std::pair<double, std::vector<double>> Enumeration::run() const {
  std::vector<std::vector<double>> tables(steps_.size());
  std::vector<std::size_t> choice(values_.size(), 0);
  const auto choose_best = [&](const Step& step) {
    std::pair best(kInfinity, std::size_t{0});
    std::size_t& own = choice[step.scope[0]];
    for (own = 0; own < values_[step.scope[0]].size(); ++own)
      best = std::min(best, {cost_of(step, tables, choice), own});
    own = best.second;
    return best.first;
  };
  for (std::size_t k = 0; k < order_.size(); ++k) {
    const std::vector<Var>& scope = steps_[k].scope;
    for (std::size_t i = 0; i < scope.size();) {
      tables[k].push_back(choose_best(steps_[k]));
      for (i = 1; i < scope.size() && ++choice[scope[i]] == values_[scope[i]].size(); ++i)
        choice[scope[i]] = 0;
    }
  }
  const double bound = cost_of(steps_.back(), tables, choice);
  for (std::size_t k = order_.size(); k-- > 0;) choose_best(steps_[k]);
  std::vector<double> x(values_.size());
  for (Var v = 0; v < x.size(); ++v) x[v] = values_[v][choice[v]];
  if (stated_) x[stated_->first] = evaluate(stated_->second, x.data());
  return {bound, std::move(x)};
}

}  // namespace conepop

#include "linear/enumeration.hpp"

#include <numeric>

#include "core/deadline.hpp"
#include "core/errors.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr double kMostValues = 64;  // of one variable
// In seconds: for one byte of a step's sum, for a term at a point, and for a table of its own.
constexpr double kWorkPerByte = 2e-11;
constexpr double kWorkPerTerm = 12e-9;
constexpr double kWorkPerTable = 5e-7;
constexpr double kLargestStep = 6e8;  // in bytes of its sum; eight times as many may be in use

double rounded_down(std::int64_t whole) {
  const auto near = static_cast<double>(whole);
  return static_cast<std::int64_t>(near) > whole ? std::nextafter(near, -kInfinity) : near;
}

// Whole numbers w from 0 on, for which the values' sum is at least (offset + step * w) 2^exponent.
struct Grid {
  // The sum of the tables' largest magnitudes must be finite.
  Grid(const std::vector<Table<double>>& terms, double size, TableSum& sum)
      : exponent(std::max(std::ilogb(size + kTiny) - 58, -1000)) {
    for (const auto& [scope, values] : terms) {
      std::vector<std::int64_t> wholes;
      for (const double value : values) {
        const double scaled = std::floor(std::ldexp(value, -exponent));
        wholes.push_back(static_cast<std::int64_t>(value < 0 ? std::min(scaled, -1.0) : scaled));
      }
      const std::int64_t least = *std::min_element(wholes.begin(), wholes.end());
      offset += least;
      Table<std::uint64_t>& part = sum.parts.emplace_back(Table<std::uint64_t>{scope, {}});
      for (const std::int64_t whole : wholes) {
        part.values.push_back(static_cast<std::uint64_t>(whole - least));
        step = std::gcd(step, whole - least);
      }
    }
    step = std::max<std::int64_t>(step, 1);
    for (Table<std::uint64_t>& part : sum.parts) {
      for (std::uint64_t& value : part.values) value /= step;
      sum.forbidden += *std::max_element(part.values.begin(), part.values.end());
    }
  }

  double value_of(std::uint64_t whole) const {
    return std::ldexp(rounded_down(offset + step * static_cast<std::int64_t>(whole)), exponent);
  }

  int exponent;
  std::int64_t offset = 0;
  std::int64_t step = 0;
};

}  // namespace

std::optional<Enumeration> Enumeration::plan(const System& system, const Box& box,
                                             double most_work) {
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
  return plan.choose_order(most_work) ? std::optional(std::move(plan)) : std::nullopt;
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

std::vector<Var> Enumeration::open_among(Span<Var> variables) const {
  std::vector<Var> open;
  std::copy_if(variables.begin(), variables.end(), std::back_inserter(open),
               [this](Var v) { return values_[v].size() > 1; });
  open.erase(std::unique(open.begin(), open.end()), open.end());
  return open;
}

bool Enumeration::choose_order(double most_work) {
  std::vector<std::size_t> sizes;
  for (const std::vector<double>& values : values_) {
    sizes.push_back(values.size());
    point_.push_back(values[0]);
  }
  Neighbours graph(sizes.size());
  const auto join = [&](Span<Var> variables, std::size_t terms) {
    const std::vector<Var> group = open_among(variables);
    double entries = 1;
    for (const Var v : group) entries *= static_cast<double>(sizes[v]);
    work_ += kWorkPerTable + kWorkPerTerm * entries * static_cast<double>(terms);
    if (work_ > most_work || 200 * entries > kLargestStep) return false;
    keep_deadline(10.0 * (1 + group.size() * group.size()));
    for (const Var v : group)
      std::remove_copy(group.begin(), group.end(), std::back_inserter(graph[v]), v);
    return true;
  };
  for (const Condition* row : rows_) {
    if (!join(variables_of(row->body), row->body.size())) return false;
  }
  double size = 0;  // of the objective, if its values are whole
  for (std::size_t t = 0; t < objective_.size(); ++t) {
    if (!join(objective_.monomials[t], 1)) return false;
    const double c = objective_.coefficients[t].mid;
    double span = objective_.monomials[t].empty() ? 0
                  : 2 * c == std::round(2 * c)    ? std::abs(c)
                                                  : 1e300;
    for (const Var v : objective_.monomials[t]) {
      if (sizes[v] > 1) span *= std::max(values_[v].back(), 0.0) - std::min(values_[v][0], 0.0);
    }
    size += span;
  }
  for (std::vector<Var>& around : graph) {
    std::sort(around.begin(), around.end());
    around.erase(std::unique(around.begin(), around.end()), around.end());
  }
  const auto bytes = static_cast<double>(value_bytes(size));
  auto order = elimination_order(graph, sizes, (most_work - work_) / (4 * kWorkPerByte * bytes));
  if (!order) return false;
  order_ = std::move(*order);
  scopes_ = scopes_in(graph, order_);
  places_.resize(sizes.size());
  for (Var k = 0; k < order_.size(); ++k) places_[order_[k]] = k;
  for (Var k = 0; k < order_.size(); ++k) {
    double step = bytes;
    for (const Var place : scopes_[k]) step *= static_cast<double>(sizes[order_[place]]);
    if (step > std::min(kLargestStep, memory_limit() / 16)) return false;
    const std::vector<Var>& around = graph[order_[k]];
    const auto later =
        std::count_if(around.begin(), around.end(), [&](Var w) { return places_[w] > k; });
    work_ += 4 * kWorkPerTable + kWorkPerByte * step * (4 + 0.5 * static_cast<double>(later));
  }
  return work_ <= most_work;
}

Interval Enumeration::term_at(const BallPolynomial& p, std::size_t t) const {
  Ball product = p.coefficients[t];
  for (const Var v : p.monomials[t]) {
    if (point_[v] == 0) return {0, 0};
    if (point_[v] != 1) product = product * Ball(point_[v]);
  }
  return product.interval();
}

template <class Value>
Table<double> Enumeration::tabulate(Span<Var> variables, Value&& value) const {
  Table<double> table{open_among(variables), {}};
  std::vector<Var>& scope = table.scope;
  for (Var& v : scope) v = places_[v];
  std::sort(scope.begin(), scope.end());
  std::vector<std::size_t> digits(scope.size(), 0);
  for (std::size_t j = 0; j < scope.size() || table.values.empty();) {
    for (j = 0; j < scope.size(); ++j)
      point_[order_[scope[j]]] = values_[order_[scope[j]]][digits[j]];
    keep_deadline(50.0 * (1 + scope.size()));
    table.values.push_back(value());
    for (j = 0; j < scope.size() && ++digits[j] == values_[order_[scope[j]]].size(); ++j)
      digits[j] = 0;
  }
  return table;
}

std::vector<double> Enumeration::run(const std::function<bool(double)>& proven) const {
  std::vector<Table<double>> terms;
  double constant = 0;
  double size = 0;
  for (std::size_t t = 0; t < objective_.size(); ++t) {
    Table<double> term =
        tabulate(objective_.monomials[t], [&] { return term_at(objective_, t).lower; });
    if (term.scope.empty()) constant = add_down(constant, term.values[0]);
    if (term.scope.empty()) continue;
    double largest = 0;
    for (const double value : term.values)
      largest = std::abs(value) <= largest ? largest
                : std::isnan(value)        ? kInfinity
                                           : std::abs(value);
    size += largest;
    terms.push_back(std::move(term));
  }
  if (!(size < 1e300 && std::abs(constant) < 1e300)) return {};
  TableSum sum{{}, scopes_, {}};
  for (const Var v : order_) sum.sizes.push_back(values_[v].size());
  const Grid grid(terms, size, sum);
  for (const Condition* row : rows_) {
    const auto [scope, misses] = tabulate(variables_of(row->body), [&] {
      Interval body{0, 0};
      for (std::size_t t = 0; t < row->body.size(); ++t) body = body + term_at(row->body, t);
      return body.upper < -kLeniency || (row->equality() && body.lower > kLeniency) ? 1 : 0;
    });
    if (scope.empty() && misses[0] > 0) constant = kInfinity;
    if (scope.empty()) continue;
    Table<std::uint64_t>& part = sum.parts.emplace_back(Table<std::uint64_t>{scope, {}});
    for (const double miss : misses) part.values.push_back(miss > 0 ? sum.forbidden : 0);
  }

  bool wanted = false;
  const std::vector<std::size_t> choice = minimize(sum, [&](std::uint64_t least) {
    const bool feasible = least < sum.forbidden && constant < kInfinity;
    return wanted =
               proven(feasible ? add_down(constant, grid.value_of(least)) : kInfinity) && feasible;
  });
  if (!wanted) return {};
  for (std::size_t k = 0; k < order_.size(); ++k) point_[order_[k]] = values_[order_[k]][choice[k]];
  std::vector<double> x = point_;
  if (stated_) x[stated_->first] = evaluate(stated_->second, x.data());
  return x;
}

}  // namespace conepop

#include "presolve/propagate.hpp"

#include "functions/definitions.hpp"
#include "presolve/row_propagator.hpp"

namespace conepop {
namespace {

constexpr int kMaxSweeps = 30;

// The diagonal is not negative, and bounds the other entries.
bool apply_matrix(RowPropagator& propagator, const MatrixCondition& matrix) {
  std::vector<double> roots_of_diagonal;
  for (Index j = 0; j < matrix.order; ++j) {
    if (matrix.second_order() && j > 0) {
      roots_of_diagonal.push_back(roots_of_diagonal[0]);
      continue;
    }
    const double most = propagator.enclosure(matrix.at(j, j)).upper;
    roots_of_diagonal.push_back(root_up(std::max(most, 0.0), 2));
    if (!propagator.impose(matrix.at(j, j), {0, kInfinity}, matrix.origin)) return false;
  }
  for (Index j = 1; j < matrix.order; ++j) {
    for (Index i = 0; i < j && (!matrix.second_order() || j + 1 == matrix.order); ++i) {
      const double most = mul_up(roots_of_diagonal[i], roots_of_diagonal[j]);
      if (!propagator.impose(matrix.at(i, j), {-most, most}, matrix.origin)) return false;
    }
  }
  return true;
}

bool apply_definition(RowPropagator& propagator, const Defined& defined) {
  const std::vector<BallPolynomial>& arguments = defined.definition.arguments;
  std::vector<Interval> ranges;
  ranges.reserve(arguments.size());
  for (const BallPolynomial& argument : arguments) ranges.push_back(propagator.enclosure(argument));
  const auto enclosure = [&propagator](const BallPolynomial& p) { return propagator.enclosure(p); };
  const Function& function = function_of(defined.definition.operation);
  Interval value = intersect(enclosure(defined.value),
                             function.joint_image(defined.definition, ranges, enclosure));
  if (!reconcile(defined.definition, ranges, value)) return false;
  const Origin origin(Source::kDefinition, defined.source);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (!propagator.impose(arguments[i], ranges[i], origin)) return false;
  }
  return propagator.impose(defined.value, value, origin);
}

// The least value of each square, and then that of the whole sum.
std::vector<double> least_values(RowPropagator& propagator, const BasicSumOfSquares<Ball>& sum) {
  std::vector<double> least;
  double total = propagator.enclosure(sum.rest).lower;
  for (const auto& [weight, exponent, base] : sum.squares) {
    least.push_back((weight.interval() * power(propagator.enclosure(base), exponent)).lower);
    total = add_down(total, least.back());
  }
  least.push_back(total);
  return least;
}

// No part of the sum can rise above its least value by more than the cutoff leaves to all.
bool apply_squares(RowPropagator& propagator, const BasicSumOfSquares<Ball>& sum, double cutoff) {
  const Origin origin(Source::kCutoff);
  const std::vector<double> least = least_values(propagator, sum);
  if (least.back() > cutoff) return false;
  const double room = add_up(cutoff, -least.back());
  double squares = 0;
  for (std::size_t i = 0; i < sum.squares.size(); ++i) {
    const auto& [weight, exponent, base] = sum.squares[i];
    squares = add_down(squares, least[i]);
    if (room == kInfinity || weight.may_be_zero()) continue;
    const double most = root_up(div_up(add_up(room, least[i]), weight.interval().lower), exponent);
    if (!propagator.impose(base, {-most, most}, origin)) return false;
  }
  return propagator.impose(sum.rest, {-kInfinity, add_up(cutoff, -squares)}, origin);
}

// Statements are numbered: the conditions, the matrices, the definitions, and last the cutoff.
std::size_t num_statements(const System& system) {
  return system.conditions.size() + system.matrices.size() + system.defined.size() + 1;
}

bool apply_statement(RowPropagator& propagator, const System& system, std::size_t k, double cutoff,
                     Deductions* deductions) {
  const auto noted = [&](bool feasible, Reason reason, const Origin& origin) {
    if ((propagator.take_change() || !feasible) && deductions) {
      deductions->push_back({reason, origin});
    }
    return feasible;
  };
  if (k < system.conditions.size()) {
    const Condition& row = system.conditions[k];
    return noted(propagator.apply(row.body, row.cone->scalars, row.origin), Reason::kRow,
                 row.origin);
  }
  k -= system.conditions.size();
  if (k < system.matrices.size()) {
    return noted(apply_matrix(propagator, system.matrices[k]), Reason::kRow,
                 system.matrices[k].origin);
  }
  k -= system.matrices.size();
  if (k < system.defined.size()) {
    const Origin origin(Source::kDefinition, system.defined[k].source);
    return noted(apply_definition(propagator, system.defined[k]), Reason::kImage, origin);
  }
  if (cutoff == kInfinity) return true;
  const Origin origin(Source::kCutoff);
  if (!system.unexpanded.squares.empty() &&
      !noted(apply_squares(propagator, system.unexpanded, cutoff), Reason::kImage, origin)) {
    return false;
  }
  const bool feasible = propagator.apply(system.objective, {-kInfinity, cutoff}, origin);
  return noted(feasible, Reason::kRow, origin);
}

bool sweep(RowPropagator& propagator, const System& system, double cutoff, Deductions* deductions) {
  for (std::size_t k = 0; k < num_statements(system); ++k) {
    if (!apply_statement(propagator, system, k, cutoff, deductions)) return false;
  }
  return true;
}

}  // namespace

Enclosure enclosure_within(std::vector<Domain>& domains) {
  return [propagator = RowPropagator(domains)](const BallPolynomial& p) mutable {
    return propagator.enclosure(p);
  };
}

double least_objective(const System& system) {
  const double expanded = range_of(system.objective, system.domains).lower;
  if (system.unexpanded.squares.empty()) return expanded;
  std::vector<Domain> domains = system.domains;
  RowPropagator propagator(domains);
  return std::max(expanded, least_values(propagator, system.unexpanded).back());
}

Interval stated_range(const Variable& variable) {
  const auto [lower, upper] = variable.bounds;
  if (variable.kind == Kind::kContinuous) return variable.bounds;
  if (variable.kind == Kind::kSpin) return {lower > -1 ? 1.0 : -1.0, upper < 1 ? -1.0 : 1.0};
  return {std::ceil(lower), std::floor(upper)};
}

bool narrow(Domain& domain, Interval bounds, const Origin& origin) {
  const Interval old = domain.range;
  Interval& range = domain.range = intersect(old, bounds);
  if (range.lower > old.lower) domain.lower_origin = origin;
  if (range.upper < old.upper) domain.upper_origin = origin;
  if (domain.kind != Kind::kContinuous) {
    const Interval real = range;
    const auto rounded_down = [](double end) {
      const double whole = std::ceil(end);
      return whole - end <= kLeniency || is_noise(whole - end, 4 * std::abs(end)) ? whole
                                                                                  : std::floor(end);
    };
    range = {-rounded_down(-range.lower), rounded_down(range.upper)};
    if (domain.kind == Kind::kSpin) {
      range = {range.lower > -1 ? std::max(range.lower, 1.0) : -1,
               range.upper < 1 ? std::min(range.upper, -1.0) : 1};
    }
    if (range.lower != real.lower) domain.lower_origin = domain.lower_origin.after(Rule::kRounded);
    if (range.upper != real.upper) domain.upper_origin = domain.upper_origin.after(Rule::kRounded);
    return range.lower <= range.upper;
  }
  if (range.lower <= range.upper) return true;
  if (range.lower - range.upper > kLeniency * std::max(1.0, std::abs(range.lower))) return false;
  range.lower = range.upper = std::clamp(range.lower, old.lower, old.upper);
  return true;
}

bool propagate(const System& system, double cutoff, std::vector<Domain>& domains,
               Deductions* deductions) {
  RowPropagator propagator(domains);
  for (int count = 0; count < kMaxSweeps; ++count) {
    propagator.begin(count);
    if (!sweep(propagator, system, cutoff, deductions)) return false;
    if (!propagator.progressed(count)) break;
  }
  return true;
}

bool propagate_once(const System& system, double cutoff, std::vector<Domain>& domains,
                    double least_gain) {
  RowPropagator propagator(domains, least_gain);
  return sweep(propagator, system, cutoff, nullptr);
}

StatementStep statement_propagator(const System& system, std::vector<Domain>& domains,
                                   double least_gain) {
  return
      [&system, propagator = RowPropagator(domains, least_gain)](
          std::size_t k, double cutoff, Deductions* deductions, std::vector<Var>& changes) mutable {
        propagator.changes = &changes;
        return apply_statement(propagator, system, k, cutoff, deductions);
      };
}

PropagationStep stepwise_propagator(std::vector<Domain>& domains, double least_gain) {
  return [propagator = RowPropagator(domains, least_gain)](const BallPolynomial& p,
                                                           Interval target) mutable {
    return propagator.apply(p, target, {});
  };
}

}  // namespace conepop

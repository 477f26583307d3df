#include "presolve/standard_form.hpp"

#include <optional>

#include "core/deadline.hpp"
#include "presolve/coordinates.hpp"
#include "presolve/lifting.hpp"
#include "presolve/loosening.hpp"
#include "presolve/matrices.hpp"
#include "presolve/propagate.hpp"
#include "presolve/recognize.hpp"
#include "presolve/row_cones.hpp"

namespace conepop {
namespace {

constexpr int kMaxRounds = 100;

bool is_exclusion(const Constraint& constraint) {
  const Polynomial& p = constraint.body;
  return constraint.relation == Relation::kEqual && p.size() == 1 && p.degree() == 2 &&
         p.monomials[0][0] != p.monomials[0][1];
}

void load_objective(const Model& model, System& system) {
  const Ball sign(model.maximize ? -1 : 1);
  for (const auto& [weight, exponent, base] : model.unexpanded.squares) {
    system.unexpanded.squares.push_back({sign * Ball(weight), exponent, enclose(base)});
  }
  if (!system.unexpanded.squares.empty()) {
    system.unexpanded.rest = scaled(enclose(model.unexpanded.rest), sign);
    system.objective = expand(system.unexpanded);
    return;
  }
  system.objective = enclose(model.objective);
  if (model.maximize) system.objective = scaled(system.objective, sign);
}

// With `set_aside`, each xy = 0 goes straight to the exclusive pairs.
bool load(const Model& model, const Region& region, bool set_aside, StandardForm& form) {
  form.num_original = model.variables.size();
  form.start = region.box;
  load_objective(model, form);
  for (std::size_t k = 0; k < model.constraints.size(); ++k) {
    const Constraint& constraint = model.constraints[k];
    const auto& [body, relation] = constraint;
    keep_deadline(100.0 + 20.0 * body.size());
    if (set_aside && is_exclusion(constraint)) {
      form.exclusive.emplace_back(body.monomials[0][0], body.monomials[0][1]);
      continue;
    }
    BallPolynomial p = enclose(body);
    if (relation == Relation::kAtMost) p = scaled(p, Ball(-1));
    form.conditions.push_back({std::move(p), Origin(Source::kConstraint, k),
                               relation == Relation::kEqual ? &kZeroCone : &kNonnegativeCone});
    if (region.loosened) loosen(model, constraint, form.conditions.back());
  }
  load_cones_and_definitions(model, form);
  form.domains.reserve(form.num_original);
  bool feasible = true;
  for (Var v = 0; v < form.num_original; ++v) {
    keep_deadline(50);
    const auto& [kind, bounds] = model.variables[v];
    form.domains.push_back(
        {kind, bounds, bounds, Origin(Source::kLowerBound, v), Origin(Source::kUpperBound, v)});
    const Interval known =
        intersect(stated_range(model.variables[v]), region.box.empty() ? bounds : region.box[v]);
    feasible = narrow(form.domains.back(), known, Origin(Source::kBox, v)) && feasible;
  }
  return feasible;
}

void fold_identities(System& system) {
  const Identities identities(system);
  system.for_each_polynomial(
      [&](BallPolynomial& p) { identities.reduce(p, &p != &system.objective); });
}

// Repeats the reductions until none applies. False if the system is infeasible.
bool reduce(StandardForm& form, const Region& region, std::vector<char>& gone) {
  const auto record = [&](std::vector<Substitution> batch) {
    for (Substitution& step : batch) {
      gone[step.variable] = 1;
      form.deductions.push_back({Reason::kSubstitution});
      form.substitutions.push_back(std::move(step));
    }
  };
  if (region.strengthen) record(add_row_cones(form));
  for (int round = 0; round < kMaxRounds; ++round) {
    if (!absorb_simple_conditions(form)) return false;
    fold_identities(form);
    if (!absorb_simple_conditions(form)) return false;
    drop_redundant_conditions(form);
    if (!propagate(form, region.cutoff, form.domains, &form.deductions)) return false;
    if (take_square_roots(form)) continue;
    std::vector<Substitution> batch = find_fixed(form, gone);
    if (batch.empty()) batch = take_definitions(form, region.strengthen);
    if (batch.empty() && region.strengthen) batch = take_bounded_definition(form);
    if (batch.empty()) break;
    substitute(form, batch);
    record(std::move(batch));
  }
  return absorb_simple_conditions(form) && equations_are_divisible(form);
}

// Derived bounds replace the stated ones when strengthening, and where a box is far too wide.
void restate_bounds(StandardForm& form, const Region& region) {
  const bool all =
      region.strengthen && (region.cutoff < kInfinity || find_normalization(form) == kAbsent);
  for (Domain& domain : form.domains) {
    const Interval stated = domain.stated;
    const Interval range = domain.range;
    const bool loose =
        stated.bounded() && !(2 * (range.upper - range.lower) >= stated.upper - stated.lower);
    if (all || loose || domain.kind != Kind::kContinuous) domain.stated = range;
  }
  for (const Defined& defined : form.defined) {
    form.domains[defined.source].stated = form.domains[defined.source].range;
  }
}

// Moves terms that may be zero into the constant's radius, and divides by a power of two near
// the largest other coefficient, which it returns.
double normalize(BallPolynomial& p, const std::vector<Domain>& domains) {
  require_finite(p);
  keep_deadline(100.0 + 10.0 * p.size());
  const auto doubtful = [](const Ball& coefficient) { return coefficient.may_be_zero(); };
  if (std::any_of(p.coefficients.begin(), p.coefficients.end(), doubtful)) {
    BallPolynomial sure;
    double noise = 0;
    for (std::size_t t = 0; t < p.size(); ++t) {
      keep_deadline(100);
      const double size = range_of(p.monomials[t], domains).magnitude();
      if (doubtful(p.coefficients[t]) && size < kInfinity) {
        noise = add_up(noise, mul_up(size, p.coefficients[t].magnitude()));
      } else {
        sure.append(p.monomials[t], p.coefficients[t]);
      }
    }
    p = sure + BallPolynomial::constant({0, noise});
  }
  double largest = 0;
  for (std::size_t t = p.has_constant() ? 1 : 0; t < p.size(); ++t) {
    largest = std::max(largest, std::abs(p.coefficients[t].mid));
  }
  const double scale = largest > 0 ? power_of_two_near(largest) : 1;
  if (scale != 1) p = scaled(p, Ball(1 / scale));
  require_finite(p);
  return scale;
}

// A condition whose constant dwarfs the rest would spoil a solver's scaling.
void drop_idle_conditions(std::vector<Condition>& conditions) {
  constexpr double kDwarfing = 1e7;
  const auto idle = [](const Condition& c) {
    return c.body.degree() == 0 || (!c.equality() && c.body.constant_term().mid > 1e8 * kDwarfing);
  };
  conditions.erase(std::remove_if(conditions.begin(), conditions.end(), idle), conditions.end());
  for (Condition& condition : conditions) {
    const double constant = std::abs(condition.body.constant_term().mid);
    if (constant > kDwarfing) {
      condition.body = scaled(condition.body, Ball(1 / power_of_two_near(constant)));
    }
  }
}

// False if one of them is a contradiction.
bool normalize(std::vector<Condition>& conditions, System& system) {
  for (Condition& condition : conditions) {
    normalize(condition.body, system.domains);
    if (!contradicts(condition)) continue;
    system.deductions.push_back({Reason::kRow, condition.origin});
    return false;
  }
  drop_idle_conditions(conditions);
  return true;
}

// Squares that were shifted before they are expanded lose far less to rounding.
void expand_again(StandardForm& form) {
  constexpr double kNegligibleRadius = 1e-12;  // relative to the coefficient, or to 1
  const auto& coefficients = form.objective.coefficients;
  const auto wide = [](Ball c) {
    return c.radius > kNegligibleRadius * std::max(1.0, std::abs(c.mid));
  };
  if (form.unexpanded.squares.empty() ||
      std::none_of(coefficients.begin(), coefficients.end(), wide))
    return;
  form.objective = expand(form.unexpanded);
}

void normalize_objective(StandardForm& form) {
  form.objective_scale = normalize(form.objective, form.domains);
  const Ball factor(1 / form.objective_scale);
  for (auto& square : form.unexpanded.squares) square.weight = square.weight * factor;
  form.unexpanded.rest = scaled(form.unexpanded.rest, factor);
}

// Pairs are far cheaper than conditions, but no reduction maintains them. So `set_aside` gives
// nothing unless every variable stays, and keeps its origin.
std::optional<StandardForm> try_standardize(const Model& model, const Region& region,
                                            bool set_aside) {
  StandardForm form;
  std::vector<char> gone(model.variables.size(), 0);
  if (load(model, region, set_aside, form) && reduce(form, region, gone)) {
    const auto at_origin = [](const Domain& domain) {
      return domain.range.lower == 0 && domain.stated.lower == 0;
    };
    if (!form.exclusive.empty() &&
        (!form.substitutions.empty() ||
         !std::all_of(form.domains.begin(), form.domains.end(), at_origin))) {
      return std::nullopt;
    }
    restate_bounds(form, region);
    for (Var v = 0; v < gone.size(); ++v) {
      if (gone[v]) form.domains[v].kind = Kind::kContinuous;
    }
    add_integer_cuts(form, region.centre);
    add_envelopes(form);
    if (region.impose_cutoff && region.cutoff < kInfinity) {
      form.conditions.push_back(
          {BallPolynomial::constant(region.cutoff) - form.objective, Origin(Source::kCutoff)});
    }
    change_coordinates(form, gone, region);
    expand_again(form);
    collect_exclusive_pairs(form);
    fold_identities(form);
    normalize_objective(form);
    if (normalize(form.conditions, form) && absorb_constant_matrices(form)) {
      for (MatrixCondition& matrix : form.matrices) equilibrate(matrix);
      drop_implied_bounds(form);
      return form;
    }
  }
  StandardForm empty;
  empty.infeasible = true;
  empty.num_original = model.variables.size();
  empty.conditions.push_back({BallPolynomial::constant(-1.0)});
  empty.start = std::move(form.start);
  empty.deductions = std::move(form.deductions);
  empty.substitutions = std::move(form.substitutions);
  return empty;
}

}  // namespace

System system_of(const Model& model, bool loosened) {
  StandardForm form;
  Region region;
  region.loosened = loosened;
  load(model, region, false, form);
  return std::move(static_cast<System&>(form));
}

StandardForm standardize(const Model& model, const Region& region) {
  for (bool set_aside = true;; set_aside = false) {
    if (auto form = try_standardize(model, region, set_aside)) return std::move(*form);
  }
}

void StandardForm::restore(const double* t, double* x) const {
  std::fill_n(x, num_original, 0.0);
  for (const Coordinate& to : coordinates) x[to.source] = to.shift + to.scale * *t++;
  for (auto step = substitutions.rbegin(); step != substitutions.rend(); ++step) {
    x[step->variable] = evaluate(step->value, x);
  }
}

BallPolynomial StandardForm::translate(const Polynomial& p) const {
  System system{std::vector<Domain>(num_original), enclose(p), {}, {}};
  std::vector<Var> present = variables_of(p);
  for (const Substitution& step : substitutions) {
    if (!std::binary_search(present.begin(), present.end(), step.variable)) continue;
    substitute(system, {step});
    present = variables_of(system.objective);
  }
  rewrite_in(coordinates, system);
  return std::move(system.objective);
}

std::vector<Interval> StandardForm::restore_box(const std::vector<Interval>& ranges) const {
  std::vector<Interval> box(num_original);
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    const auto [source, shift, scale] = coordinates[i];
    box[source] = Interval{shift, shift} + Interval{scale, scale} * ranges[i];
  }
  return box;
}

std::vector<Interval> StandardForm::proven_box() const {
  std::vector<Interval> box = restore_box(ranges_of(domains));
  for (const Substitution& step : substitutions) {
    if (!step.moves && step.value.degree() == 0) {
      box[step.variable] = step.value.constant_term().interval();
    }
  }
  return box;
}

}  // namespace conepop

#include "structure/lift.hpp"

#include "core/pacing.hpp"
#include "structure/matrix_blocks.hpp"

namespace conepop {
namespace {

BallPolynomial power_of(Var v, int exponent) {
  return BallPolynomial::term(Factors(exponent, v), 1.0);
}

// Turns g >= 0 into g = s^k for a new s >= 0, where k is the degree of g. A slack that could not
// be squared or multiplied would add nothing to the row g >= 0, so that row stays.
void add_slacks(Structure& structure, int tau) {
  System& system = structure.system;
  for (Condition& condition : system.conditions) {
    const int k = condition.body.degree();
    if (condition.equality() || condition.plain || k == 0 || 2 * k > tau) continue;
    const double most = range_of(condition.body, system.domains).upper;
    const double scale = most > 0x1p-10 && most < kInfinity ? power_of_two_near(most) : 1;
    const double top = root_up(std::max(div_up(most, scale), 0.0), k);
    const auto slack = static_cast<Var>(system.domains.size());
    const Origin origin = condition.origin.after(Rule::kSlack);
    structure.variables.push_back(origin);
    system.domains.push_back(
        {Kind::kContinuous, {0, kInfinity}, {0, top}, origin, origin.after(Rule::kPropagated)});
    condition = {scaled(condition.body, Ball(1 / scale)) - power_of(slack, k), origin, &kZeroCone};
  }
}

// x + s = 1 for each upper bound. The slack of a binary is a binary that excludes it.
void add_bound_slacks(Structure& structure, const StandardForm& form, int tau, bool write_out) {
  System& system = structure.system;
  for (Var v = 0; v < form.domains.size(); ++v) {
    const Domain domain = system.domains[v];
    keep_deadline(500);
    if (domain.stated.upper == kInfinity) continue;
    const BallPolynomial room = BallPolynomial::constant(1.0) - BallPolynomial::variable(v);
    if (tau == 1) {
      system.conditions.push_back({room, form.upper_bound_of(v)});
      continue;
    }
    const auto slack = static_cast<Var>(system.domains.size());
    const bool binary = domain.kind == Kind::kBinary && !write_out;
    const Origin origin = form.upper_bound_of(v).after(Rule::kSlack);
    structure.variables.push_back(origin);
    system.domains.push_back({binary ? Kind::kBinary : Kind::kContinuous,
                              {0, kInfinity},
                              Interval{1, 1} + -domain.range,
                              domain.upper_origin,
                              domain.lower_origin});
    if (write_out) {
      structure.written_out.push_back({v, slack, static_cast<Index>(system.conditions.size())});
      system.conditions.push_back({room, form.upper_bound_of(v), &kNonnegativeCone, true});
    } else {
      system.conditions.push_back({room - BallPolynomial::variable(slack), origin, &kZeroCone});
    }
    if (binary) system.exclusive.emplace_back(v, slack);
  }
}

// Pads every term with a new variable x0 = 1, whose condition it returns. The identities of
// binaries and spins are not homogeneous, so they become conditions.
Index homogenize(Structure& structure, int tau) {
  System& system = structure.system;
  const auto x0 = static_cast<Var>(system.domains.size());
  for (Var v = 0; v < x0; ++v) {
    const Kind kind = std::exchange(system.domains[v].kind, Kind::kContinuous);
    if (kind != Kind::kBinary && kind != Kind::kSpin) continue;
    // A binary's slack has its own identity, which follows from the binary's.
    Origin identity(Source::kIdentity, structure.variables[v].index);
    identity.rules = structure.variables[v].rules;
    system.conditions.push_back(
        {power_of(v, 2) - power_of(v, kind == Kind::kBinary ? 1 : 0), identity, &kZeroCone});
  }
  const auto pad = [x0](BallPolynomial& p, int degree) {
    TermSum<Ball> sum;
    for (std::size_t t = 0; t < p.size(); ++t) {
      keep_deadline(200);
      Factors padded(p.monomials[t].begin(), p.monomials[t].end());
      padded.resize(degree, x0);
      sum.add(padded, p.coefficients[t]);
    }
    p = sum.finish();
  };
  pad(system.objective, tau);
  for (Condition& condition : system.conditions) pad(condition.body, condition.body.degree());
  const Origin origin(Source::kNormalization);
  structure.variables.push_back(origin);
  system.domains.push_back({Kind::kContinuous, {0, kInfinity}, {1, 1}, origin, origin});
  system.conditions.push_back(
      {BallPolynomial::variable(x0) - BallPolynomial::constant(1.0), origin, &kZeroCone});
  return static_cast<Index>(system.conditions.size()) - 1;
}

// Raises h = c to h0 = (h / c)^k = 1, of degree tau.
void raise_normalization(Condition& condition, int tau) {
  BallPolynomial& body = condition.body;
  condition.origin = condition.origin.after(Rule::kRaised);
  BallPolynomial h;
  for (std::size_t t = 1; t < body.size(); ++t) {
    h.append(body.monomials[t], -body.coefficients[t] / body.coefficients[0]);
  }
  body = power(h, tau / h.degree()) - BallPolynomial::constant(1.0);
}

class SupportBuilder {
 public:
  SupportBuilder(const Lifting& lifting, MonomialList& factors)
      : lifting_(lifting),
        system_(lifting.structure.system),
        identities_(lifting.structure.identities),
        tau_(lifting.structure.degree),
        factors_(factors) {}

  MonomialTable build(const Layout& matrix_blocks) {
    support_.reserve(system_.objective.size());
    if (!lifting_.structure.homogeneous) support_.insert({});
    add(system_.objective, {});
    for (std::size_t c = 0; c < system_.conditions.size(); ++c) {
      const BallPolynomial& g = system_.conditions[c].body;
      const bool equality = system_.conditions[c].equality();
      const int k = g.degree();
      if (lifting_.structure.reach[c] == kNoRows) continue;
      if (equality && 2 * k == tau_) {
        add_square(g);
      } else if (k < tau_ && (equality || lifting_.structure.homogeneous)) {
        add_multiples(g);
      } else {
        add(g, {});
      }
    }
    for (const WrittenOutSlack& bound : lifting_.structure.written_out) {
      add(power_of(bound.variable, tau_), {});
    }
    for (const BlockPlan& plan : matrix_blocks.blocks) add_block(plan, matrix_blocks);
    if (tau_ > 2) close_under_linear_conditions();
    return std::move(support_);
  }

 private:
  void add(const BallPolynomial& g, Monomial multiplier) {
    for (std::size_t t = 0; t < g.size(); ++t) {
      keep_deadline(100);
      if (identities_.product(g.monomials[t], multiplier, product_) && !product_.empty()) {
        support_.insert(product_);
      }
    }
  }

  void add_block(const BlockPlan& plan, const Layout& layout) {
    const MonomialList& basis = layout.bases[plan.basis];
    Factors pair;
    for (const BallPolynomial& entry : entries_of(system_, plan)) {
      for (std::size_t j = 0; j < basis.size(); ++j) {
        for (std::size_t i = 0; i <= j; ++i) {
          multiply(basis[i], basis[j], pair);
          add(entry, pair);
        }
      }
    }
  }

  void add_square(const BallPolynomial& g) {
    require_entries(0.5 * g.size() * g.size(), g.size());
    for (std::size_t t = 0; t < g.size(); ++t) {
      factors_.push_back(g.monomials[t]);
      add(g, g.monomials[t]);
    }
  }

  // Padding with x0 alone would break (16), so g is multiplied by every monomial in its own
  // variables that fits.
  void add_multiples(const BallPolynomial& g) {
    const std::vector<Var> variables = variables_of(g);
    const Degrees degrees = lifting_.filling(g.degree(), tau_);
    const double order = count_monomials(variables, lifting_.filling(0, tau_ / 2), identities_);
    require_entries(0.5 * order * order, order);
    const MonomialList multipliers = full_basis(variables, degrees, identities_);
    for (std::size_t m = 0; m < multipliers.size(); ++m) add(g, multipliers[m]);
  }

  // With each monomial v m, adds g m for each linear equality or upper bound g on v. That gives
  // all products of the bounds of a term's own variables, and so keeps its moment bounded.
  void close_under_linear_conditions() {
    std::vector<std::vector<const BallPolynomial*>> conditions_on(system_.domains.size());
    for (const WrittenOutSlack& bound : lifting_.structure.written_out) {
      conditions_on[bound.variable].push_back(&system_.conditions[bound.condition].body);
    }
    for (const Condition& condition : system_.conditions) {
      if (!condition.equality() || condition.body.degree() != 1) continue;
      for (Var v : variables_of(condition.body)) conditions_on[v].push_back(&condition.body);
    }
    Factors monomial;
    Factors rest;
    for (std::size_t h = 0; h < support_.size(); ++h) {
      keep_deadline(100);
      monomial.assign(support_[h].begin(), support_[h].end());
      for_each_power(monomial, [&](Var v, int) {
        divide(monomial, {&v, 1}, rest);
        for (const BallPolynomial* g : conditions_on[v]) add(*g, rest);
      });
    }
  }

  const Lifting& lifting_;
  const System& system_;
  const Identities& identities_;
  int tau_;
  MonomialList& factors_;
  MonomialTable support_;
  Factors product_;
};

}  // namespace

Lifting lift(const StandardForm& form, const LiftOptions& options) {
  int tau = std::max(form.degree(), 1);
  const auto free = [](const Domain& domain) { return !domain.nonnegative(); };
  // The blocks for odd tau are multiplied by a variable, which must be nonnegative.
  const bool raised = tau % 2 == 1 && (!form.matrices.empty() ||
                                       std::any_of(form.domains.begin(), form.domains.end(), free));
  if (raised) ++tau;
  Lifting lifting{bare_structure(form, tau)};
  System& system = lifting.structure.system;
  Index normalization = options.allow_homogeneous && !raised ? find_normalization(form) : kAbsent;

  lifting.first_slack = system.domains.size();
  add_slacks(lifting.structure, tau);
  add_bound_slacks(lifting.structure, form, tau,
                   options.write_out_slacks && tau > 2 && form.matrices.empty());
  if (normalization == kAbsent && options.paper_odd_basis && tau % 2 == 1 && !form.infeasible) {
    normalization = homogenize(lifting.structure, tau);
  }
  lifting.structure.homogeneous = normalization != kAbsent;
  if (lifting.structure.homogeneous) raise_normalization(system.conditions[normalization], tau);
  lifting.structure.identities = Identities(system);
  return lifting;
}

MonomialList with_divisors(MonomialList sorted, const Structure& structure) {
  if (structure.written_out.empty()) return sorted;
  const auto bounded = [&structure](Var v) {
    return structure.system.domains[v].stated.upper < kInfinity;
  };
  MonomialTable all(sorted);
  Factors monomial;
  Factors rest;
  for (std::size_t i = 0; i < all.size(); ++i) {
    monomial.assign(all[i].begin(), all[i].end());
    keep_deadline(50.0 * monomial.size());
    for_each_power(monomial, [&](Var v, int) {
      if (bounded(v) && divide(monomial, {&v, 1}, rest)) all.insert(rest);
    });
  }
  return all.list().select(all.list().sorted_order());
}

MonomialTable essential_support(const Lifting& lifting, const Layout& matrix_blocks,
                                MonomialList& factors) {
  return SupportBuilder(lifting, factors).build(matrix_blocks);
}

}  // namespace conepop

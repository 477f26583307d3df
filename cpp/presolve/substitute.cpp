#include "presolve/substitute.hpp"

#include "core/errors.hpp"
#include "core/pacing.hpp"
#include "presolve/doubt.hpp"

namespace conepop {
namespace {

constexpr double kSurePivot = 1e6;  // times its radius

using Values = std::vector<const BallPolynomial*>;  // by variable; null where it stays

class Expander {
 public:
  explicit Expander(const Values& values) : values_(values) {}

  void apply(BallPolynomial& p, bool doubt) {
    constexpr double kMaxTerms = 1e8;
    bool touched = false;
    double terms = 0;
    for (std::size_t t = 0; t < p.size(); ++t) {
      keep_deadline(50);
      double count = 1;
      for_each_power(p.monomials[t], [&](Var v, int exponent) {
        if (!values_[v]) return;
        touched = true;
        count *= std::max(1.0, binomial(values_[v]->size() + exponent - 1.0, exponent));
      });
      terms += count;
    }
    if (!touched) return;
    if (terms > kMaxTerms) {
      throw TooLargeError("shifting the variables to their lower bounds would give " +
                          count_text(terms) + " terms; state the problem with lower bounds of 0");
    }
    DoubtingSum sum;
    for (std::size_t t = 0; t < p.size(); ++t) expand(p.monomials[t], p.coefficients[t], sum);
    p = sum.finish(doubt);
  }

 private:
  void expand(Monomial monomial, Ball coefficient, DoubtingSum& sum) {
    kept_.clear();
    BallPolynomial long_part;  // the product of the values that have several terms
    for (Var v : monomial) {
      const BallPolynomial* value = values_[v];
      if (!value) {
        kept_.push_back(v);
      } else if (value->empty()) {
        return;
      } else if (value->size() == 1) {
        coefficient = coefficient * value->coefficients[0];
        kept_.insert(kept_.end(), value->monomials[0].begin(), value->monomials[0].end());
      } else {
        long_part = long_part.empty() ? *value : long_part * *value;
      }
    }
    std::sort(kept_.begin(), kept_.end());
    keep_deadline(100.0 * (long_part.size() + 1));
    if (long_part.empty()) sum.add(kept_, coefficient);
    for (std::size_t t = 0; t < long_part.size(); ++t) {
      multiply(kept_, long_part.monomials[t], product_);
      sum.add(product_, coefficient * long_part.coefficients[t]);
    }
  }

  const Values& values_;
  Factors kept_;
  Factors product_;
};

struct Usage {
  int terms = 0;             // in the whole system
  int largest_degree = 0;    // of those terms
  int largest_exponent = 0;  // of the variable in them
  double in_objective = 0;   // its linear coefficient there, if the sign is known
};

std::vector<Usage> usage_of(const System& system) {
  std::vector<Usage> usage(system.domains.size());
  const auto count = [&](const BallPolynomial& p) {
    keep_deadline(30.0 * p.size());
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      for_each_power(m, [&](Var v, int exponent) {
        ++usage[v].terms;
        usage[v].largest_degree = std::max(usage[v].largest_degree, static_cast<int>(m.size()));
        usage[v].largest_exponent = std::max(usage[v].largest_exponent, exponent);
        if (&p == &system.objective && m.size() == 1 && !p.coefficients[t].may_be_zero()) {
          usage[v].in_objective = p.coefficients[t].mid;
        }
      });
    }
  };
  System::for_each_essential(system, count);
  return usage;
}

bool linear_equality(const Condition& condition) {
  return condition.equality() && condition.body.degree() == 1;
}

// The radii about double with each long equality that is substituted in the others. A face can take
// any number of them.
bool many_long_equalities(const System& system) {
  constexpr std::size_t kLong = 16;
  constexpr int kMany = 16;
  const auto is_long = [](const Condition& c) {
    return linear_equality(c) && c.body.size() > kLong;
  };
  return std::count_if(system.conditions.begin(), system.conditions.end(), is_long) > kMany;
}

bool unbounded_continuous(const Domain& domain) {
  return domain.kind == Kind::kContinuous && domain.stated.lower == -kInfinity &&
         domain.stated.upper == kInfinity;
}

// The linear term of the condition whose variable it should define, or kAbsent.
Index choose_defined(const Condition& condition, const System& system,
                     const std::vector<Usage>& usage, const std::vector<char>& locked,
                     int degree_limit) {
  constexpr std::size_t kFewVariables = 100;
  const BallPolynomial& p = condition.body;
  double largest = 0;
  std::vector<Var> nonlinear;
  for (std::size_t t = p.has_constant() ? 1 : 0; t < p.size(); ++t) {
    const Monomial m = p.monomials[t];
    if (m.size() == 1) largest = std::max(largest, std::abs(p.coefficients[t].mid));
    if (m.size() > 1) nonlinear.insert(nonlinear.end(), m.begin(), m.end());
  }
  keep_deadline(50.0 * p.size());
  sort_in_time(nonlinear);
  Index best = kAbsent;
  double least_fill = 1e4;
  for (std::size_t t = p.has_constant() ? 1 : 0; t < p.size() && p.monomials[t].size() == 1; ++t) {
    const Var v = p.monomials[t][0];
    const Ball a = p.coefficients[t];
    if (locked[v] || !unbounded_continuous(system.domains[v]) ||
        std::abs(a.mid) <= kSurePivot * a.radius) {
      continue;
    }
    const Usage& use = usage[v];
    // An inequality defines an objective variable if minimizing presses against it.
    if (use.terms == 2 && use.in_objective != 0 &&
        (condition.equality() || (use.in_objective > 0) == (a.mid > 0))) {
      return static_cast<Index>(t);
    }
    const bool stays_sparse =
        use.terms <= 2 || p.size() <= 3 || system.domains.size() <= kFewVariables;
    const double fill = (use.terms - 1) * std::pow(p.size() - 1.0, use.largest_exponent) * largest /
                        std::abs(a.mid);
    if (condition.equality() && stays_sparse && fill < least_fill &&
        use.largest_degree + use.largest_exponent * (p.degree() - 1) <= degree_limit &&
        !std::binary_search(nonlinear.begin(), nonlinear.end(), v)) {
      least_fill = fill;
      best = static_cast<Index>(t);
    }
  }
  return best;
}

// Takes the condition, which says that its linear term t has that value, out of the system.
Substitution solve_for(Condition& condition, std::size_t t) {
  const BallPolynomial body = std::exchange(condition.body, {});
  Substitution step{body.monomials[t][0], {}, !condition.equality(), condition.origin};
  for (std::size_t other = 0; other < body.size(); ++other) {
    if (other == t) continue;
    step.value.append(body.monomials[other], -body.coefficients[other] / body.coefficients[t]);
  }
  return step;
}

// Whether all terms may as well be filled in, as a dense relaxation of what is left is in reach.
bool dense_and_of_high_degree(const System& system) {
  constexpr double kMostTerms = 2e4;
  const int degree = system.degree();
  if (degree < 3) return false;
  const std::vector<Usage> usage = usage_of(system);
  const auto n = static_cast<double>(
      std::count_if(usage.begin(), usage.end(), [](const Usage& use) { return use.terms > 0; }));
  const auto equalities = static_cast<double>(
      std::count_if(system.conditions.begin(), system.conditions.end(), linear_equality));
  const int even = degree + degree % 2;
  if (binomial(std::max(n - equalities, 0.0) + even, even) > kMostTerms) return false;
  double products = 0;
  System::for_each_essential(system, [&products](const BallPolynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      products += static_cast<double>(!m.empty() && m[0] != m[m.size() - 1]);
    }
  });
  return products >= n * n / 4;
}

// The term that moves most over its range, or kAbsent unless all are continuous and bounded.
Index widest_term(const BallPolynomial& p, const std::vector<Domain>& domains) {
  Index widest = kAbsent;
  double most = 0;
  for (std::size_t t = p.has_constant() ? 1 : 0; t < p.size(); ++t) {
    const Domain& domain = domains[p.monomials[t][0]];
    if (domain.kind != Kind::kContinuous || !domain.range.bounded()) return kAbsent;
    const Ball a = p.coefficients[t];
    const double move = std::abs(a.mid) * (domain.range.upper - domain.range.lower);
    if (move > most && std::abs(a.mid) > kSurePivot * a.radius) {
      most = move;
      widest = static_cast<Index>(t);
    }
  }
  return widest;
}

}  // namespace

void substitute(System& system, const std::vector<Substitution>& batch) {
  if (batch.empty()) return;
  Values values(system.domains.size(), nullptr);
  for (const Substitution& step : batch) values[step.variable] = &step.value;
  Expander expander(values);
  system.for_each_polynomial(
      [&](BallPolynomial& p) { expander.apply(p, &p != &system.objective); });
}

std::vector<Substitution> find_fixed(const System& system, const std::vector<char>& gone) {
  const std::vector<Usage> usage = usage_of(system);
  std::vector<Substitution> batch;
  for (Var v = 0; v < system.domains.size(); ++v) {
    const Interval range = system.domains[v].range;
    const double width = add_up(range.upper, -range.lower);
    if (gone[v]) continue;
    if (usage[v].terms == 0) {
      const double idle = system.domains[v].kind == Kind::kSpin ? 1 : 0;
      batch.push_back(
          {v, BallPolynomial::constant(std::clamp(idle, range.lower, range.upper)), width != 0});
    } else if (range.bounded() && width <= 1e-13 * range.magnitude() + 1e-200) {
      batch.push_back({v, BallPolynomial::constant({range.lower, width})});
    }
  }
  return batch;
}

std::vector<Substitution> take_definitions(System& system, bool all) {
  std::vector<Substitution> batch;
  if (std::none_of(system.domains.begin(), system.domains.end(), unbounded_continuous))
    return batch;
  const std::vector<Usage> usage = usage_of(system);
  const int degree_limit = all && !many_long_equalities(system) ? system.degree() : 0;
  std::vector<char> locked(system.domains.size(), 0);
  std::vector<char> defined(system.domains.size(), 0);
  bool raised_degree = false;  // two nonlinear values in one batch could meet in a term
  for (Condition& condition : system.conditions) {
    const bool linear = condition.body.degree() == 1;
    const Index t = choose_defined(condition, system, usage, locked, degree_limit);
    if (t == kAbsent) continue;
    const Var v = condition.body.monomials[t][0];
    const bool raises_degree = !linear && usage[v].largest_degree > 1;
    const std::vector<Var> variables = variables_of(condition.body);
    if ((raises_degree && raised_degree) ||
        std::any_of(variables.begin(), variables.end(), [&](Var w) { return defined[w]; })) {
      continue;
    }
    raised_degree = raised_degree || raises_degree;
    batch.push_back(solve_for(condition, t));
    defined[v] = 1;
    for (Var w : variables) locked[w] = 1;
  }
  return batch;
}

std::vector<Substitution> take_bounded_definition(System& system) {
  for (Condition& condition : system.conditions) {
    if (!linear_equality(condition)) continue;
    const Index t = widest_term(condition.body, system.domains);
    if (t == kAbsent) continue;
    // The moment cone has all products of the variables that a normalization bounds.
    if (!dense_and_of_high_degree(system) || many_long_equalities(system) ||
        find_normalization(system) != kAbsent)
      break;
    Substitution step = solve_for(condition, t);
    step.range = system.domains[step.variable].range;
    const auto x = BallPolynomial::variable(step.variable);
    const BallPolynomial above = x - BallPolynomial::constant(step.range.lower);
    const BallPolynomial below = BallPolynomial::constant(step.range.upper) - x;
    int detail = 0;
    for (const BallPolynomial& body : {above, below, above * below}) {
      system.conditions.push_back({body, Origin(Source::kRange, step.variable, detail++)});
    }
    return {std::move(step)};
  }
  return {};
}

}  // namespace conepop

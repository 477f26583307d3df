// Each row is the product that its origin names, and each origin is the fact that it names.
#include <map>

#include "program/prune.hpp"
#include "support.hpp"

namespace conepop {
namespace {

constexpr int kCone = 0;  // in place of Lasserre's order
using Terms = std::map<Factors, double>;

struct Built {
  StandardForm form;
  MomentProgram program;  // without its idle rows

  Built(const Model& model, int order, const Region& region = {}, bool sparse = false)
      : form(standardize(model, region)),
        program(assemble(
            std::make_shared<Structure>(
                order == kCone ? moment_cone_structure(form, {false, {}, {}, sparse}, nullptr)
                               : lasserre_structure(form, {order, sparse, false, true}, nullptr)),
            nullptr)) {
    if (const auto pruned = drop_idle_rows(program)) program = *pruned;
  }

  const Structure& structure() const { return *program.structure; }
  const System& system() const { return structure().system; }
  bool has(const Origin& origin) const {
    return std::any_of(system().conditions.begin(), system().conditions.end(),
                       [&](const Condition& c) { return c.origin == origin; });
  }
};

// Empty if the monomial is zero. It is written without `Identities`, which it checks.
std::optional<Factors> folded(const System& system, Monomial monomial) {
  Factors result;
  for_each_power(monomial, [&](Var v, int exponent) {
    const Kind kind = system.domains[v].kind;
    result.insert(result.end(),
                  kind == Kind::kBinary ? 1
                  : kind == Kind::kSpin ? exponent % 2
                                        : exponent,
                  v);
  });
  const auto has = [&](Var v) { return std::binary_search(result.begin(), result.end(), v); };
  for (const auto& [a, b] : system.exclusive) {
    if (has(a) && has(b)) return {};
  }
  return result;
}

// The form, whose columns are those monomials, is the product of the conditions and the factors.
void check_product(const Built& built, Span<Term> form, const MonomialList& columns,
                   const std::vector<Index>& conditions, Monomial factors, double scale = 1) {
  BallPolynomial product = BallPolynomial::constant(1.0);
  for (Index c : conditions) {
    if (c != kAbsent) product = product * built.system().condition(c).body;
  }
  for (Var v : factors) {
    BallPolynomial factor = BallPolynomial::variable(v);
    for (const WrittenOutSlack& bound : built.structure().written_out) {
      if (bound.slack == v) factor = built.system().condition(bound.condition).body;
    }
    product = product * factor;
  }
  Terms difference;
  for (std::size_t t = 0; t < product.size(); ++t) {
    if (const auto m = folded(built.system(), product.monomials[t]))
      difference[*m] += product.coefficients[t].mid;
  }
  for (const auto& [column, value] : form) {
    difference[{columns[column].begin(), columns[column].end()}] -= scale * value.mid;
  }
  for (const auto& term : difference) CHECK(std::abs(term.second) < 1e-12);
}

void check_rows(const Built& built) {
  const MomentProgram& program = built.program;
  const MonomialList& moments = program.moments->monomials();
  const auto check = [&](const Forms& rows, const MonomialList& columns, const RowOrigins& origins,
                         std::size_t first, bool equality) {
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const auto [condition, factor, multiplier] = origins[first + r];
      CHECK(built.system().condition(condition).equality() == equality);
      check_product(built, rows[r], columns, {condition, factor}, multiplier);
    }
  };
  check(program.equalities, moments, program.equality_origins, 0, true);
  check(program.inequalities, moments, program.inequality_origins, 0, false);
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    const Block& block = program.blocks[s];
    const MonomialList& basis = program.basis(s);
    check(block.kernel, basis, program.kernel_origins, block.first_kernel, true);
    // A multiplier of one positive term stands for its monomial.
    const Index g = program.layout->blocks[s].multiplier;
    const bool term = g != kAbsent && is_positive_term(built.system().condition(g).body);
    const double scale = term ? built.system().condition(g).body.coefficients[0].mid : 1;
    Term storage;
    Factors factors;
    for (std::size_t j = 0, at = 0; j < basis.size(); ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        multiply(basis[i], basis[j], factors);
        check_product(built, program.entry(block, at++, storage), moments, {g}, factors, scale);
      }
    }
  }
}

// Its variables are of one kind, or mixed. Each constraint holds at a point of ones and zeros.
Model random_model(int seed) {
  Draws draws(seed);
  Model model;
  const std::vector<Variable> kinds{
      {Kind::kBinary, {0, 1}},     {Kind::kSpin, {-1, 1}},
      {Kind::kInteger, {-1, 2}},   {Kind::kContinuous, {-0.7, 1.9}},
      {Kind::kContinuous, {0, 3}}, {Kind::kContinuous, {0, kInfinity}}};
  std::vector<Polynomial> x;
  for (int v = 0; v < 4; ++v) {
    const Variable& one = kinds[seed % 7 < 6 ? seed % 7 : draws.below(6)];
    x.push_back(add_variable(model, one.bounds, one.kind));
  }
  const auto polynomial = [&](int degree) {
    return sum_over(6, [&](std::size_t) {
      Polynomial term = Polynomial::constant(draws.uniform(0.5, 2));
      for (int k = 1 + draws.below(degree); k > 0; --k) term = term * x[draws.below(4)];
      return term;
    });
  };
  const std::vector<double> point{1, 1, 1, seed % 7 == 4 ? 0.0 : 1.0};
  const auto through_point = [&](const Polynomial& p) { return p - evaluate(p, point.data()); };
  model.objective = polynomial(3) - polynomial(2);
  model.constraints = {at_most(through_point(polynomial(2)) - 0.5)};
  if (seed % 2 == 0) model.constraints.push_back(equal(x[0] - x[1] + x[2] - x[3] - (1 - point[3])));
  if (seed % 7 == 4) model.constraints.push_back(equal(x[0] * x[3]));
  return model;
}

TEST_CASE("each row is the product that it names") {
  std::size_t kernel_vectors = 0;
  std::size_t pairs = 0;
  for (int seed = 0; seed < 28; ++seed) {
    for (int order : {kCone, 2}) {
      for (bool sparse : {false, true}) {
        INFO(seed, " ", order, " ", sparse);
        const Built built(random_model(seed), order, {}, sparse);
        check_rows(built);
        for (const Condition& c : built.system().conditions)
          CHECK(c.origin.source != Source::kNone);
        kernel_vectors += built.program.kernel_origins.size();
        pairs += built.system().exclusive.size();
      }
    }
  }
  CHECK(kernel_vectors > 0);
  CHECK(pairs > 0);
}

TEST_CASE("origins survive the dropping of idle rows") {
  Model model;
  const auto x = add_variables(model, 3);
  model.objective = power(x[0], 4) + square(x[1]) + x[2];
  model.constraints = {at_least(x[2] - x[0] * x[1]), at_most(square(x[2]) + square(x[0]) - 4)};
  const Built built(model, 2);
  CHECK(built.program.basis(0).size() < 10);
  check_rows(built);
}

Model mixed_model() {
  Model model;
  const auto x = add_variables(model, 3, {-1, 3});
  const Polynomial y = add_variable(model, {-kInfinity, 2});
  const Polynomial k = add_variable(model, {-1, 2}, Kind::kInteger);
  model.objective = sum_over(3, [&](std::size_t i) { return square(x[i]); }) - k * y;
  model.constraints = {at_least(-(x[0] * x[1]) + 2), at_least(x[2] + k + y - 0.5),
                       equal(x[0] * x[2] + y - 1)};
  return model;
}

TEST_CASE("a condition is a positive multiple of the fact that it names") {
  const Model model = mixed_model();
  Region region;
  region.cutoff = 5;
  region.impose_cutoff = true;
  const auto fact = [&](const Origin& origin, const std::vector<double>& x) {
    const double value = x[origin.index];
    const double upper = model.variables[origin.index].bounds.upper;
    switch (origin.source) {
      case Source::kConstraint:
        return evaluate(model.constraints[origin.index].body, x.data());
      case Source::kLowerBound:
        return value + 1;
      case Source::kUpperBound:
        return upper - value;
      case Source::kBoundProduct:
        return (value + 1) * (upper - value);
      case Source::kIntegerCut:
        return (value - origin.detail) * (value - origin.detail - 1);
      case Source::kCutoff:
        return 5 - evaluate(model.objective, x.data());
      default:
        return std::nan("");
    }
  };
  for (int order : {kCone, 1}) {
    const Built built(model, order, region);
    Draws draws(0);
    for (const Condition& condition : built.system().conditions) {
      const auto ratio = [&] {
        std::vector<double> t = draws.vector(built.form.domains.size());
        std::vector<double> x(5);
        built.form.restore(t.data(), x.data());
        t.resize(built.system().domains.size());  // the slacks are zero
        return evaluate(condition.body, t.data()) / fact(condition.origin, x);
      };
      const double first = ratio();
      CHECK(first > 0);
      CHECK(ratio() == doctest::Approx(first));
    }
    CHECK(built.has(Origin(Source::kCutoff)));
    CHECK(built.has(Origin(Source::kIntegerCut, 4)));
    check_rows(built);
  }
}

TEST_CASE("names outlast a smaller box and a fixed variable") {
  Region region;
  region.box = {{0.5, 0.5}, {-1, 0}, {-1, 3}, {-9, 2}, {0, 2}};
  for (int order : {kCone, 1}) {
    const Built whole(mixed_model(), order);
    const Built part(mixed_model(), order, region);
    for (const Origin& origin : {Origin(Source::kIntegerCut, 4), Origin(Source::kConstraint, 2),
                                 Origin(Source::kUpperBound, 1)}) {
      CHECK(whole.has(origin));
      CHECK(part.has(origin));
    }
    for (Var t = 0; t < 4; ++t)
      CHECK(part.structure().variables[t] == Origin(Source::kVariable, t + 1));
  }
}

TEST_CASE("slacks name their conditions, and rules are noted") {
  Model model;
  const auto x = add_variables(model, 3, {0, 1});
  const Polynomial twice = x[0] * x[1] - square(x[2]) + 0.5;
  model.objective = power(x[0], 4) - x[1] * x[2];
  model.constraints = {equal(square(x[0] + x[1] - x[2])), at_least(twice), at_most(twice),
                       at_least(x[0] * x[2] - 0.01)};
  const Built built(model, kCone);
  const auto names = [&](std::size_t c, std::size_t constraint, Rule rule) {
    const Origin& origin = built.system().conditions[c].origin;
    return origin == Origin(Source::kConstraint, constraint) && origin.has(rule);
  };
  CHECK(names(0, 0, Rule::kSquareRoot));
  CHECK(names(1, 1, Rule::kJoined));
  CHECK(names(2, 3, Rule::kSlack));
  CHECK(built.structure().variables.at(3) == Origin(Source::kConstraint, 3));
  for (Var v = 0; v < 3; ++v)
    CHECK(built.structure().variables.at(4 + v) == Origin(Source::kUpperBound, v));
}

TEST_CASE("the ends of a range say what gave them") {
  Model model;
  const auto x = add_variables(model, 2, {0, 10});
  const Polynomial z = add_variable(model, {-kInfinity, 4});
  const Polynomial k = add_variable(model, {0, kInfinity}, Kind::kInteger);
  model.objective = square(z) + x[0] * x[1] + k;
  model.constraints = {at_most(2 * k + x[0] - 8)};
  Region region;
  region.cutoff = 50;
  region.box = {{1, 10}, {}, {}, {}};
  const std::vector<Domain> domains = standardize(model, region).domains;
  const std::vector<std::pair<Origin, Origin>> expected{
      {Origin(Source::kBox, 0), Origin(Source::kConstraint, 0)},
      {Origin(Source::kLowerBound, 1), Origin(Source::kUpperBound, 1)},
      {Origin(Source::kUpperBound, 2), Origin(Source::kCutoff)},  // z is measured down from 4
      {Origin(Source::kLowerBound, 3), Origin(Source::kConstraint, 0)}};
  for (std::size_t v = 0; v < 4; ++v) {
    CHECK(domains.at(v).lower_origin == expected[v].first);
    CHECK(domains.at(v).upper_origin == expected[v].second);
    CHECK(domains.at(v).upper_origin.has(Rule::kPropagated) == (v != 1));
    CHECK(domains.at(v).upper_origin.has(Rule::kRounded) == (v == 3));
  }
}

}  // namespace
}  // namespace conepop

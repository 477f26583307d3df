#include "presolve/lifting.hpp"

#include "functions/definitions.hpp"
#include "presolve/propagate.hpp"

namespace conepop {
namespace {

constexpr std::int64_t kFirstEstimator = 99;  // as a fact's number, after the defining rows

// Numbers the rows from origin.detail on.
void add_rows(FunctionRows rows, Origin origin, bool plain, System& system) {
  for (auto& [entries, cone, optional, numbers] : rows) {
    const auto order = static_cast<Index>(entries.size());
    if (!numbers.empty()) {
      Deduction step{order == 1 ? Reason::kEnvelope : Reason::kRootCone, origin,
                     std::move(numbers)};
      for (Index i = 0; i + 1 < order; ++i) step.polynomials.push_back(midpoints(entries[i]));
      system.deductions.push_back(std::move(step));
    }
    if (order == 1) {
      system.conditions.push_back({std::move(entries[0]), origin, cone, plain, optional});
    } else if (order > 1) {
      system.matrices.push_back({std::move(entries), order, origin, cone});
    }
    ++origin.detail;
  }
}

std::vector<BallPolynomial> enclose_all(const std::vector<Polynomial>& polynomials, double sign) {
  std::vector<BallPolynomial> balls;
  balls.reserve(polynomials.size());
  for (const Polynomial& p : polynomials) balls.push_back(scaled(enclose(p), Ball(sign)));
  return balls;
}

Function::Call call_of(const Definition& d) {
  return {d.operation, enclose_all(d.arguments, 1), d.numerator, d.denominator};
}

// A function that occurs once, in an inequality that bounds it from above, needs no variable if its
// epigraph can be stated. Returns which definitions were replaced so.
std::vector<char> state_epigraphs(const Model& model, System& system) {
  std::vector<int> uses(model.variables.size(), 0);
  const auto count = [&uses](const Polynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      for (Var v : p.monomials[t]) ++uses[v];
    }
  };
  Model::for_each_stated(model, count);
  for (const Definition& definition : model.definitions) {
    for (const Polynomial& argument : definition.arguments) count(argument);
  }
  std::vector<char> replaced(model.definitions.size(), 0);
  for (std::size_t c = 0, stated = system.conditions.size(); c < stated; ++c) {
    if (system.conditions[c].equality()) continue;
    const BallPolynomial g = system.conditions[c].body;
    for (std::size_t t = 0; t < g.size(); ++t) {
      const Monomial m = g.monomials[t];
      if (m.size() != 1 || m[0] < model.num_plain() || uses[m[0]] != 1) continue;
      const std::size_t k = m[0] - model.num_plain();
      const double weight = -g.coefficients[t].mid;
      if (!(weight > 0)) continue;
      const Definition& definition = model.definitions[k];
      FunctionRows rows =
          function_of(definition.operation)
              .epigraph(call_of(definition), weight, g + BallPolynomial::term(m, weight));
      if (rows.empty()) continue;
      replaced[k] = 1;
      system.conditions[c].body = {};
      const Origin origin(Source::kNormBound, system.conditions[c].origin.index, 1);
      add_rows(std::move(rows), origin, false, system);
      break;
    }
  }
  return replaced;
}

}  // namespace

void load_cones_and_definitions(const Model& model, System& system) {
  for (std::size_t k = 0; k < model.matrices.size(); ++k) {
    const MatrixConstraint& matrix = model.matrices[k];
    std::vector<BallPolynomial> entries =
        enclose_all(matrix.entries, matrix.relation == Relation::kAtMost ? -1 : 1);
    if (matrix.order == 1) {
      system.conditions.push_back({std::move(entries[0]), Origin(Source::kMatrix, k)});
    } else {
      system.matrices.push_back({std::move(entries), matrix.order, Origin(Source::kMatrix, k)});
    }
  }
  if (model.definitions.empty()) return;
  const std::vector<char> replaced = state_epigraphs(model, system);
  const std::vector<std::optional<Var>> partners = partners_in(model);
  for (std::size_t k = 0; k < model.definitions.size(); ++k) {
    if (replaced[k]) continue;
    const auto v = static_cast<Var>(model.num_plain() + k);
    system.defined.push_back({BallPolynomial::variable(v), call_of(model.definitions[k]), v});
    const auto& [value, call, source] = system.defined.back();
    FunctionRows rows = function_of(call.operation).defining_rows(value, call);
    if (const auto partner = partners[k])
      rows.push_back({{partner_identity(v, *partner)}, &kZeroCone});
    add_rows(std::move(rows), Origin(Source::kDefinition, source, 1), false, system);
  }
}

void add_envelopes(System& system) {
  if (system.defined.empty()) return;
  const Enclosure enclosure = enclosure_within(system.domains);
  for (const auto& [value, call, source] : system.defined) {
    FunctionRows rows = function_of(call.operation).estimators(value, call, enclosure);
    const Origin origin(Source::kDefinition, source, kFirstEstimator);
    if (!rows.empty()) system.deductions.push_back({Reason::kImage, origin});
    add_rows(std::move(rows), origin, true, system);
  }
}

bool divisor_may_vanish(const System& system) {
  if (system.defined.empty()) return false;
  std::vector<Domain> domains = system.domains;
  const Enclosure enclosure = enclosure_within(domains);
  return std::any_of(system.defined.begin(), system.defined.end(), [&](const Defined& defined) {
    const auto pole = function_of(defined.definition.operation).signature.pole;
    return pole && defined.definition.arguments.size() > 1 &&
           enclosure(defined.definition.arguments[*pole]).contains(0);
  });
}

}  // namespace conepop

#include "proof/statement.hpp"

#include <deque>

#include "functions/definitions.hpp"
#include "presolve/propagate.hpp"
#include "presolve/standard_form.hpp"
#include "proof/transcript.hpp"

namespace conepop::proof {

Statement::Statement(const Model& model) : num_variables(model.variables.size()) {
  for (const Variable& x : model.variables) domains.push_back({x.kind, x.bounds, stated_range(x)});
  values.resize(num_variables);
  add_constraints(model);
  const std::vector<std::optional<Var>> partners = partners_in(model);
  for (std::size_t k = 0; k < model.definitions.size(); ++k) {
    const auto s = static_cast<Var>(model.num_plain() + k);
    define(s, model.definitions[k]);
    if (const auto partner = partners[k])
      facts.push_back(
          scalar_fact(partner_identity(s, *partner), true, Origin(Source::kDefinition, s)));
  }
  const auto& [written, rest] = model.unexpanded;
  const Ball sign(model.maximize ? -1 : 1);
  TermSum<Ball> sum;
  sum.add(enclose(written.empty() ? model.objective : rest), sign);
  if (!written.empty()) squares.rest = sum.finish();
  for (const auto& [weight, exponent, base] : written) {
    squares.squares.push_back({sign * Ball(weight), exponent, enclose(base)});
    sum.add(power(name(enclose(base)), exponent), sign * Ball(weight));
  }
  objective_fact = static_cast<Index>(facts.size());
  name(sum.finish());
  const System system = model.definitions.empty() ? System() : system_of(model);
  number_facts({});
  bound_norms(model, system);
  number_facts(system);
}

Index Statement::fact_of(const Origin& origin) const {
  if (origin.source == Source::kCutoff) return objective_fact;
  const auto found = numbers_.find(origin);
  return found == numbers_.end() ? kAbsent : found->second;
}

// The conditions with one source and one cone come in the order of its facts with that cone.
void Statement::number_facts(const System& system) {
  std::map<std::pair<Origin, const Cone*>, std::deque<Index>> waiting;
  for (Index k = 0; k < static_cast<Index>(facts.size()); ++k) {
    const Origin& origin = facts[k].origin;
    if (origin.source == Source::kConstraint || origin.source == Source::kMatrix) {
      numbers_[origin] = k;
    } else if (!system.domains.empty()) {
      waiting[{origin, facts[k].cone}].push_back(k);
    }
  }
  const auto match = [&](const auto& condition) {
    const Origin& origin = condition.origin;
    std::deque<Index>& next = waiting[{Origin(origin.source, origin.index), condition.cone}];
    if (next.empty()) return;
    numbers_[origin] = next.front();
    next.pop_front();
  };
  std::for_each(system.conditions.begin(), system.conditions.end(), match);
  std::for_each(system.matrices.begin(), system.matrices.end(), match);
}

// The constraints t - c |v| >= 0 that the system states without the norm's variable.
void Statement::bound_norms(const Model& model, const System& system) {
  std::vector<char> replaced(num_variables, 0);
  std::fill_n(replaced.rbegin(), model.definitions.size(), 1);
  for (const Defined& kept : system.defined) replaced[kept.source] = 0;
  Transcript steps;
  for (const Condition& first : system.conditions) {
    if (first.origin.source != Source::kNormBound || first.origin.detail != 1) continue;
    const Origin origin(Source::kNormBound, first.origin.index);
    const Index k = fact_of(Origin(Source::kConstraint, origin.index));
    const BallPolynomial g = facts[k].entries[0];
    for (std::size_t t = 0; t < g.size(); ++t) {
      if (g.monomials[t].size() != 1 || !std::exchange(replaced[g.monomials[t][0]], 0)) continue;
      const Var s = g.monomials[t][0];
      const Function::Call& call = definition_of(s).definition;
      const double weight = -g.coefficients[t].mid;
      const BallPolynomial rest = g + BallPolynomial::term({&s, 1}, weight);
      steps.step("norm", k, s, first.optional ? 1 : 0);
      for (FunctionRow& row : function_of(call.operation).epigraph(call, weight, rest)) {
        const auto order = static_cast<Index>(row.entries.size());
        facts.push_back({std::move(row.entries), order, origin, row.cone});
      }
    }
  }
  opening = steps.take();
}

BallPolynomial Statement::name(const BallPolynomial& p) {
  BallPolynomial variable = BallPolynomial::variable(static_cast<Var>(domains.size()));
  domains.emplace_back();
  values.emplace_back(p);
  facts.push_back(scalar_fact(p - variable, true));
  return variable;
}

void Statement::add_constraints(const Model& model) {
  const auto signed_body = [](const Polynomial& p, Relation relation) {
    return scaled(enclose(p), Ball(relation == Relation::kAtMost ? -1 : 1));
  };
  for (std::size_t row = 0, k = 0; row + k < model.constraints.size() + model.matrices.size();) {
    if (k < model.matrices.size() && model.matrices[k].position == row + k) {
      const MatrixConstraint& matrix = model.matrices[k];
      facts.push_back({{}, matrix.order, Origin(Source::kMatrix, k++)});
      for (const Polynomial& entry : matrix.entries) {
        facts.back().entries.push_back(signed_body(entry, matrix.relation));
      }
      continue;
    }
    const auto& [body, relation] = model.constraints[row];
    const bool equality = relation == Relation::kEqual;
    facts.push_back(
        scalar_fact(signed_body(body, relation), equality, Origin(Source::kConstraint, row++)));
    if (equality && body.size() == 1 && body.degree() == 2) {
      pairs.emplace(body.monomials[0][0], body.monomials[0][1]);
    }
  }
}

void Statement::define(Var s, const Definition& definition) {
  Function::Call call{definition.operation, {}, definition.numerator, definition.denominator};
  for (const Polynomial& p : definition.arguments) call.arguments.push_back(enclose(p));
  defined.push_back({BallPolynomial::variable(s), call, s});
  first_names.push_back(static_cast<Var>(domains.size()));
  for (BallPolynomial& argument : call.arguments) argument = name(argument);
  for (FunctionRow& row : function_of(call.operation).proof_facts(defined.back().value, call)) {
    const auto order = static_cast<Index>(row.entries.size());
    facts.push_back({std::move(row.entries), order, Origin(Source::kDefinition, s), row.cone});
  }
}

}  // namespace conepop::proof

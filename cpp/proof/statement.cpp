#include "proof/statement.hpp"

#include "functions/function.hpp"

namespace conepop::proof {

Statement::Statement(const Model& model) : num_variables(model.variables.size()) {
  for (const auto& [kind, bounds] : model.variables) domains.push_back({kind, bounds, bounds});
  values.resize(num_variables);
  add_constraints(model);
  for (std::size_t k = 0; k < model.definitions.size(); ++k) {
    define(static_cast<Var>(model.num_plain() + k), model.definitions[k]);
  }
  const auto& [squares, rest] = model.unexpanded;
  const Ball sign(model.maximize ? -1 : 1);
  TermSum<Ball> sum;
  sum.add(enclose(squares.empty() ? model.objective : rest), sign);
  for (const auto& [weight, exponent, base] : squares) {
    sum.add(power(name(enclose(base)), exponent), sign * Ball(weight));
  }
  name(sum.finish());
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
  for (const Polynomial& p : definition.arguments) call.arguments.push_back(name(enclose(p)));
  const Function& function = function_of(call.operation);
  for (FunctionRow& row : function.proof_facts(BallPolynomial::variable(s), call)) {
    const auto order = static_cast<Index>(row.entries.size());
    facts.push_back({std::move(row.entries), order, Origin(Source::kDefinition, s), row.cone});
  }
}

}  // namespace conepop::proof

// A polynomial model for local solves, to which functions add constraints and helper variables.
#pragma once

#include "functions/curve.hpp"

namespace conepop {

// One variable is a curve's value at another.
struct CurveTie {
  Var value = 0;
  Var argument = 0;
  Curve curve;
};

class Restatement {
 public:
  Model model;
  std::vector<std::pair<Var, Definition>> helpers;  // a definition gives the value at a start

  std::vector<CurveTie> ties;

  void state(Polynomial body, Relation relation) {
    model.constraints.push_back({std::move(body), relation});
  }

  // A new variable, which the caller ties to the others.
  Polynomial add_helper(Definition definition) {
    const auto v = static_cast<Var>(model.variables.size());
    model.variables.push_back(
        {Kind::kContinuous, function_of(definition.operation).signature.range});
    helpers.emplace_back(v, std::move(definition));
    return Polynomial::variable(v);
  }

  // A new variable r with r * divisor = dividend.
  Polynomial add_quotient(const Polynomial& dividend, const Polynomial& divisor) {
    Polynomial r = add_helper({operation_named("ratio"), {dividend, divisor}});
    state(r * divisor - dividend, Relation::kEqual);
    return r;
  }
};

}  // namespace conepop

#include "search/dominance.hpp"

namespace conepop {
namespace {

// Calls visit(polynomial) for all that restricts a point.
template <class Visit>
void for_each_restriction(const Model& model, Visit&& visit) {
  for (const Constraint& constraint : model.constraints) visit(constraint.body);
  for (const MatrixConstraint& matrix : model.matrices) {
    for (const Polynomial& entry : matrix.entries) visit(entry);
  }
  for (const Definition& definition : model.definitions) {
    for (const Polynomial& argument : definition.arguments) visit(argument);
  }
}

// The bounded variables that nothing restricts, and in which the objective is linear but for a
// concave square.
std::vector<char> concave_variables(const Model& model) {
  std::vector<char> concave(model.variables.size(), 0);
  for (Var v = 0; v < model.num_plain(); ++v) {
    const auto& [kind, bounds] = model.variables[v];
    concave[v] = static_cast<char>(kind == Kind::kContinuous && bounds.bounded() &&
                                   bounds.lower < bounds.upper);
  }
  const auto exclude = [&concave](const Polynomial& p) {
    for (Var v : variables_of(p)) concave[v] = 0;
  };
  for_each_restriction(model, exclude);
  for (const Square& square : model.unexpanded.squares) exclude(square.base);
  const Polynomial& f = model.unexpanded.squares.empty() ? model.objective : model.unexpanded.rest;
  for (std::size_t t = 0; t < f.size(); ++t) {
    const bool concave_square =
        f.monomials[t].size() == 2 && (f.coefficients[t] > 0) == model.maximize;
    for_each_power(f.monomials[t], [&](Var v, int exponent) {
      if (exponent > 1 && !concave_square) concave[v] = 0;
    });
  }
  return concave;
}

// The binaries and spins that nothing restricts.
std::vector<char> free_two_valued(const Model& model) {
  std::vector<char> free;
  free.reserve(model.variables.size());
  for (const Variable& x : model.variables)
    free.push_back(static_cast<char>(x.kind == Kind::kBinary || x.kind == Kind::kSpin));
  for_each_restriction(model, [&free](const Polynomial& p) {
    for (Var v : variables_of(p)) free[v] = 0;
  });
  return free;
}

// If negating all spins changes no term, the spin with the most weight in the objective.
Index spin_to_fix(const Model& model) {
  const auto is_spin = [&model](Var v) { return model.variables[v].kind == Kind::kSpin; };
  bool even = true;
  const auto check = [&](const Polynomial& p) {
    for (std::size_t t = 0; t < p.size(); ++t) {
      even = even && std::count_if(p.monomials[t].begin(), p.monomials[t].end(), is_spin) % 2 == 0;
    }
  };
  Model::for_each_stated(model, check);
  for_each_restriction(model, check);
  std::vector<double> weights(model.variables.size(), 0.0);
  for (std::size_t t = 0; t < model.objective.size(); ++t) {
    for (Var v : model.objective.monomials[t])
      weights[v] += std::abs(model.objective.coefficients[t]);
  }
  Index heaviest = kAbsent;
  for (Var v = 0; v < weights.size() && even; ++v) {
    if (!is_spin(v)) continue;
    const Interval bounds = model.variables[v].bounds;
    if (bounds.lower != -1 || bounds.upper != 1) return kAbsent;
    if (heaviest == kAbsent || weights[v] > weights[heaviest]) heaviest = static_cast<Index>(v);
  }
  return heaviest;
}

}  // namespace

RestrictedModel unrestricted(const Model& model) {
  return {nullptr, model, std::vector<char>(model.variables.size(), 0)};
}

RestrictedModel restrict_by_dominance(const Model& model, bool with_ties) {
  std::vector<char> at_ends = concave_variables(model);
  auto copy = std::make_unique<Model>(model);
  for (Var v = 0; v < at_ends.size(); ++v) {
    auto& [kind, bounds] = copy->variables[v];
    if (!at_ends[v] || bounds.upper != 1) continue;
    if (bounds.lower == 0) kind = Kind::kBinary;
    if (bounds.lower == -1) kind = Kind::kSpin;
  }
  if (const Index v = spin_to_fix(*copy); v != kAbsent) copy->variables[v].bounds.lower = 1;
  std::vector<Tie> ties =
      with_ties ? contract_ties(*copy, free_two_valued(model)) : std::vector<Tie>();
  std::vector<Phase> phases = free_phases(model);
  for (const Phase& phase : phases) {
    copy->variables[phase[0].first].bounds.lower = 0;
    copy->variables[phase[0].second].bounds = {0, 0};
  }
  const Model& restricted = *copy;
  return {std::move(copy), restricted, std::move(at_ends), std::move(phases), std::move(ties)};
}

void RestrictedModel::apply_ties(std::vector<double>& x) const {
  for (auto tie = ties.rbegin(); tie != ties.rend(); ++tie)
    x[tie->variable] = evaluate(tie->value, x.data());
}

}  // namespace conepop

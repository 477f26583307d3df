#include "formats/gams_symbols.hpp"

#include <utility>

#include "core/errors.hpp"
#include "formats/functions.hpp"
#include "formats/logic.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {

std::optional<SymbolKind> GamsSymbols::kind_of(std::string_view name) const {
  const auto entry = symbols_.find(lower(name));
  return entry == symbols_.end() ? std::nullopt : std::optional(entry->second.kind);
}

std::size_t GamsSymbols::find(const Token& name, SymbolKind kind) const {
  const auto entry = symbols_.find(lower(name.text));
  if (entry != symbols_.end() && entry->second.kind == kind) return entry->second.position;
  const char* wanted = kind == SymbolKind::kVariable   ? "a variable"
                       : kind == SymbolKind::kEquation ? "an equation"
                       : kind == SymbolKind::kScalar   ? "a scalar"
                                                       : "a model";
  tokens_.fail(name, quoted(name.text) + " is not declared as " + wanted);
}

std::size_t GamsSymbols::declare(const Token& name, SymbolKind kind) {
  if (name.is_word("eps inf na all")) tokens_.fail(name, quoted(name.text) + " is a reserved word");
  const auto [entry, is_new] = symbols_.try_emplace(lower(name.text), Symbol{kind, 0});
  Symbol& symbol = entry->second;
  if (symbol.kind != kind) tokens_.fail(name, quoted(name.text) + " is declared as two things");
  if (!is_new) return symbol.position;
  if (kind == SymbolKind::kVariable) {
    symbol.position = variables.size();
    variables.push_back({name, {}, {}, {}, name});
    if (variables.size() > kMaxVariables) {
      tokens_.fail(name, over_limit(variables.size(), "variables", kMaxVariables));
    }
  } else if (kind == SymbolKind::kEquation) {
    symbol.position = equations.size();
    equations.push_back({name, false, {}, {}, 0, 0});
  } else if (kind == SymbolKind::kScalar) {
    symbol.position = scalars.size();
    scalars.emplace_back();
  } else {
    symbol.position = models.size();
    models.emplace_back();
  }
  return symbol.position;
}

Meaning GamsSymbols::meaning(const Token& name) const {
  const auto entry = symbols_.find(lower(name.text));
  if (entry == symbols_.end()) {
    if (name.is_word("pi")) return {0, kPi};
    if (name.is_word("eps")) return {0, 0.0};
  } else if (const Symbol symbol = entry->second; symbol.kind == SymbolKind::kVariable) {
    return {static_cast<Var>(symbol.position), std::nullopt};
  } else if (symbol.kind == SymbolKind::kScalar) {
    if (!scalars[symbol.position])
      tokens_.fail(name, quoted(name.text) + " has been given no value");
    return {0, scalars[symbol.position]};
  }
  tokens_.fail(name, quoted(name.text) + " is not declared as a variable or a scalar");
}

double GamsSymbols::attribute(const GamsVariable& variable, const Token& attribute) const {
  if (attribute.is_word("lo")) return variable.lower.value_or(variable.type.bounds.lower);
  if (attribute.is_word("up")) return variable.upper.value_or(variable.type.bounds.upper);
  if (attribute.is_word("l") && variable.level) return *variable.level;
  tokens_.fail(attribute, "the attribute " + quoted(attribute.text) + " of " +
                              quoted(variable.name.text) + " is not supported in this expression");
}

void GamsSymbols::set_attribute(GamsVariable& variable, const Token& attribute,
                                double value) const {
  if (!attribute.is_word("lo up fx l prior m scale stage")) {
    tokens_.fail(attribute, "the attribute " + quoted(attribute.text) + " is not supported");
  }
  if (attribute.is_word("lo fx")) variable.lower = value;
  if (attribute.is_word("up fx")) variable.upper = value;
  if (attribute.is_word("l fx")) variable.level = value;
  if (attribute.is_word("lo up fx")) variable.last_bound = attribute;
  if (attribute.is_word("prior")) variable.relaxed = value == kInfinity;
}

void GamsSymbols::clear(const Token& name) {
  const std::optional<SymbolKind> kind = kind_of(name.text);
  if (kind == SymbolKind::kScalar) {
    scalars[find(name, SymbolKind::kScalar)] = 0;
  } else if (kind != SymbolKind::kEquation) {  // whose attributes are no part of the problem
    GamsVariable& variable = variables[find(name, SymbolKind::kVariable)];
    variable = {variable.name, variable.type, {}, {}, name, false, 0.0, variable.semicontinuous};
  }
}

NamedModel GamsSymbols::build(const GamsModel& model, bool relaxed,
                              std::vector<Definition> definitions,
                              std::vector<SumOfSquares>& written) {
  NamedModel result;
  for (const GamsVariable& variable : variables) {
    result.names.emplace_back(variable.name.text);
    result.model.variables.push_back(settle(variable, relaxed || variable.relaxed));
  }
  for (Definition& one : definitions) add_definition(result.model, std::move(one));
  std::vector<bool> chosen(equations.size());
  std::fill_n(chosen.begin(), model.num_leading, true);
  for (const std::size_t position : model.others) chosen[position] = true;
  for (std::size_t position = 0; position < equations.size(); ++position) {
    if (!chosen[position]) continue;
    GamsEquation& equation = equations[position];
    if (!equation.is_defined) {
      tokens_.fail(equation.name, "the equation " + quoted(equation.name.text) +
                                      " is declared but not defined; the file may be truncated");
    }
    if (const auto pair = model.complements.find(position); pair != model.complements.end()) {
      const Interval bounds = result.model.variables[pair->second].bounds;
      if ((equation.relation == '>' && bounds.lower <= -kNoBound) ||
          (equation.relation == '<' && bounds.upper >= kNoBound)) {
        tokens_.fail(equation.name, "the relation of " + quoted(equation.name.text) +
                                        " does not fit the bounds of its complement");
      }
      add_complementarity(result.model, equation.body - Polynomial::constant(equation.side),
                          pair->second, bounds);
      continue;
    }
    if (equation.relation == 'n') continue;  // =N= states no relation
    add_constraint(result.model, std::exchange(equation.body, {}), relation_of(equation.relation),
                   equation.side);
    if (equation.written.squares.empty() || equation.relation != '=') continue;
    written.resize(result.model.constraints.size());
    written.back() = std::exchange(equation.written, {});
    written.back().rest = written.back().rest - Polynomial::constant(equation.side);
  }
  for (Var v = 0; v < variables.size(); ++v) {
    if (variables[v].semicontinuous) make_semicontinuous(result.model, v);
  }
  return result;
}

Variable GamsSymbols::settle(const GamsVariable& declared, bool relaxed) const {
  Variable variable = declared.type;
  Interval& bounds = variable.bounds;
  bounds = {declared.lower.value_or(bounds.lower), declared.upper.value_or(bounds.upper)};
  if (variable.kind == Kind::kBinary && (bounds.lower < 0 || bounds.upper > 1)) {
    variable.kind = Kind::kInteger;
  }
  if (relaxed) variable.kind = Kind::kContinuous;
  if (relaxed && declared.semicontinuous) bounds.lower = std::min(bounds.lower, 0.0);
  try {
    require_uncrossed(variable, std::string(declared.name.text));
  } catch (const ModelError& error) {
    tokens_.fail(declared.last_bound, error.what());
  }
  return variable;
}

}  // namespace conepop::formats

#include "functions/definitions.hpp"

#include <map>
#include <numeric>
#include <utility>

#include "core/bytes.hpp"
#include "functions/products.hpp"

namespace conepop {
namespace {

void rename_freely(Polynomial& p, const std::vector<Var>& number) {
  const auto changes = [&number](Var v) { return number[v] != v; };
  const std::vector<Var> variables = variables_of(p);
  if (std::any_of(variables.begin(), variables.end(), changes)) p = renamed(p, number);
}

// keep(position, definition) gives the variable that takes each one's place, or nothing if it
// stays.
template <class Keep>
void rebuild_definitions(Model& model, Keep&& keep) {
  std::vector<Var> number(model.variables.size());
  std::iota(number.begin(), number.end(), 0);
  const std::size_t plain = model.num_plain();
  model.variables.resize(plain);
  std::vector<Definition> old = std::exchange(model.definitions, {});
  for (std::size_t k = 0; k < old.size(); ++k) {
    for (Polynomial& argument : old[k].arguments) rename_freely(argument, number);
    const std::optional<Var> other = keep(plain + k, old[k]);
    number[plain + k] = other ? *other : add_definition(model, std::move(old[k]));
  }
  Model::for_each_stated(model, [&number](Polynomial& p) { rename_freely(p, number); });
}

std::string key_of(Operation operation, const Definition& d) {
  ByteWriter key;
  key(operation, d.numerator, d.denominator, d.arguments);
  return std::move(key).bytes();
}

// n^y is exp(y log n). That would lose n = 0, to which no other value of a discrete n is near.
void refuse_powers_of_zero(const Model& model) {
  const auto is_log_of_zero = [&model](Var s) {
    if (s < model.num_plain()) return false;
    const Definition& d = model.definitions[s - model.num_plain()];
    const Polynomial& base = d.arguments[0];
    if (d.operation != operation_named("log") || base.size() != 1) return false;
    return std::any_of(base.monomials[0].begin(), base.monomials[0].end(), [&model](Var v) {
      return model.variables[v].kind != Kind::kContinuous &&
             model.variables[v].kind != Kind::kSpin && model.variables[v].bounds.contains(0);
    });
  };
  for (const Definition& d : model.definitions) {
    for (std::size_t t = 0; d.operation == operation_named("exp") && t < d.arguments[0].size();
         ++t) {
      const Monomial m = d.arguments[0].monomials[t];
      if (m.size() > 1 && std::any_of(m.begin(), m.end(), is_log_of_zero)) {
        throw ModelError(
            "a variable exponent needs a positive base, and this discrete one can be 0; give it a "
            "lower bound of 1");
      }
    }
  }
}

}  // namespace

std::optional<Fraction> as_fraction(double exponent) {
  for (int denominator = 1; denominator <= kLargestDenominator; ++denominator) {
    const double numerator = std::round(exponent * denominator);
    if (!(std::abs(exponent - numerator / denominator) <= 1e-12)) continue;
    if (std::abs(numerator) > kMaxDegree) {
      if (denominator > 1) return {};
      throw TooLargeError("an exponent is above the limit of " + count_text(kMaxDegree));
    }
    return Fraction{static_cast<int>(numerator), denominator};
  }
  return {};
}

double value_of(const Definition& definition, const double* point) {
  std::vector<double> x;
  x.reserve(definition.arguments.size());
  for (const Polynomial& argument : definition.arguments) x.push_back(evaluate(argument, point));
  return function_of(definition.operation).value(x, exponent_of(definition));
}

bool complete_point(Span<Definition> definitions, std::vector<double>& point) {
  bool defined = true;
  std::size_t v = point.size() - definitions.size();
  for (const Definition& definition : definitions) {
    point[v] = value_of(definition, point.data());
    defined = defined && std::isfinite(point[v]);
    ++v;
  }
  return defined;
}

bool reconcile(const Function::Call& call, std::vector<Interval>& arguments, Interval& value) {
  const Function& function = function_of(call.operation);
  const auto pole = function.signature.pole;
  if (pole && arguments[*pole].lower == 0 && arguments[*pole].upper == 0) return false;
  value = intersect(value, function.image(arguments, exponent_of(call)));
  function.preimage(arguments, exponent_of(call), value);
  return true;
}

Var add_definition(Model& model, Definition definition) {
  const auto next = static_cast<Var>(model.variables.size());
  const auto& [operation, arguments, up, down] = definition;
  const Function::Signature& signature = function_of(operation).signature;
  const bool fraction = up > 0 && up <= static_cast<int>(kMaxDegree) && down > 1 &&
                        down <= kLargestDenominator && std::gcd(up, down) == 1;
  bool sound = (signature.has_exponent ? fraction : up == 1 && down == 1) &&
               (signature.arity == 0 ? !arguments.empty() : arguments.size() == signature.arity);
  for (const Polynomial& argument : arguments) {
    const std::vector<Var> variables = variables_of(argument);
    sound = sound && (variables.empty() || variables.back() < next);
  }
  if (sound && function_of(operation).as_curve() && arguments.size() > 1)
    sound = arguments[1].degree() == 0 && !arguments[1].empty();
  if (!sound) {
    throw ModelError("the definition of a " + std::string(signature.name) + " is malformed");
  }
  if (signature.pole && arguments[*signature.pole].empty()) {
    throw ModelError(signature.arity == 2 ? "division by zero" : "zero has no logarithm");
  }
  model.variables.push_back({Kind::kContinuous, signature.range});
  model.definitions.push_back(std::move(definition));
  return next;
}

Polynomial define_ratio(Model& model, Polynomial dividend, Polynomial divisor) {
  Definition ratio{operation_named("ratio"), {std::move(dividend), std::move(divisor)}};
  return Polynomial::variable(add_definition(model, std::move(ratio)));
}

Polynomial define_power(Model& model, Polynomial base, double power_of_base) {
  const std::optional<Fraction> fraction = as_fraction(power_of_base);
  if (!fraction) {
    Definition real{operation_named("pow"), {std::move(base), Polynomial::constant(power_of_base)}};
    return Polynomial::variable(add_definition(model, std::move(real)));
  }
  const Fraction exponent = *fraction;
  const int size = std::abs(exponent.numerator);
  const bool whole = exponent.denominator == 1;
  if (!whole) {
    Definition root{operation_named("power"), {std::move(base)}, size, exponent.denominator};
    base = Polynomial::variable(add_definition(model, std::move(root)));
  }
  if (exponent.numerator < 0) base = define_ratio(model, Polynomial::constant(1), std::move(base));
  return whole ? power(base, size) : base;
}

Polynomial define_norm(Model& model, std::vector<Polynomial> entries) {
  return Polynomial::variable(add_definition(model, {operation_named("norm"), std::move(entries)}));
}

Polynomial define_curve(Model& model, std::string_view name, Polynomial argument) {
  return Polynomial::variable(
      add_definition(model, {operation_named(name), {std::move(argument)}}));
}

std::vector<std::optional<Var>> partners_in(const Model& model) {
  std::vector<std::optional<Var>> partners(model.definitions.size());
  std::map<std::string, Var> known;
  for (std::size_t k = 0; k < partners.size(); ++k) {
    const Definition& definition = model.definitions[k];
    const std::string_view partner = function_of(definition.operation).signature.partner;
    if (partner.empty()) continue;
    if (const auto found = known.find(key_of(operation_named(partner), definition));
        found != known.end())
      partners[k] = found->second;
    known.emplace(key_of(definition.operation, definition), model.num_plain() + k);
  }
  return partners;
}

BallPolynomial partner_identity(Var s, Var t) {
  return power(BallPolynomial::variable(s), 2) + power(BallPolynomial::variable(t), 2) -
         BallPolynomial::constant(1);
}

void tidy_definitions(Model& model) {
  if (model.definitions.empty()) return;
  refuse_powers_of_zero(model);
  const auto merge_equal = [&model] {
    std::map<std::string, Var> known;
    rebuild_definitions(model, [&](std::size_t, const Definition& d) {
      const auto [at, is_new] = known.emplace(key_of(d.operation, d), model.variables.size());
      return is_new ? std::nullopt : std::optional(at->second);
    });
  };
  merge_equal();
  if (merge_products(model)) merge_equal();
  bool named = false;
  rebuild_definitions(model, [&](std::size_t, Definition& d) {
    named = name_argument(model, d) || named;
    return std::optional<Var>();
  });
  if (named) merge_equal();
  if (named && merge_products(model)) merge_equal();

  std::vector<char> used(model.variables.size(), 0);
  const auto use = [&used](const Polynomial& p) {
    for (Var v : variables_of(p)) used[v] = 1;
  };
  Model::for_each_stated(model, use);
  for (std::size_t k = model.definitions.size(); k-- > 0;) {
    if (!used[model.num_plain() + k]) continue;
    for (const Polynomial& argument : model.definitions[k].arguments) use(argument);
  }
  rebuild_definitions(model, [&used](std::size_t v, const Definition&) {
    return used[v] ? std::nullopt : std::optional<Var>(0);
  });
}

}  // namespace conepop

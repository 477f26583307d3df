// A model, from and to the flat arrays that Python holds.
#include "bindings/common.hpp"
#include "core/errors.hpp"
#include "core/polynomial_vector.hpp"
#include "functions/definitions.hpp"

namespace conepop::bindings {
namespace {

// Groups of consecutive polynomials. Each has four numbers, of which the first is its length. Then
// a definition has its operation, numerator and denominator, and a matrix its order, relation and
// position.
using Facts = std::array<std::int64_t, 4>;
using Groups = std::pair<PolynomialVector, std::vector<Facts>>;

template <class Visit>
void for_each_group(const Groups& groups, Visit&& visit) {
  auto at = groups.first.items.begin();
  for (const Facts& facts : groups.second) {
    if (facts[0] < 0 || facts[0] > groups.first.items.end() - at) {
      throw ModelError("the arrays of a model have different lengths");
    }
    visit(std::vector<Polynomial>(at, at + facts[0]), facts);
    at += facts[0];
  }
}

void add_group(Groups& groups, const std::vector<Polynomial>& items, Facts facts) {
  groups.first.items.insert(groups.first.items.end(), items.begin(), items.end());
  facts[0] = static_cast<std::int64_t>(items.size());
  groups.second.push_back(facts);
}

Definition definition_of(std::vector<Polynomial> arguments, const Facts& facts) {
  return {static_cast<Operation>(facts[1]), std::move(arguments), static_cast<int>(facts[2]),
          static_cast<int>(facts[3])};
}

Model make_model(const Array<std::uint8_t>& kinds, const Array<double>& lower,
                 const Array<double>& upper, const PolynomialVector& objective,
                 const PolynomialVector& bodies, const Array<std::uint8_t>& relations,
                 bool maximize, const std::optional<Groups>& matrices,
                 const std::optional<Groups>& definitions) {
  if (lower.size() != kinds.size() || upper.size() != kinds.size() ||
      view(relations).size() != bodies.items.size()) {
    throw ModelError("the arrays of a model have different lengths");
  }
  Model model{{}, objective.items.at(0), {}, maximize};
  keep_unexpanded(model, objective.as_written(0));
  for (py::ssize_t v = 0; v < kinds.size(); ++v) {
    model.variables.push_back({static_cast<Kind>(kinds.at(v)), {lower.at(v), upper.at(v)}});
  }
  for (std::size_t c = 0; c < bodies.items.size(); ++c) {
    model.constraints.push_back({bodies.items[c], static_cast<Relation>(relations.at(c))});
  }
  if (matrices) {
    for_each_group(*matrices, [&model](std::vector<Polynomial> entries, const Facts& facts) {
      model.matrices.push_back({static_cast<Index>(facts[1]), std::move(entries),
                                static_cast<Relation>(facts[2]),
                                static_cast<std::size_t>(facts[3])});
    });
  }
  if (definitions) {
    for_each_group(*definitions, [&model](std::vector<Polynomial> arguments, const Facts& facts) {
      add_definition(model, definition_of(std::move(arguments), facts));
    });
    tidy_definitions(model);
  }
  return model;
}

std::optional<Groups> matrices_of(const Model& model) {
  if (model.matrices.empty()) return {};
  Groups groups;
  for (const auto& [order, entries, relation, position] : model.matrices) {
    add_group(groups, entries,
              {0, order, static_cast<int>(relation), static_cast<std::int64_t>(position)});
  }
  return groups;
}

std::optional<Groups> definitions_of(const Model& model) {
  if (model.definitions.empty()) return {};
  Groups groups;
  for (const auto& [operation, arguments, numerator, denominator] : model.definitions) {
    add_group(groups, arguments, {0, static_cast<int>(operation), numerator, denominator});
  }
  return groups;
}

py::array_t<double> completed(const Groups& groups, const Array<double>& plain) {
  std::vector<Definition> definitions;
  for_each_group(groups, [&definitions](std::vector<Polynomial> arguments, const Facts& facts) {
    definitions.push_back(definition_of(std::move(arguments), facts));
  });
  std::vector<double> point = copy(plain);
  point.resize(point.size() + definitions.size());
  complete_point(definitions, point);
  return hand_over(std::move(point));
}

int degree_of(const Model& model) {
  int degree = 0;
  const auto note = [&degree](const Polynomial& p) { degree = std::max(degree, p.degree()); };
  Model::for_each_stated(model, note);
  for (const Definition& definition : model.definitions) {
    std::for_each(definition.arguments.begin(), definition.arguments.end(), note);
  }
  return degree;
}

// get(item) of the first `count` items.
template <class T, class Items, class Get>
py::array_t<T> column(const Items& items, std::size_t count, Get&& get) {
  std::vector<T> values(count);
  for (std::size_t i = 0; i < count; ++i) values[i] = static_cast<T>(get(items[i]));
  return hand_over(std::move(values));
}

}  // namespace

void bind_model(py::module_& module) {
  module.def("complete_point", &completed);
  module.def("function_names", &function_names);
  module.def("function_gradient", [](const Facts& facts, const Array<double>& x, bool near_zero) {
    const Definition call = definition_of({}, facts);
    const Function& function = function_of(call.operation);
    if (near_zero && function.signature.singular_at_zero) return std::vector<double>();
    return function.gradient(view(x), exponent_of(call));
  });
  module.def("as_fraction", [](double exponent) {
    const std::optional<Fraction> fraction = as_fraction(exponent);
    return fraction ? std::optional(std::pair(fraction->numerator, fraction->denominator))
                    : std::nullopt;
  });
  py::class_<Model>(module, "Model")
      .def(py::init(&make_model))
      .def_readonly("maximize", &Model::maximize)
      .def_property_readonly("polynomial", &Model::polynomial)
      .def_property_readonly(
          "num_constraints",
          [](const Model& m) { return m.constraints.size() + m.matrices.size(); })
      .def_property_readonly("degree", &degree_of)
      .def("kinds",
           [](const Model& m) {
             return column<std::uint8_t>(m.variables, m.num_plain(),
                                         [](const Variable& v) { return v.kind; });
           })
      .def("lower",
           [](const Model& m) {
             return column<double>(m.variables, m.num_plain(),
                                   [](const Variable& v) { return v.bounds.lower; });
           })
      .def("upper",
           [](const Model& m) {
             return column<double>(m.variables, m.num_plain(),
                                   [](const Variable& v) { return v.bounds.upper; });
           })
      .def("relations",
           [](const Model& m) {
             return column<std::uint8_t>(m.constraints, m.constraints.size(),
                                         [](const Constraint& c) { return c.relation; });
           })
      .def("objective",
           [](const Model& m) {
             PolynomialVector objective{{m.objective}};
             if (!m.unexpanded.squares.empty()) objective.written = {m.unexpanded};
             return objective;
           })
      .def("bodies",
           [](const Model& m) {
             PolynomialVector bodies;
             for (const Constraint& c : m.constraints) bodies.items.push_back(c.body);
             return bodies;
           })
      .def("matrices", &matrices_of)
      .def("definitions", &definitions_of);
}

}  // namespace conepop::bindings

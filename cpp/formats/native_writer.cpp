#include <utility>

#include "formats/json.hpp"
#include "formats/native.hpp"
#include "formats/text.hpp"
#include "formats/writers.hpp"
#include "functions/function.hpp"

namespace conepop::formats {
namespace {

class NativeWriter {
 public:
  explicit NativeWriter(const Model& model) : model_(model) {}

  std::string write(const std::vector<std::string>& names) {
    put("{\n  \"format\": \"conepop\",\n  \"version\": ", native::kVersion, ",\n  \"sense\": \"",
        native::kSenses[model_.maximize ? 1 : 0], "\"");
    section("variables", names.size(), [&](std::size_t v) { variable(v, names[v]); });
    section("definitions", model_.definitions.size(), [&](std::size_t k) { definition(k); });
    put(",\n  \"objective\": ", model_.objective);
    if (const auto& [squares, rest] = model_.unexpanded; !squares.empty()) {
      section("squares", squares.size(), [this](std::size_t k) {
        const auto& [weight, exponent, base] = model_.unexpanded.squares[k];
        put("\"weight\": ", weight, ", \"exponent\": ", exponent, ", \"base\": ", base);
      });
      put(",\n  \"rest\": ", rest);
    }
    section("constraints", model_.constraints.size() + model_.matrices.size(),
            [&](std::size_t position) { constraint(position); });
    return std::move(text_) + "\n}\n";
  }

 private:
  template <class... Parts>
  void put(const Parts&... parts) {
    (append(parts), ...);
  }
  void append(std::string_view text) { text_ += text; }
  void append(int number) { text_ += std::to_string(number); }
  void append(double number) { append_number(text_, number); }
  void append(const Polynomial& p) {
    list(p.size(), [&](std::size_t t) {
      put("[", p.coefficients[t], ", ");
      list(p.monomials[t].size(), [&](std::size_t k) { put(static_cast<int>(p.monomials[t][k])); });
      put("]");
    });
  }
  void append(const std::vector<Polynomial>& items) {
    list(items.size(), [&](std::size_t i) { append(items[i]); });
  }

  template <class Item>
  void list(std::size_t count, Item&& item) {
    put("[");
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) put(", ");
      item(i);
    }
    put("]");
  }

  // A list of objects, one to a line.
  template <class Members>
  void section(std::string_view key, std::size_t count, Members&& members) {
    put(",\n  \"", key, "\": [");
    for (std::size_t i = 0; i < count; ++i) {
      put(i > 0 ? ",\n    {" : "\n    {");
      members(i);
      put("}");
    }
    put(count > 0 ? "\n  ]" : "]");
  }

  void variable(std::size_t v, const std::string& name) {
    const auto& [kind, bounds] = model_.variables[v];
    put("\"name\": ");
    append_json_string(text_, name);
    put(R"(, "kind": ")", native::kKinds.at(static_cast<std::size_t>(kind)), "\"");
    if (bounds.lower > -kInfinity) put(", \"lower\": ", bounds.lower);
    if (bounds.upper < kInfinity) put(", \"upper\": ", bounds.upper);
  }

  void definition(std::size_t k) {
    const auto& [operation, arguments, numerator, denominator] = model_.definitions[k];
    const Function::Signature& signature = function_of(operation).signature;
    put(R"("operation": ")", signature.name, "\"");
    if (signature.has_exponent) {
      put(", \"numerator\": ", numerator, ", \"denominator\": ", denominator);
    }
    put(", \"arguments\": ", arguments);
  }

  void constraint(std::size_t position) {
    const auto& matrices = model_.matrices;
    if (matrices_done_ < matrices.size() && matrices[matrices_done_].position == position) {
      const MatrixConstraint& matrix = matrices[matrices_done_++];
      const int relation = static_cast<int>(matrix.relation) + native::kMatrixShift;
      put(R"("relation": ")", native::kRelations.at(relation), R"(", "triangle": )",
          matrix.entries);
    } else {
      const auto& [body, relation] = model_.constraints.at(position - matrices_done_);
      put(R"("relation": ")", native::kRelations.at(static_cast<int>(relation)), R"(", "body": )",
          body);
    }
  }

  const Model& model_;
  std::string text_;
  std::size_t matrices_done_ = 0;
};

}  // namespace

std::string write_native(const Model& model, const std::vector<std::string>& names) {
  return NativeWriter(model).write(names);
}

}  // namespace conepop::formats

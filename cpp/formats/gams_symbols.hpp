// What the statements of a scalar GAMS file declare, and the model that a Solve makes of it.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "formats/assembly.hpp"
#include "formats/expression.hpp"
#include "formats/tokenizer.hpp"

namespace conepop::formats {

enum class SymbolKind : std::uint8_t { kVariable, kEquation, kModel, kScalar };

struct GamsVariable {
  Token name;
  Variable type;  // with the bounds that the type implies
  std::optional<double> lower;
  std::optional<double> upper;
  Token last_bound;  // for messages
  bool relaxed = false;
  std::optional<double> level = 0.0;  // nothing, if it was set by an expression
  bool semicontinuous = false;
};

struct GamsEquation {
  Token name;
  bool is_defined = false;
  Polynomial body;       // is compared with `side`
  SumOfSquares written;  // the same body, if this has squares
  double side = 0;
  char relation = 0;
};

// The equations of a model: the first `num_leading`, which is how "all" is kept, and `others`.
struct GamsModel {
  std::size_t num_leading = 0;
  std::vector<std::size_t> others;
  std::map<std::size_t, Var> complements{};  // by equation
};

// Names are compared without regard to case. Errors are reported through the tokenizer.
class GamsSymbols {
 public:
  explicit GamsSymbols(const Tokenizer& tokens) : tokens_(tokens) {}

  std::optional<SymbolKind> kind_of(std::string_view name) const;
  // The position among the symbols of that kind.
  std::size_t find(const Token& name, SymbolKind kind) const;
  // The same, after adding the name if it is new.
  std::size_t declare(const Token& name, SymbolKind kind);

  // Of a variable, a scalar or a constant.
  Meaning meaning(const Token& name) const;
  double attribute(const GamsVariable& variable, const Token& attribute) const;
  void set_attribute(GamsVariable& variable, const Token& attribute, double value) const;
  // Gives a symbol its default values again.
  void clear(const Token& name);

  // All variables, and the model's equations. A relaxed model has no discrete variables.
  // `written` receives the body of each constraint, as far as it has squares.
  NamedModel build(const GamsModel& model, bool relaxed, std::vector<Definition> definitions,
                   std::vector<SumOfSquares>& written);

  std::vector<GamsVariable> variables;
  std::vector<GamsEquation> equations;
  std::vector<GamsModel> models;
  std::vector<std::optional<double>> scalars;
  bool has_assignments = false;

 private:
  struct Symbol {
    SymbolKind kind;
    std::size_t position;
  };

  Variable settle(const GamsVariable& declared, bool relaxed) const;

  const Tokenizer& tokens_;
  std::unordered_map<std::string, Symbol> symbols_;
};

}  // namespace conepop::formats

// The scalar format of GAMS: what GAMS Convert, SCIP, Pyomo and SparsePOP's users write.
#include <optional>
#include <utility>
#include <vector>

#include "formats/expression.hpp"
#include "formats/gams_declarations.hpp"
#include "formats/gams_source.hpp"
#include "formats/gams_symbols.hpp"
#include "formats/objective_variable.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

constexpr std::string_view kUsing = "using use us";
constexpr std::string_view kSenses =
    "minimizing minimising minimize min maximizing maximising maximize max";

class GamsReader : Vocabulary {
 public:
  // GAMS Convert ends every file with a Solve, so one of its files without is cut short.
  GamsReader(std::string_view statements, bool needs_solve)
      : tokens_(statements, Dialect::kGams),
        expressions_(tokens_, *this),
        symbols_(tokens_),
        needs_solve_(needs_solve) {}

  NamedModel read() {
    return locating_errors(tokens_, [this] {
      while (!tokens_->is_end() && !tokens_->is_word("solve")) read_statement();
      evaluate_equations();
      return tokens_->is_end() ? minimize_objvar() : read_solve();
    });
  }

 private:
  void read_statement() {
    if (tokens_.accept(';')) return;
    const Token first = take_name(tokens_, "a statement");
    if (tokens_->text == "..") return note_definition(first);
    if (tokens_->is('.')) return read_attribute(first);
    if (tokens_->is('=')) return read_scalar(first);
    if (is_declaration(first)) return read_declaration(first, tokens_, symbols_);
    if (first.is_word("option options")) return read_options();
    if (first.is_word("display")) return skip_statement();
    if (tokens_->is_end()) tokens_.fail_expecting("the rest of a statement");
    if (tokens_->is('$')) tokens_.fail("conditions with '$' are not supported");
    tokens_.fail(first, "a statement that begins with " + quoted(first.text) +
                            " is not supported; write a scalar model with GAMS Convert");
  }

  void note_definition(const Token& name) {
    const std::size_t position = symbols_.find(name, SymbolKind::kEquation);
    if (std::exchange(symbols_.equations[position].is_defined, true)) {
      tokens_.fail(quoted(name.text) + " is defined twice");
    }
    tokens_.take();
    definitions_.emplace_back(position, tokens_);
    tokens_.skip(tokens_.rest().find(';'));
  }

  // An equation sees the values that the scalars have at the Solve.
  void evaluate_equations() {
    const Tokenizer solve = tokens_;
    lifted_.variables.resize(symbols_.variables.size());
    expressions_.define_in(lifted_);
    for (const auto& [position, start] : definitions_) {
      tokens_ = start;
      read_definition(symbols_.equations[position]);
    }
    tokens_ = solve;
  }

  void read_definition(GamsEquation& equation) {
    expressions_.add_sum(terms_, 1);
    if (!tokens_->is_relation()) tokens_.fail_expecting("an operator, =E=, =L= or =G=");
    const Token relation = tokens_.take();
    if (is_letter(relation.symbol) && relation.symbol != 'n') {
      tokens_.fail("equations of type " + quoted(relation.text) + " are not supported");
    }
    equation.relation = relation.symbol;
    if (const std::optional<double> side = read_lone_number()) {
      equation.side = *side;
    } else {
      expressions_.add_sum(terms_, -1);
    }
    equation.written = terms_.take_written();
    equation.body = terms_.take();
    tokens_.expect(';');
  }

  void read_attribute(const Token& name) {
    tokens_.take();
    const Token attribute = take_name(tokens_, "an attribute");
    // Those of models and equations steer the solver, and leave the problem as it is.
    const std::optional<SymbolKind> kind = symbols_.kind_of(name.text);
    if (kind == SymbolKind::kModel || kind == SymbolKind::kEquation) return skip_statement();
    GamsVariable& variable = symbols_.variables[symbols_.find(name, SymbolKind::kVariable)];
    if (attribute.is_word("m scale stage")) return skip_statement();
    if (!attribute.is_word("l")) return symbols_.set_attribute(variable, attribute, read_value());
    // A starting value may use any function, and matters only if an expression asks for it.
    symbols_.has_assignments = true;
    variable.level = tokens_.accept('=') ? read_lone_number() : std::nullopt;
    skip_statement();
  }

  void read_scalar(const Token& name) {
    const std::size_t position = symbols_.find(name, SymbolKind::kScalar);
    symbols_.scalars[position] = read_value();
  }

  // The rest of an assignment.
  double read_value() {
    symbols_.has_assignments = true;
    tokens_.expect('=');
    const std::optional<double> number = read_lone_number();
    const double value = number ? *number : expressions_.constant();
    if (!is_gams_keyword(tokens_.current())) tokens_.expect(';');
    return value;
  }

  // A signed number or scalar that ends the statement. Only there may it be infinite.
  std::optional<double> read_lone_number() {
    Tokenizer ahead = tokens_;
    std::optional<double> number = take_number(ahead);
    if (!number) {
      const double sign = ahead.take_signs();
      if (symbols_.kind_of(ahead->text) != SymbolKind::kScalar) return std::nullopt;
      number = sign * symbols_.meaning(ahead.take()).value.value_or(0);
    }
    if (!ahead->is(';')) return std::nullopt;
    tokens_ = ahead;
    return number;
  }

  // Most options steer the solver or the listing.
  void read_options() {
    while (!at_statement_end()) {
      const Token word = skip_token();
      if (word.is_word("clear kill")) {
        tokens_.expect('=');
        symbols_.has_assignments = true;
        symbols_.clear(take_name(tokens_, "a symbol"));
        if (!tokens_->is_separator() && !tokens_->starts_line) tokens_.fail_expecting("',' or ';'");
      } else if (word.is_word("intvarup zerores") && tokens_.next().text != "0") {
        tokens_.fail("the option " + quoted(word.text) + " is not supported" +
                     (word.is_word("intvarup") ? "; give upper bounds with .up" : ""));
      }
    }
  }

  NamedModel read_solve() {
    tokens_.take();
    const std::size_t model = symbols_.find(take_name(tokens_, "a model"), SymbolKind::kModel);
    Token type;
    Token sense;
    std::optional<Var> objective;
    while (tokens_->is_name() && !is_gams_keyword(tokens_.current())) {
      if (!type.is_name() && tokens_->is_word(kUsing)) {
        tokens_.take();
        type = take_name(tokens_, "a model type");
      } else if (!objective && tokens_->is_word(kSenses)) {
        sense = tokens_.take();
        objective =
            symbols_.find(take_name(tokens_, "the objective variable"), SymbolKind::kVariable);
      } else {
        tokens_.fail_expecting("one 'using', and one 'minimizing' or 'maximizing'");
      }
    }
    if (!type.is_name()) tokens_.fail_expecting("'using' and a model type");
    const bool relaxed = type.is_word("rmip rmiqcp rminlp");
    if (!relaxed && !type.is_word("lp qcp nlp dnlp mip miqcp minlp cns mpec mcp")) {
      tokens_.fail(type, "models of type " + quoted(type.text) + " are not supported");
    }
    if (!symbols_.models[model].complements.empty() && !type.is_word("mpec mcp")) {
      tokens_.fail(type, "complementarity pairs need a model of type MPEC or MCP");
    }
    if (!objective && !type.is_word("cns mcp"))
      tokens_.fail_expecting("'minimizing' or 'maximizing'");
    // The last statement needs no semicolon, but without a line end its last word may be cut short.
    const bool is_last = tokens_->is_end() && tokens_.in_first_column();
    if (!is_last && !is_gams_keyword(tokens_.current())) tokens_.expect(';');
    const bool maximize = objective && lower(sense.text[1]) == 'a';
    NamedModel result = build(symbols_.models[model], relaxed, objective, maximize);
    skip_report();
    return result;
  }

  // SparsePOP's convention for a file without a Solve.
  NamedModel minimize_objvar() {
    if (needs_solve_ || !symbols_.models.empty() ||
        symbols_.kind_of("objvar") != SymbolKind::kVariable || symbols_.equations.empty()) {
      tokens_.fail_expecting("a Solve statement");
    }
    const Var objective = symbols_.meaning({TokenKind::kName, 0, false, "objvar"}).variable;
    return build({symbols_.equations.size(), {}}, false, objective, false);
  }

  NamedModel build(const GamsModel& chosen, bool relaxed, std::optional<Var> objective,
                   bool maximize) {
    std::vector<SumOfSquares> written;
    NamedModel result = symbols_.build(chosen, relaxed, std::move(lifted_.definitions), written);
    result.model.maximize = maximize;
    if (objective) set_objective_variable(result, *objective, written);
    tidy_definitions(result.model);
    return result;
  }

  // Assignments after the Solve cannot change the problem that it solved. Declarations can, since
  // GAMS compiles the whole file before it runs a statement.
  void skip_report() {
    bool declares = false;
    for (Token last{TokenKind::kSymbol, ';', false, ";"}; !tokens_->is_end();) {
      const Token word = tokens_.take();
      if (word.is_word("solve") &&
          (tokens_.next().is_word(kUsing) || tokens_.next().is_word(kSenses))) {
        tokens_.fail("a second Solve statement is not supported");
      }
      const bool is_listed = declares && (word.starts_line || last.is(',') || is_declaration(last));
      if ((is_listed || tokens_->text == "..") && symbols_.kind_of(word.text)) {
        tokens_.fail(quoted(word.text) + " is declared or defined after the Solve; move that up");
      }
      if (word.is(';') || (is_gams_keyword(word) && (word.starts_line || last.is(';')))) {
        declares = is_declaration(word);
      }
      last = word;
    }
  }

  // Skips a statement that leaves the problem as it is, but not the next one with it.
  void skip_statement() {
    while (!at_statement_end()) skip_token();
  }

  bool at_statement_end() const { return tokens_->is(';') || is_gams_keyword(tokens_.current()); }

  Token skip_token() {
    if (tokens_->is_end() || tokens_->text == "..") tokens_.fail_expecting("';'");
    const Token word = tokens_.take();
    open_brackets_ += word.is('(') ? 1 : word.is(')') ? -1 : 0;
    if (open_brackets_ == 0 && word.is_number() && tokens_->is(',') && tokens_.next().is_number()) {
      tokens_.fail_expecting("';'");  // which names the decimal comma
    }
    const bool is_assigned =
        tokens_->is('=') &&
        (word.is_word("lo up fx l prior") ||
         (word.starts_line && symbols_.kind_of(word.text) == SymbolKind::kScalar));
    if (is_assigned) tokens_.fail("a ';' is missing before this");
    return word;
  }

  Meaning meaning(const Token& name) override {
    const Meaning found = symbols_.meaning(name);
    if (found.value || !tokens_->is('.') || tokens_->text == "..") return found;
    tokens_.take();
    const Token attribute = take_name(tokens_, "an attribute");
    return {0, symbols_.attribute(symbols_.variables[found.variable], attribute)};
  }

  bool at_keyword(bool /*expects_variable*/) const override { return false; }

  Tokenizer tokens_;
  ExpressionParser expressions_;
  GamsSymbols symbols_;
  TermList terms_;
  Model lifted_;  // holds the ratios, roots and norms of all equations
  std::vector<std::pair<std::size_t, Tokenizer>> definitions_;  // an equation, and its text
  int open_brackets_ = 0;                                       // among the skipped tokens
  bool needs_solve_;
};

}  // namespace

NamedModel read_gams(std::string_view text) {
  const std::string head = lower(text.substr(0, 1000));
  const std::string statements = gams_statements(text);
  return GamsReader(statements, head.find("written by gams convert") != std::string::npos).read();
}

}  // namespace conepop::formats

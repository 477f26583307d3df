#include "formats/gams_declarations.hpp"

#include "formats/lines.hpp"
#include "formats/text.hpp"

namespace conepop::formats {
namespace {

constexpr std::string_view kTypes =
    "free positive nonnegative negative binary integer semicont semiint sos1 sos2";

class DeclarationReader {
 public:
  DeclarationReader(Tokenizer& tokens, GamsSymbols& symbols) : tokens_(tokens), symbols_(symbols) {}

  void read(const Token& keyword) {
    if (keyword.is_word(kTypes)) type_ = read_type(keyword);
    const SymbolKind kind = keyword.is_word("equation equations")            ? SymbolKind::kEquation
                            : keyword.is_word("model models")                ? SymbolKind::kModel
                            : type_ || keyword.is_word("variable variables") ? SymbolKind::kVariable
                                                                             : SymbolKind::kScalar;
    // Names have a comma or a new line between them.
    while (!tokens_.accept(';') && !is_gams_keyword(tokens_.current())) {
      read_symbol(kind);
      if (!tokens_.accept(',') && !tokens_->starts_line && !tokens_->is(';')) {
        tokens_.fail_expecting("',' or ';'");
      }
    }
  }

 private:
  Variable read_type(const Token& type) {
    semicontinuous_ = type.is_word("semicont semiint");
    if (type.is_word("sos1 sos2"))
      tokens_.fail("SOS variables are not supported, as their sets need indices");
    if (!tokens_->is_word("variable variables")) tokens_.fail_expecting("'Variables'");
    tokens_.take();
    Variable variable;
    if (!type.is_word("free negative")) variable.bounds.lower = 0;
    if (type.is_word("negative")) variable.bounds.upper = 0;
    if (semicontinuous_) variable.bounds.lower = 1;
    if (type.is_word("integer semiint")) variable.kind = Kind::kInteger;
    if (type.is_word("binary")) variable = {Kind::kBinary, {0, 1}};
    return variable;
  }

  void read_symbol(SymbolKind kind) {
    const Token name = take_name(tokens_, "a name or ';'");
    if (tokens_->is('(') || tokens_->is('[')) {
      tokens_.fail("the indexed symbol " + quoted(name.text) +
                   " is not supported; write a scalar model with GAMS Convert");
    }
    skip_description(kind);
    const bool is_new = !symbols_.kind_of(name.text);
    const std::size_t position = symbols_.declare(name, kind);
    if (type_) {
      symbols_.variables[position].type = *type_;
      symbols_.variables[position].semicontinuous = semicontinuous_;
    }
    if (kind == SymbolKind::kModel) return read_members(symbols_.models[position]);
    if (kind == SymbolKind::kEquation || !tokens_.accept('/')) return;
    // GAMS loads data before it runs any assignment, even an earlier one.
    if (!is_new && symbols_.has_assignments) {
      tokens_.fail("data for " + quoted(name.text) + " after an assignment is not supported; " +
                   "move it to the first declaration");
    }
    if (kind == SymbolKind::kVariable) {
      read_attributes(symbols_.variables[position]);
    } else {
      symbols_.scalars[position] = tokens_->is('/') ? 0 : read_number();
      tokens_.expect('/');
    }
  }

  void skip_description(SymbolKind kind) {
    if (tokens_->starts_line || tokens_->is_separator() || tokens_->is('/')) return;
    if (tokens_->is('.') || tokens_->is('=')) tokens_.fail_expecting("',' or ';'");
    if (tokens_->kind == TokenKind::kQuoted) {
      tokens_.take();
      return;
    }
    const std::string_view text = tokens_.rest().substr(0, tokens_.rest().find_first_of(",;/\n"));
    if (is_list(text, kind)) tokens_.fail_expecting("a comma between names");
    tokens_.skip(text.size());
  }

  // Whether a description is only declared names, perhaps after the words of a declaration.
  bool is_list(std::string_view description, SymbolKind kind) const {
    Lines words(description, "'\"");
    bool has_name = false;
    for (words.advance(); words.has_field();) {
      const std::string_view word = words.word();
      if (symbols_.kind_of(word) == kind) {
        has_name = true;
      } else if (has_name || !is_declaration({TokenKind::kName, 0, false, word})) {
        return false;
      }
    }
    return has_name;
  }

  // As in / lo 0, up 5 /.
  void read_attributes(GamsVariable& variable) {
    while (!tokens_.accept('/')) {
      const Token attribute = take_name(tokens_, "an attribute or '/'");
      symbols_.set_attribute(variable, attribute, read_number());
      tokens_.accept(',');
    }
  }

  void read_members(GamsModel& model) {
    model = {};
    tokens_.expect('/');
    while (!tokens_.accept('/')) {
      const Token member = take_name(tokens_, "an equation or '/'");
      if (tokens_.accept('.')) {
        const std::size_t v =
            symbols_.find(take_name(tokens_, "a variable"), SymbolKind::kVariable);
        if (!model.complements.emplace(symbols_.find(member, SymbolKind::kEquation), v).second) {
          tokens_.fail(member, quoted(member.text) + " has two complements");
        }
      }
      if (tokens_->is_sign() || symbols_.kind_of(member.text) == SymbolKind::kModel) {
        tokens_.fail("sums and differences of models are not supported; list the equations");
      }
      if (member.is_word("all")) {
        model.num_leading = symbols_.equations.size();
      } else {
        model.others.push_back(symbols_.find(member, SymbolKind::kEquation));
      }
      tokens_.accept(',');
    }
  }

  double read_number() {
    const std::optional<double> number = take_number(tokens_);
    if (!number) tokens_.fail_expecting("a number");
    return *number;
  }

  Tokenizer& tokens_;
  GamsSymbols& symbols_;
  std::optional<Variable> type_;
  bool semicontinuous_ = false;
};

}  // namespace

bool is_declaration(const Token& word) {
  return word.is_word(kTypes) ||
         word.is_word(
             "variable variables equation equations model models scalar scalars parameter "
             "parameters");
}

bool is_gams_keyword(const Token& word) {
  return is_declaration(word) || word.is_word("solve option options display set sets table alias");
}

Token take_name(Tokenizer& tokens, const char* expected) {
  if (!tokens->is_name()) tokens.fail_expecting(expected);
  return tokens.take();
}

std::optional<double> take_number(Tokenizer& tokens) {
  Tokenizer ahead = tokens;
  const double sign = ahead.take_signs();
  const Token value = ahead.take();
  if (!value.is_number() && !value.is_word("inf eps")) return std::nullopt;
  tokens = ahead;
  return sign * (value.is_number()      ? number_value(value.text)
                 : value.is_word("inf") ? kInfinity
                                        : 0);
}

void read_declaration(const Token& keyword, Tokenizer& tokens, GamsSymbols& symbols) {
  DeclarationReader(tokens, symbols).read(keyword);
}

}  // namespace conepop::formats

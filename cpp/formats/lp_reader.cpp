// CPLEX's LP format, and PIP, which is SCIP's extension of it to polynomials.
#include <utility>

#include "formats/expression.hpp"
#include "formats/logic.hpp"
#include "formats/lp_keywords.hpp"
#include "formats/lp_variables.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"

namespace conepop::formats {
namespace {

Relation reversed(Relation relation) {
  if (relation == Relation::kEqual) return relation;
  return relation == Relation::kAtMost ? Relation::kAtLeast : Relation::kAtMost;
}

class LpReader : Vocabulary {
 public:
  LpReader(std::string_view text, Dialect dialect)
      : punctuated_(text),
        tokens_(text, dialect, &punctuated_),
        expressions_(tokens_, *this),
        variables_(tokens_, result_) {}

  NamedModel read() {
    locating_errors(tokens_, [this] { read_sections(); });
    variables_.settle();
    locating_errors(tokens_, [this] { settle_logic(); });
    return std::move(result_);
  }

 private:
  void read_sections() {
    read_sense();
    read_objective();
    while (true) {
      if (tokens_->is_end()) tokens_.fail_expecting("End");
      const Heading found = heading();
      if (found.section == Section::kNone) tokens_.fail_expecting("a sign or the next section");
      for (int i = 0; i < found.length; ++i) tokens_.take();
      accept_separator(';');
      if (found.section == Section::kEnd) break;
      if (found.section == Section::kMinimize || found.section == Section::kMaximize) {
        tokens_.fail("a second objective is not supported");
      }
      while (!tokens_->is_end() && !at_keyword(false)) read_statement(found);
    }
    if (!tokens_->is_end()) tokens_.fail_expecting("nothing after End");
  }

  void read_sense() {
    if (!tokens_->is_word("minimize minimise minimum min maximize maximise maximum max")) {
      tokens_.fail_expecting("Minimize or Maximize");
    }
    result_.model.maximize = lower(tokens_.take().text[1]) == 'a';
    if (tokens_.accept(';') || !tokens_.accept(':')) return;
    // lp_solve begins in the same way, but has other rules and no sections.
    Tokenizer ahead = tokens_;
    while (!ahead->is_end() && !ahead->is_word("end")) ahead.take();
    if (ahead->is_end()) {
      tokens_.fail(
          "there is no End, so this is lp_solve's LP format or it is truncated; only "
          "CPLEX's is supported");
    }
  }

  void read_statement(const Heading& within) {
    switch (within.section) {
      case Section::kConstraints:
        return read_constraint();
      case Section::kBounds:
        return read_bound();
      case Section::kIntegers:
      case Section::kBinaries:
        return read_kind(within.section == Section::kBinaries ? Kind::kBinary : Kind::kInteger);
      case Section::kSemicontinuous:
        semicontinuous_.push_back(take_known_variable());
        return;
      case Section::kSets:
        return read_set();
      default:
        tokens_.fail(std::string(within.holds) + " are not supported");
    }
  }

  void read_objective() {
    if (tokens_->is_word("multi") && tokens_.next().is('-')) {
      Tokenizer ahead = tokens_;
      ahead.take();
      if (ahead.next().is_word("objectives")) tokens_.fail("multi-objectives are not supported");
    }
    const bool labelled = skip_label();
    if (!tokens_->is(';') && !at_keyword(labelled)) expressions_.add_objective(terms_);
    keep_unexpanded(result_.model, terms_.take_written());
    result_.model.objective = terms_.take();
    accept_separator(';');
  }

  void read_constraint() {
    const Token first = tokens_.current();
    if (skip_label()) label_ = first;
    if (label_.is_word("bound bounds")) require_no_bound();
    if (at_indicator()) {
      const Token name = tokens_.take();
      const Var v = indicators_.emplace_back(variables_.use(name), name).first;
      tokens_.take();
      const double value = read_value();
      tokens_.expect('-');
      tokens_.take();
      const std::size_t before = result_.model.constraints.size();
      read_row();
      make_conditional(result_.model, before, v, value);
    } else {
      read_row();
    }
    if (accept_separator(';') || accept_separator(',')) return;
    if (tokens_->starts_line || label_length(tokens_) > 0 || at_keyword(false)) return;
    if ((tokens_->is('-') && tokens_.next().symbol == '>') ||
        (tokens_->is_relation() && tokens_.next().is('-'))) {
      tokens_.fail("an indicator must read 'z = 1 -> ...'; <- and <-> are not supported");
    }
    tokens_.fail_expecting("a new line after the number on the right of a constraint");
  }

  void read_row() {
    if (at_range()) return read_range();
    if (!tokens_->is_relation()) expressions_.add_sum(terms_, 1);
    const Relation relation = read_relation();
    const double side = read_value();
    add_constraint(result_.model, terms_.take(), relation, side);
  }

  bool at_indicator() const {
    if (!tokens_->is_name()) return false;
    Tokenizer ahead = tokens_;
    ahead.take();
    return ahead->is_relation() && ahead.take().symbol == '=' && ahead.take().is_number() &&
           ahead.take().is('-') && ahead->symbol == '>';
  }

  // As in "name: S1:: x:1 y:2".
  void read_set() {
    const auto at_type = [this] {
      Tokenizer ahead = tokens_;
      return ahead.take().is_word("s1 s2") && ahead.accept(':') && ahead.accept(':');
    };
    const auto at_member = [this] {
      Tokenizer ahead = tokens_;
      return ahead.take().is_name() && ahead.accept(':') && skip_value(ahead);
    };
    if (!at_type()) skip_label();
    if (!at_type()) tokens_.fail_expecting("'S1::' or 'S2::'");
    OrderedSet set{tokens_.take().is_word("s1") ? 1U : 2U};
    tokens_.take();
    tokens_.take();
    while (at_member()) {
      const Var v = take_known_variable();
      tokens_.take();
      set.members.emplace_back(read_value(), v);
      accept_separator(',');
    }
    if (set.members.empty()) tokens_.fail_expecting("a variable, a colon and a weight");
    add_ordered_set(result_.model, std::move(set));
  }

  // These need the variables' final bounds and kinds.
  void settle_logic() {
    for (const Var v : semicontinuous_) make_semicontinuous(result_.model, v);
    for (const auto& [v, name] : indicators_) {
      try {
        require_indicator(result_.model.variables[v], result_.names[v]);
      } catch (const ModelError& error) {
        tokens_.fail(name, error.what());
      }
    }
  }

  Var take_known_variable() {
    const Token name = take_variable();
    if (!variables_.contains(name.text))
      tokens_.fail(name, quoted(name.text) + " is in no term and has no bound");
    return variables_.use(name);
  }

  // After "Bounds:", x >= -2 would lift the lower bound of 0 as a bound, and not as a row.
  void require_no_bound() const {
    Tokenizer ahead = tokens_;
    const bool has_side = at_range();
    if (has_side && skip_value(ahead)) ahead.take();
    if (!ahead.take().is_name() || !ahead.take().is_relation()) return;
    if (!ahead->is('-') && !(has_side && tokens_->is('-'))) return;
    tokens_.fail(label_, quoted(label_.text) + " may be a heading or the label of a row; " +
                             "remove its colon, or rename the row");
  }

  // Tells "1 <= x + y <= 2" from the whole constraint "0 <= 2".
  bool at_range() const {
    Tokenizer ahead = tokens_;
    if (!skip_value(ahead) || !ahead.take().is_relation()) return false;
    if (!skip_value(ahead)) return true;
    return !ahead->starts_line;
  }

  void read_range() {
    const double first = read_value();
    const Relation relation = read_relation();
    expressions_.add_sum(terms_, 1);
    if (!tokens_->is_relation() || relation == Relation::kEqual || read_relation() != relation) {
      tokens_.fail("a constraint that begins with its side must read 'lower <= ... <= upper'");
    }
    const double second = read_value();
    add_range(result_.model, terms_.take(),
              relation == Relation::kAtMost ? Interval{first, second} : Interval{second, first});
  }

  void read_bound() {
    if (tokens_->is_sign() || is_value(tokens_.current())) {
      const double value = read_value();
      const Relation relation = read_relation();
      Interval& bounds = read_bounded_variable();
      set_bound(bounds, reversed(relation), value);
      if (tokens_->is_relation()) {
        if (relation == Relation::kEqual || read_relation() != relation) {
          tokens_.fail("the two relations of a bound must both be <= or both be >=");
        }
        set_bound(bounds, relation, read_value());
      }
    } else if (Interval& bounds = read_bounded_variable(); tokens_->is_word("free")) {
      tokens_.take();
      bounds = {};
    } else {
      const Relation relation = read_relation();
      set_bound(bounds, relation, read_value());
    }
    if (!accept_separator(';')) accept_separator(',');
  }

  // 0 <= x, y <= 1 may be two bounds or four.
  Interval& read_bounded_variable() {
    Interval& bounds = variables_.bounds_of(take_variable());
    if (tokens_->is(',')) tokens_.fail("a ',' follows a variable; give each its own bound");
    return bounds;
  }

  static void set_bound(Interval& bounds, Relation relation, double value) {
    if (relation != Relation::kAtMost) bounds.lower = value;
    if (relation != Relation::kAtLeast) bounds.upper = value;
  }

  void read_kind(Kind kind) {
    Token name = tokens_.current();
    const std::string_view first = name.text.substr(0, name.text.find_first_of(",;"));
    if (name.is_name() && !variables_.contains(name.text) && variables_.contains(first)) {
      name.text = first;  // of a list without blanks
      tokens_.skip(first.size());
    } else {
      take_variable();
    }
    variables_.set_kind(name, kind);
    if (!accept_separator(';')) accept_separator(',');
  }

  // One that begins a line may begin a comment, and a comma before a digit is a decimal comma.
  bool accept_separator(char separator) {
    if (!tokens_->is(separator)) return false;
    const std::string_view rest = tokens_.rest();
    if (separator == ',' && rest.size() > 1 && is_digit(rest[1])) tokens_.fail_expecting("a point");
    if (tokens_->starts_line && !tokens_.next().starts_line) return false;
    tokens_.take();
    return true;
  }

  Token take_variable() {
    if (!tokens_->is_name()) tokens_.fail_expecting("a variable");
    return tokens_.take();
  }

  Relation read_relation() {
    if (!tokens_->is_relation()) tokens_.fail_expecting("<=, >= or =");
    return relation_of(tokens_.take().symbol);
  }

  double read_value() {
    const double sign = tokens_.take_signs();
    if (!is_value(tokens_.current())) tokens_.fail_expecting("a number");
    const Token value = tokens_.take();
    return sign * (value.is_number() ? number_value(value.text) : kInfinity);
  }

  bool skip_label() {
    const std::size_t length = label_length(tokens_);
    if (length > 0) tokens_.skip(length);
    return length > 0;
  }

  // The heading at the current token, where a variable of the same name does not explain it.
  Heading heading() const {
    const Heading found = heading_at(tokens_);
    if (found.length != 1 || !variables_.contains(tokens_->text)) return found;
    const Token next = tokens_.next();
    if (next.is_end()) return found;
    const bool continues = !next.starts_line && (!next.is_name() || next.is_word("free"));
    if (continues || !tokens_->starts_line) return {};
    tokens_.fail(tokens_.current(),
                 quoted(tokens_->text) + " is both a variable and a keyword; rename the variable");
  }

  bool at_keyword(bool expects_variable) const override {
    if (heading().section != Section::kNone) {
      if (!expects_variable || tokens_->starts_line) return true;
      const Token next = tokens_.next();  // tells "2 gen + x" from "2 General x"
      return next.is_end() || (next.is_name() && !next.starts_line);
    }
    // A misspelled heading would otherwise become a variable.
    const std::string_view word = tokens_->text;
    if (tokens_->starts_line && word.size() > 3 &&
        (!expects_variable || tokens_.in_first_column()) &&
        std::all_of(word.begin(), word.end(), is_letter) && !variables_.contains(word) &&
        tokens_.next().starts_line && tokens_.next().is_name() && !tokens_.next().is_word("end")) {
      tokens_.fail(tokens_.current(), "unknown section " + quoted(word));
    }
    return false;
  }

  Meaning meaning(const Token& name) override { return {variables_.use(name), std::nullopt}; }

  PunctuatedNames punctuated_;
  Tokenizer tokens_;
  ExpressionParser expressions_;
  TermList terms_;
  NamedModel result_;
  LpVariables variables_;
  std::vector<Var> semicontinuous_;
  std::vector<std::pair<Var, Token>> indicators_;
  Token label_;  // of the last row that had one
};

}  // namespace

NamedModel read_pip(std::string_view text) { return LpReader(text, Dialect::kPip).read(); }
NamedModel read_lp(std::string_view text) { return LpReader(text, Dialect::kLp).read(); }

}  // namespace conepop::formats

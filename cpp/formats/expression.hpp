// The expression parser of the algebraic formats.
//
//   sum     = term {("+" | "-") term}
//   term    = {sign} power {("*" | "/") {sign} power}     in LP and PIP, a blank may stand for "*"
//   power   = primary {("^" | "**") {sign} primary}
//   primary = number | name | "(" sum ")" | "[" sum "]" | function "(" sum {"," sum} ")"
#pragma once

#include <optional>
#include <vector>

#include "formats/assembly.hpp"
#include "formats/expansion.hpp"
#include "formats/tokenizer.hpp"

namespace conepop::formats {

// A name stands for a variable, unless it has a value.
struct Meaning {
  Var variable = 0;
  std::optional<double> value;
};

// What a format knows about the names in its expressions.
class Vocabulary {
 public:
  virtual ~Vocabulary() = default;
  // Of the name that was taken last.
  virtual Meaning meaning(const Token& name) = 0;
  // Whether the current token, a name where a factor could stand, begins something else.
  // A variable is likelier after a coefficient than after another variable.
  virtual bool at_keyword(bool expects_variable) const = 0;
};

class ExpressionParser {
 public:
  ExpressionParser(Tokenizer& tokens, Vocabulary& vocabulary)
      : tokens_(tokens), vocabulary_(vocabulary) {}

  // Reads a sum, and adds `sign` times it to `terms`.
  void add_sum(TermList& terms, double sign);
  // The same for an LP objective, whose brackets must be followed by "/ 2".
  void add_objective(TermList& terms);
  // Reads a sum without variables.
  double constant();
  // From now on, ratios, roots and norms are read as definitions, which are added to that model.
  void define_in(Model& model) { defining_ = &model; }

 private:
  // A number, a power of one variable, or an expanded polynomial that is not constant.
  struct Operand {
    double number = 0;
    Var variable = 0;
    std::size_t exponent = 0;
    std::unique_ptr<Expansion> expanded;  // apart, as most operands have none

    static Operand of(double number) { return {number, 0, 0, {}}; }
    static Operand of(Expansion p);
    bool is_number() const { return exponent == 0 && !expanded; }
    Polynomial polynomial() const;
    Operand copy() const {
      return expanded ? of(*expanded) : Operand{number, variable, exponent, {}};
    }
  };

  void add_terms(TermList& terms, double sign);
  void add_term(TermList& terms, double sign);
  void add_part(TermList& terms, Summand part);
  Operand finish_sum(TermList& terms, std::size_t first_put_off);
  void reject_foreign_comment() const;
  bool at_implied_factor(bool after_variable);
  Operand power();
  Operand primary();
  Operand nested_sum();
  Operand group();
  Operand call(const Token& function);
  Operand algebraic_call(const Token& function, const std::vector<Operand>& arguments);
  Operand series(const std::vector<Operand>& arguments);
  Operand raised(Operand base, const Operand& exponent);

  Tokenizer& tokens_;
  Vocabulary& vocabulary_;
  Model* defining_ = nullptr;
  Expander expander_;
  Factors factors_;               // a stack: those of every term that is being read
  std::vector<Summand> put_off_;  // a stack: the large parts of every sum that is being read
  int depth_ = 0;
  bool in_objective_ = false;
};

}  // namespace conepop::formats

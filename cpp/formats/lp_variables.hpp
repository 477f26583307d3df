// The variables of an LP file, which are declared by being mentioned.
#pragma once

#include <vector>

#include "formats/assembly.hpp"
#include "formats/lp_names.hpp"
#include "formats/tokenizer.hpp"

namespace conepop::formats {

// Errors are reported through the tokenizer. Each name is the token that was taken last.
class LpVariables {
 public:
  LpVariables(const Tokenizer& tokens, NamedModel& result) : tokens_(tokens), result_(result) {}

  bool contains(std::string_view name) const { return numbers_.count(name) > 0; }
  // A mention in the objective or a constraint.
  Var use(const Token& name);
  // A mention under Bounds.
  Interval& bounds_of(const Token& name);
  void set_kind(const Token& name, Kind kind);
  // Refuses the names that were hardly meant as variables, and bounds that cross.
  void settle();

 private:
  struct Mentions {
    Token place;  // the last declaration, or else the first use
    bool in_terms = false;
    bool in_bounds = false;
    bool in_kinds = false;
  };

  Var number(const Token& name);
  void require_plain_name(const Token& name) const;

  const Tokenizer& tokens_;
  NamedModel& result_;
  VariableNumbers numbers_;
  std::vector<std::pair<std::uint64_t, Var>> recent_;  // short names, which are found quicker here
  std::vector<Mentions> mentions_;
};

}  // namespace conepop::formats

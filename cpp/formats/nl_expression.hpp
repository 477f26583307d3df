// The expressions of an .nl file, which are written with each operator before its operands.
#pragma once

#include <optional>
#include <vector>

#include "formats/assembly.hpp"
#include "formats/expansion.hpp"
#include "formats/nl_cursor.hpp"

namespace conepop::formats {

class NlExpressions {
 public:
  // The model has all its plain variables. The file numbers its defined ones after them.
  NlExpressions(NlCursor& cursor, Model& model, std::size_t num_defined)
      : cursor_(cursor), model_(model), plain_(model.variables.size()), defined_(num_defined) {}

  Expansion read();
  void define(std::size_t variable, Expansion value);
  // How many different plain variables have been read since the last call.
  std::size_t take_variable_count();

 private:
  struct Node {
    char letter;
    int code;  // of an operator
  };

  Node next_node();
  Expansion sum_from(Node node);
  Expansion term_from(Node node);
  Expansion leaf(char letter);
  Expansion operation(int code);
  Expansion raised(const Expansion& base, double exponent);
  Expansion extreme(std::string_view name);
  Expansion piecewise();
  Polynomial magnitude(const Polynomial& p);
  Expansion function(int code);

  NlCursor& cursor_;
  Model& model_;
  std::size_t plain_;
  std::vector<std::optional<Expansion>> defined_;
  std::vector<Var> mentioned_;
  Expander expander_;
  int depth_ = 0;
};

}  // namespace conepop::formats

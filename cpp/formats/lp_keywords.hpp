// The reserved words of LP and PIP files.
#pragma once

#include <cstdint>
#include <string_view>

#include "formats/tokenizer.hpp"

namespace conepop::formats {

enum class Section : std::uint8_t {
  kNone,
  kMinimize,
  kMaximize,
  kConstraints,
  kBounds,
  kIntegers,
  kBinaries,
  kSemicontinuous,
  kSets,
  kUnsupported,
  kEnd
};

struct Heading {
  Section section = Section::kNone;
  int length = 0;          // in tokens
  const char* holds = "";  // for an unsupported section, what it would add to the model
};

// The heading that is spelled at the current token. A word before a colon is the label of a row
// instead, unless what follows belongs in its section.
Heading heading_at(const Tokenizer& tokens);

// The characters in the label at the current token, with its colon. 0 if there is none.
std::size_t label_length(const Tokenizer& tokens);

inline bool is_value(const Token& token) {
  return token.is_number() || token.is_word("inf infinity");
}

// Moves past any signs and one more token, and tells whether they are a number.
bool skip_value(Tokenizer& tokens);

// Whether this reader or SCIP's could take the name for a keyword or a number.
bool is_reserved(std::string_view name);

}  // namespace conepop::formats

#include "formats/lp_keywords.hpp"

#include <algorithm>
#include <array>

#include "formats/text.hpp"

namespace conepop::formats {
namespace {

struct Spelling {
  std::string_view first;   // any of these words,
  std::string_view second;  // and then any of these, if there are some
  Section section;
  const char* holds;
};

constexpr std::array<Spelling, 17> kSpellings{{
    {"minimize minimise minimum min", "", Section::kMinimize, ""},
    {"maximize maximise maximum max", "", Section::kMaximize, ""},
    {"subject", "to", Section::kConstraints, ""},
    {"such", "that", Section::kConstraints, ""},
    {"st s.t. st. s.t", "", Section::kConstraints, ""},
    {"lazy", "constraints", Section::kConstraints, ""},
    {"user", "cuts", Section::kConstraints, ""},
    {"bounds bound", "", Section::kBounds, ""},
    {"general", "constraints constraint constrs constr", Section::kUnsupported,
     "general constraints"},
    {"gencons", "", Section::kUnsupported, "general constraints"},
    {"general generals gen integer integers int", "", Section::kIntegers, ""},
    {"binary binaries bin", "", Section::kBinaries, ""},
    {"semi semis semicontinuous", "", Section::kSemicontinuous, ""},
    {"sos", "", Section::kSets, ""},
    {"sos1 sos2", "", Section::kUnsupported, "lp_solve's SOS sections"},
    {"pwl pwlobj", "", Section::kUnsupported, "piecewise linear functions (a PWL section)"},
    {"end", "", Section::kEnd, ""},
}};

// Settles most names of variables without a search.
bool could_be_keyword(std::string_view word) {
  return word.size() > 1 && (is_letter(word[1]) || word[1] == '.');
}

bool is_keyword(std::string_view word) {
  return std::any_of(kSpellings.begin(), kSpellings.end(),
                     [word](const Spelling& spelling) { return is_one_of(word, spelling.first); });
}

bool at_next_section(const Tokenizer& tokens) {
  return tokens->is_end() || (tokens->starts_line && is_keyword(tokens->text));
}

bool at_bound(Tokenizer tokens) {
  const bool has_lower = !tokens->is_name() || is_value(tokens.current());
  if (has_lower && !(skip_value(tokens) && tokens.take().is_relation())) return false;
  if (!tokens.take().is_name()) return false;
  return tokens->is_relation() || tokens->is_word("free") ||
         (has_lower && (tokens->starts_line || tokens->is_separator()));
}

// Whether the tokens after a keyword and a colon are that section's.
bool opens(Section section, Tokenizer tokens) {
  switch (section) {
    case Section::kConstraints:
      return true;
    case Section::kBounds:
      return tokens->starts_line && (at_next_section(tokens) || at_bound(tokens));
    case Section::kIntegers:
    case Section::kBinaries:
      while (!at_next_section(tokens) && (tokens->is_name() || tokens->is_separator()))
        tokens.take();
      return at_next_section(tokens);
    default:
      return tokens->is_end();
  }
}

}  // namespace

Heading heading_at(const Tokenizer& tokens) {
  if (!tokens->is_name() || !could_be_keyword(tokens->text)) return {};
  for (const Spelling& spelling : kSpellings) {
    if (!tokens->is_word(spelling.first)) continue;
    Tokenizer ahead = tokens;
    ahead.take();
    if (tokens->is_word("semi") && ahead->is('-')) return {spelling.section, 3, spelling.holds};
    if (spelling.second.empty()) {
      if (!ahead.accept(':')) return {spelling.section, 1, spelling.holds};
      return opens(spelling.section, ahead) ? Heading{spelling.section, 2, spelling.holds}
                                            : Heading{};
    }
    if (tokens->is_word("general") && ahead->starts_line) continue;  // its first variable follows
    if (!ahead.take().is_word(spelling.second)) continue;
    // Gurobi may add how lazy the constraints are.
    const bool has_level = tokens->is_word("lazy") && ahead->is_number() && !ahead->starts_line &&
                           ahead.next().starts_line;
    return {spelling.section, has_level || ahead->is(':') ? 3 : 2, spelling.holds};
  }
  return {};
}

// Programs write labels that are no names, such as (85), 1a, c-1 and c[1, 2].
std::size_t label_length(const Tokenizer& tokens) {
  const std::string_view rest = tokens.rest();
  std::size_t end = tokens->is_name() ? tokens->text.size() : 0;
  int depth = 0;
  for (; end < rest.size() && !is_among(rest[end], ":\n\\<>=;"); ++end) {
    if (depth == 0 && is_blank(rest[end])) break;
    depth += is_among(rest[end], "([") ? 1 : is_among(rest[end], ")]") ? -1 : 0;
  }
  const std::size_t colon = rest.find_first_not_of(" \t\n", end);
  return end > 0 && depth == 0 && colon < rest.size() && rest[colon] == ':' ? colon + 1 : 0;
}

bool skip_value(Tokenizer& tokens) {
  tokens.take_signs();
  return is_value(tokens.take());
}

bool is_reserved(std::string_view name) {
  return is_keyword(name) || is_one_of(name.substr(0, name.find('(')), "free inf infinity nan");
}

}  // namespace conepop::formats

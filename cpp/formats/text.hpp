// What every format shares: limits, errors that know their line, and numbers in any locale.
//
// All text is UTF-8 with "\n" between lines; the Python layer decodes it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

namespace conepop::formats {

constexpr std::size_t kMaxVariables = 10'000'000;
constexpr std::size_t kMaxConstraints = 10'000'000;
constexpr int kMaxNesting = 500;

// A file cannot be read or written.
struct FormatError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Throws "line N: <cause>", where N is the line on which `place`, a part of `text`, begins.
[[noreturn]] void fail_at(std::string_view text, std::string_view place, const std::string& cause);

// A piece of a file for a message: in quotes, and shortened.
std::string quoted(std::string_view piece);

// The cause to report for U+FFFD, which stands for bytes that could not be decoded.
constexpr const char* kNotUtf8 = "a character is not in the UTF-8 encoding; save the file as UTF-8";

// The cause to report for a number such as 1,5.
std::string decimal_comma(std::string_view number);

// The cause to report for `count` things of which there may be `limit`.
std::string over_limit(double count, const char* things, double limit);

// The cause to report if a header declares more things than the file has bytes, and so many that
// they would fill the memory. Otherwise it is empty.
std::string beyond_content(double count, const char* things, std::size_t file_size);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r' && c != '\n'); }
inline char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
inline bool is_letter(char c) { return lower(c) >= 'a' && lower(c) <= 'z'; }
inline bool is_ascii(char c) { return (c & 0x80) == 0; }
inline bool is_word_character(char c) { return is_letter(c) || is_digit(c) || c == '_'; }
inline bool is_among(char c, std::string_view set) {
  return std::count(set.begin(), set.end(), c) > 0;
}
// Whether it is no letter, but may begin a name in LP.
inline bool is_lp_mark(char c) { return is_among(c, "!\"#$%&?@`'{}|~"); }

std::string lower(std::string_view text);
std::string_view trimmed(std::string_view text);

// Whether `word`, in any case, is among `words`, which are in lower case with a blank between.
bool is_one_of(std::string_view word, std::string_view words);

// The length of the unsigned decimal number with which `text` begins, or 0.
std::size_t number_length(std::string_view text);

// The double nearest to a number that number_length accepted. Too large a number is infinite.
double number_value(std::string_view number);

// Appends the shortest text that reads back as `value`.
void append_number(std::string& text, double value);

}  // namespace conepop::formats

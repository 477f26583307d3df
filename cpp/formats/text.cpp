#include "formats/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <clocale>
#include <cstdlib>

#ifdef __APPLE__
#include <xlocale.h>
#endif

#include "core/errors.hpp"

namespace conepop::formats {

void fail_at(std::string_view text, std::string_view place, const std::string& cause) {
  // The end of the file counts as its last line that is not blank.
  const std::size_t last = text.find_last_not_of(" \t\n");
  const std::size_t offset = std::min<std::size_t>(place.data() - text.data(), last + 1);
  const auto line = 1 + std::count(text.begin(), text.begin() + offset, '\n');
  throw FormatError("line " + std::to_string(line) + ": " + cause);
}

std::string quoted(std::string_view piece) {
  std::size_t length = std::min<std::size_t>(piece.size(), 40);
  while (length < piece.size() && (piece[length] & 0xC0) == 0x80) ++length;  // a whole character
  std::string shown(piece.substr(0, length));
  for (char& c : shown) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = is_blank(c) ? ' ' : '?';
  }
  return "'" + shown + (length < piece.size() ? "...'" : "'");
}

std::string decimal_comma(std::string_view number) {
  return quoted(number) + " seems to have a decimal comma; write numbers with a decimal point " +
         "and no thousands separator";
}

std::string over_limit(double count, const char* things, double limit) {
  return count_text(count) + " " + things + " are more than the limit of " + count_text(limit);
}

std::string beyond_content(double count, const char* things, std::size_t file_size) {
  constexpr double kAlwaysAllowed = 1e6;  // takes a few hundred megabytes
  if (count <= kAlwaysAllowed || count <= static_cast<double>(file_size)) return {};
  return "the header calls for " + count_text(count) + " " + things +
         ", above the limit for a file of " + count_text(file_size) +
         " bytes; correct it, or leave out what the file does not use";
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = lower(c);
  return result;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

bool is_one_of(std::string_view word, std::string_view words) {
  const auto matches = [](char a, char b) { return lower(a) == b; };
  for (std::size_t start = 0, end = 0; start < words.size(); start = end + 1) {
    end = std::min(words.find(' ', start), words.size());
    if (std::equal(word.begin(), word.end(), words.begin() + start, words.begin() + end, matches)) {
      return true;
    }
  }
  return false;
}

std::size_t number_length(std::string_view text) {
  const auto after_digits = [text](std::size_t at) {
    while (at < text.size() && is_digit(text[at])) ++at;
    return at;
  };
  std::size_t end = after_digits(0);
  if (end < text.size() && text[end] == '.') end = after_digits(end + 1);
  if (end == 0 || (end == 1 && text[0] == '.')) return 0;
  if (end + 1 < text.size() && lower(text[end]) == 'e') {
    const std::size_t exponent = end + (text[end + 1] == '+' || text[end + 1] == '-' ? 2 : 1);
    if (after_digits(exponent) > exponent) end = after_digits(exponent);
  }
  return end;
}

double number_value(std::string_view number) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  if (std::from_chars(number.data(), number.data() + number.size(), value).ec == std::errc()) {
    return value;
  }
#endif
  // Slower, but it tells overflow from underflow, and libc++ has nothing else.
#ifdef _WIN32
  static const _locale_t c_locale = _create_locale(LC_ALL, "C");
  return _strtod_l(std::string(number).c_str(), nullptr, c_locale);
#else
  static const locale_t c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
  return strtod_l(std::string(number).c_str(), nullptr, c_locale);
#endif
}

void append_number(std::string& text, double value) {
  std::array<char, 32> digits{};
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0).ptr;
  text.append(digits.data(), end - digits.data());
}

}  // namespace conepop::formats

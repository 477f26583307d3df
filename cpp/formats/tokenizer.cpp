#include "formats/tokenizer.hpp"

#include "formats/text.hpp"

namespace conepop::formats {
namespace {

// Dashes, superscripts and operators from a word processor, which must not pass for names.
bool is_typography(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) {
    return first <= code && code <= last;
  };
  if (code == U'µ' || within(U'₀', U'ₜ')) return false;
  return code < 0xC0 || code == U'×' || code == U'÷' || within(0x2000, 0x2BFF) ||
         within(0x3000, 0x3003) || within(0xFE10, 0xFF20);
}

}  // namespace

bool Token::is_word(std::string_view words) const { return is_name() && is_one_of(text, words); }

Tokenizer::Tokenizer(std::string_view text, Dialect dialect, PunctuatedNames* punctuated)
    : text_(text), dialect_(dialect), punctuated_(punctuated), taken_(text) {
  scan();
  current_.starts_line = true;
}

Token Tokenizer::next() const {
  Tokenizer ahead = *this;
  ahead.take();
  return ahead.current_;
}

bool Tokenizer::in_first_column() const {
  return current_.text.data() == text_.data() || *(current_.text.data() - 1) == '\n';
}

Token Tokenizer::take() {
  const Token token = current_;
  taken_ = token.text;
  scan();
  return token;
}

bool Tokenizer::accept(char symbol) {
  if (!current_.is(symbol)) return false;
  take();
  return true;
}

void Tokenizer::expect(char symbol) {
  if (!accept(symbol)) fail_expecting(quoted({&symbol, 1}));
}

double Tokenizer::take_signs() {
  double sign = 1;
  while (current_.is_sign()) sign = take().is('-') ? -sign : sign;
  return sign;
}

std::string_view Tokenizer::rest() const {
  return text_.substr(current_.text.data() - text_.data());
}

void Tokenizer::skip(std::size_t length) {
  taken_ = rest().substr(0, length);
  offset_ = taken_.data() + taken_.size() - text_.data();
  scan();
}

void Tokenizer::fail(const Token& at, const std::string& cause) const {
  fail_at(text_, at.text, cause);
}

void Tokenizer::fail(const std::string& cause) const { fail_at(text_, taken_, cause); }

void Tokenizer::fail_expecting(const std::string& expected) const {
  if (current_.is_end()) {
    fail(current_, "expected " + expected + ", but the file ends; it may be truncated");
  }
  if (current_.is(',') && is_digit(at(offset_))) {
    std::size_t start = offset_ - 1;
    while (start > 0 && is_digit(text_[start - 1])) --start;
    const std::size_t end = offset_ + number_length(text_.substr(offset_));
    fail(current_, decimal_comma(text_.substr(start, end - start)));
  }
  fail(current_, "expected " + expected + ", found " + quoted(current_.text));
}

void Tokenizer::scan() {
  current_ = {};
  skip_space();
  const std::size_t start = offset_;
  const char first = at(start);
  if (start == text_.size()) {
    current_.starts_line = true;
  } else if (const std::size_t length = number_length(text_.substr(start))) {
    current_.kind = TokenKind::kNumber;
    offset_ += length;
    require_number_end(text_.substr(start, length));
  } else if (is_word_character(first) || !is_ascii(first) ||
             (dialect_ != Dialect::kGams && is_lp_mark(first))) {
    current_.kind = TokenKind::kName;
    if (dialect_ != Dialect::kGams) offset_ = lp_name_end();
    while (is_word_character(at(offset_)) || !is_ascii(at(offset_))) offset_ = letter_end(offset_);
  } else {
    scan_operator();
  }
  current_.text = text_.substr(start, offset_ - start);
}

// The rest of 1_000 or of Fortran's 1.5D+2 would pass for a variable.
void Tokenizer::require_number_end(std::string_view number) const {
  if (at(offset_) == '_' && is_digit(at(offset_ + 1))) {
    fail_at(text_, number, "write numbers without '_' between their digits");
  }
  if (at(offset_) == 'D' && is_among('.', number) && is_among(at(offset_ + 1), "+-") &&
      is_digit(at(offset_ + 2))) {
    fail_at(text_, number, "write an exponent with 'E', or put a blank before the variable 'D'");
  }
}

void Tokenizer::skip_space() {
  while (offset_ < text_.size()) {
    const char c = text_[offset_];
    if (c == '\n' || is_blank(c)) {
      if (c == '\n') current_.starts_line = true;
      ++offset_;
      continue;
    }
    const bool may_be_comment = c == '\\' || c == '/' || (c >= '!' && c <= '%');
    const std::size_t end =
        may_be_comment && dialect_ != Dialect::kGams ? lp_comment_end() : offset_;
    if (end == offset_) return;
    if (text_.substr(offset_, end - offset_).find('\n') != std::string_view::npos) {
      current_.starts_line = true;
    }
    offset_ = end;
  }
}

void Tokenizer::scan_operator() {
  const char first = text_[offset_++];
  const char second = at(offset_);
  current_.kind = TokenKind::kSymbol;
  current_.symbol = first;
  if (first == '*' && second == '*') {
    current_.symbol = '^';
    ++offset_;
  } else if (dialect_ != Dialect::kGams) {
    if (first == '.' && is_among(second, "^*/")) return scan_operator();  // as in MATLAB
    if (!is_among(first, "<>=")) return;
    current_.kind = TokenKind::kRelation;
    if (first == '=' && is_among(second, "<>")) current_.symbol = second;
    if (second == '=' || current_.symbol != first) ++offset_;
  } else if (first == '=' && is_letter(second) && at(offset_ + 1) == '=') {
    const char letter = lower(second);
    current_.kind = TokenKind::kRelation;
    current_.symbol = letter == 'e' ? '=' : letter == 'l' ? '<' : letter == 'g' ? '>' : letter;
    offset_ += 2;
  } else if (first == '.' && second == '.') {
    ++offset_;
  } else if (first == '\'' || first == '"') {
    std::size_t close = offset_;
    while (at(close) != first && at(close) != '\n') ++close;
    if (at(close) != first) return;
    current_.kind = TokenKind::kQuoted;
    offset_ = close + 1;
  }
}

// Past the character at `start`, which is part of a name.
std::size_t Tokenizer::letter_end(std::size_t start) const {
  std::size_t end = start + 1;
  if (is_ascii(text_[start])) return end;
  while (end < start + 4 && (at(end) & 0xC0) == 0x80) ++end;
  char32_t code = text_[start] & (0x7F >> (end - start));
  for (std::size_t i = start + 1; i < end; ++i) code = code << 6 | (text_[i] & 0x3F);
  if (code == 0xFFFD) {
    fail_at(text_, text_.substr(start), kNotUtf8);
  }
  if (is_typography(code)) {
    fail_at(text_, text_.substr(start),
            "the character " + quoted(text_.substr(start, end - start)) +
                " is neither a letter nor an ASCII operator");
  }
  return end;
}

}  // namespace conepop::formats

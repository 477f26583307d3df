#include "proof/transcript.hpp"

#include <array>
#include <charconv>

#include "core/errors.hpp"

namespace conepop::proof {

void Transcript::put(std::int64_t whole) {
  std::array<char, 24> digits{};
  text_.append(digits.data(), std::to_chars(digits.data(), &digits.back(), whole).ptr);
}

void Transcript::put(double number) {
  constexpr int kMantissa = 53;
  constexpr int kShortFraction = 10;  // bits of a denominator that is written out
  if (!std::isfinite(number)) throw ModelError("a proof's number is not finite");
  if (std::abs(number) < 0x1p62 && number == std::trunc(number)) {
    return put(static_cast<std::int64_t>(number));
  }
  int exponent = 0;
  auto odd = static_cast<std::int64_t>(std::frexp(number, &exponent) * 0x1p53);
  for (exponent -= kMantissa; odd % 256 == 0; exponent += 8) odd /= 256;
  for (; odd % 2 == 0; ++exponent) odd /= 2;
  const bool fraction = exponent < 0 && exponent >= -kShortFraction;
  text_ += '"';
  put(odd);
  text_ += fraction ? '/' : 'p';
  put(fraction ? 1 << -exponent : exponent);
  text_ += '"';
}

void Transcript::put(std::string_view word) { text_.append(1, '"').append(word).append(1, '"'); }

void Transcript::put(const Nested& steps) {
  const auto start = static_cast<std::ptrdiff_t>(text_.size());
  text_.append(1, '[').append(steps.lines, 0, steps.lines.size() - 1).append(1, ']');
  std::replace(text_.begin() + start, text_.end(), '\n', ',');
}

void Transcript::put(const Polynomial& p) {
  each(p.size(), [&](std::size_t t) { list(p.coefficients[t], p.monomials[t]); });
}

}  // namespace conepop::proof

// The bytes of a snapshot, which mean the same on every platform.
#pragma once

#include <cstring>
#include <string>

#include "core/errors.hpp"
#include "core/polynomial.hpp"

namespace conepop {

// Whole numbers take seven bits a byte, and doubles eight bytes. The lowest bits come first.
class PortableWriter {
 public:
  void count(std::uint64_t n) {
    for (; n >= 0x80; n >>= 7) bytes_.push_back(static_cast<char>(n | 0x80));
    bytes_.push_back(static_cast<char>(n));
  }
  void real(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    for (int shift = 0; shift < 64; shift += 8) bytes_.push_back(static_cast<char>(bits >> shift));
  }
  void range(Interval range) {
    real(range.lower + 0.0);
    real(range.upper + 0.0);
  }
  void polynomial(const Polynomial& p) {
    count(p.size());
    for (std::size_t t = 0; t < p.size(); ++t) {
      real(p.coefficients[t]);
      count(p.monomials[t].size());
      for (Var v : p.monomials[t]) count(v);
    }
  }
  void text(const std::string& text) {
    count(text.size());
    bytes_ += text;
  }
  std::string bytes() && { return std::move(bytes_); }

 private:
  std::string bytes_;
};

class PortableReader {
 public:
  explicit PortableReader(const std::string& bytes) : bytes_(bytes) {}

  static void require(bool sound) {
    if (!sound) throw OptionError("its tree is damaged");
  }
  std::uint64_t below(std::uint64_t limit) {
    std::uint64_t n = 0;
    for (int shift = 0;; shift += 7) {
      const std::uint64_t byte = next();
      require(shift < 64);
      n |= (byte & 0x7F) << shift;
      if (byte < 0x80) break;
    }
    require(n < limit);
    return n;
  }
  // Of things that take a byte each at least.
  std::size_t length() { return below(bytes_.size() - at_); }
  double real() {
    std::uint64_t bits = 0;
    for (int shift = 0; shift < 64; shift += 8) bits |= next() << shift;
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    require(!std::isnan(value));
    return value;
  }
  std::string text() {
    const std::size_t size = length();
    return bytes_.substr(std::exchange(at_, std::min(at_ + size, bytes_.size())), size);
  }
  Polynomial polynomial(std::size_t variables) {
    Polynomial p;
    for (std::size_t left = length(); left > 0; --left) {
      const double coefficient = real();
      Factors monomial(below(kMaxDegree + 1));
      for (Var& v : monomial) v = static_cast<Var>(below(variables));
      require(std::isfinite(coefficient) && std::is_sorted(monomial.begin(), monomial.end()) &&
              (p.empty() || precedes(p.monomials[p.size() - 1], monomial)));
      p.append(monomial, coefficient);
    }
    return p;
  }
  bool done() const { return at_ == bytes_.size(); }

 private:
  std::uint64_t next() {
    require(!done());
    return static_cast<unsigned char>(bytes_[at_++]);
  }

  const std::string& bytes_;
  std::size_t at_ = 0;
};

}  // namespace conepop

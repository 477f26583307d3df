// Values as bytes, in this machine's own layout: for passing them between processes of one release.
//
// A type lists its fields once, in a function that takes either class as its `archive`.
#pragma once

#include <cstring>
#include <string>
#include <type_traits>

#include "core/errors.hpp"
#include "core/squares.hpp"

namespace conepop {

class ByteWriter {
 public:
  template <class... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }
  std::string bytes() && { return std::move(bytes_); }

 private:
  template <class T>
  void put(const T& value) {
    static_assert(std::is_trivially_copyable_v<T>);
    bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  template <class T>
  void put(const std::vector<T>& values) {
    put(static_cast<std::uint32_t>(values.size()));
    if constexpr (!std::is_trivially_copyable_v<T>) {
      for (const T& value : values) put(value);
    } else if (!values.empty()) {
      bytes_.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
    }
  }
  void put(const MonomialList& list) {
    std::vector<std::uint16_t> degrees(list.size());
    Factors factors;
    factors.reserve(list.num_factors());
    for (std::size_t i = 0; i < list.size(); ++i) {
      degrees[i] = static_cast<std::uint16_t>(list[i].size());
      factors.insert(factors.end(), list[i].begin(), list[i].end());
    }
    (*this)(degrees, factors);
  }
  void put(const Polynomial& p) { (*this)(p.monomials, p.coefficients); }
  void put(const Square& s) { (*this)(s.weight, s.exponent, s.base); }
  void put(const SumOfSquares& s) { (*this)(s.squares, s.rest); }

  std::string bytes_;
};

// Throws ModelError where the bytes end too soon.
class ByteReader {
 public:
  explicit ByteReader(const std::string& bytes) : bytes_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }
  bool at_end() const { return at_ == bytes_.size(); }

 private:
  static void require(bool sound) {
    if (!sound) throw ModelError("pickled data is damaged");
  }
  void take(void* target, std::size_t size) {
    require(size <= bytes_.size() - at_);
    if (size > 0) std::memcpy(target, bytes_.data() + at_, size);
    at_ += size;
  }
  template <class T>
  void get(T& value) {
    take(&value, sizeof value);
  }
  template <class T>
  void get(std::vector<T>& values) {
    std::uint32_t count = 0;
    get(count);
    require(count <= bytes_.size() - at_);
    values.resize(count);
    if constexpr (std::is_trivially_copyable_v<T>) {
      take(values.data(), count * sizeof(T));
    } else {
      for (T& value : values) get(value);
    }
  }
  void get(MonomialList& list) {
    std::vector<std::uint16_t> degrees;
    Factors factors;
    (*this)(degrees, factors);
    list.reserve(degrees.size(), factors.size());
    for (std::size_t degree : degrees) {
      require(degree <= factors.size() - list.num_factors());
      list.push_back({factors.data() + list.num_factors(), degree});
    }
  }
  void get(Polynomial& p) {
    (*this)(p.monomials, p.coefficients);
    require(p.monomials.size() == p.coefficients.size());
  }
  void get(Square& s) { (*this)(s.weight, s.exponent, s.base); }
  void get(SumOfSquares& s) { (*this)(s.squares, s.rest); }

  const std::string& bytes_;
  std::size_t at_ = 0;
};

}  // namespace conepop

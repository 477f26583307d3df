// The text of a proof's steps: a JSON list on each line, with every number exact.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "bound/proof_log.hpp"
#include "proof/identity.hpp"

namespace conepop::proof {

// The steps of a lemma, as an argument of a step.
struct Nested {
  std::string lines;
};

class Transcript {
 public:
  // A double is a number, and any integer type an index or a name. A number that is not finite
  // throws ModelError, and nothing is written.
  template <class... Arguments>
  void step(std::string_view rule, const Arguments&... arguments) {
    const std::size_t before = text_.size();
    try {
      list(rule, arguments...);
    } catch (...) {
      text_.resize(before);
      throw;
    }
    text_ += '\n';
  }

  void append(std::string_view steps) { text_ += steps; }
  std::string take() { return std::exchange(text_, {}); }

  // The parts of a step. An argument may also be a function that writes itself.
  template <class First, class... Others>
  void list(const First& first, const Others&... others) {
    text_ += '[';
    put(first);
    ((text_ += ',', put(others)), ...);
    text_ += ']';
  }
  template <class Item>
  void each(std::size_t count, Item&& item) {
    text_ += '[';
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) text_ += ',';
      item(i);
    }
    text_ += ']';
  }

  template <class T>
  void put(Span<T> items) {
    each(items.size(), [&](std::size_t i) { put(items[i]); });
  }
  template <class T>
  void put(const std::vector<T>& items) {
    put(Span<T>(items));
  }
  void put(Index whole) { put(std::int64_t{whole}); }
  void put(Var whole) { put(std::int64_t{whole}); }
  void put(std::int64_t whole);
  void put(double number);
  void put(std::string_view word);
  void put(const Polynomial& p);
  void put(const char* word) { put(std::string_view(word)); }
  void put(const Nested& steps);
  void put(const Substitution& step) { list(step.variable, midpoints(step.value)); }
  void put(const Row& row) { list(row.weight, row.facts); }
  void put(const FactorRow& row) { list(row.monomial, row.position, row.entries); }
  void put(const Squares& sum) { list(sum.weight, sum.facts, sum.factor); }
  template <class A, class B>
  void put(const std::pair<A, B>& pair) {
    list(pair.first, pair.second);
  }
  template <class Write, class = std::invoke_result_t<Write>>
  void put(const Write& write) {
    write();
  }

 private:
  std::string text_;
};

}  // namespace conepop::proof

// Short ways to write polynomials and models in a test, and seeded random numbers.
#pragma once

#include <doctest/doctest.h>

#include <random>

#include "core/model.hpp"

namespace conepop {

inline Polynomial operator+(const Polynomial& p, double c) { return p + Polynomial::constant(c); }
inline Polynomial operator-(const Polynomial& p, double c) { return p + -c; }
inline Polynomial operator*(double c, const Polynomial& p) { return scaled(p, c); }
inline Polynomial operator-(const Polynomial& p) { return -1 * p; }
inline Polynomial square(const Polynomial& p) { return p * p; }

inline Constraint equal(Polynomial body) { return {std::move(body), Relation::kEqual}; }
inline Constraint at_least(Polynomial body) { return {std::move(body), Relation::kAtLeast}; }
inline Constraint at_most(Polynomial body) { return {std::move(body), Relation::kAtMost}; }

inline Polynomial add_variable(Model& model, Interval bounds = {}, Kind kind = Kind::kContinuous) {
  model.variables.push_back({kind, bounds});
  return Polynomial::variable(static_cast<Var>(model.variables.size() - 1));
}

inline std::vector<Polynomial> add_variables(Model& model, std::size_t count, Interval bounds = {},
                                             Kind kind = Kind::kContinuous) {
  std::vector<Polynomial> x(count);
  for (Polynomial& one : x) one = add_variable(model, bounds, kind);
  return x;
}

// term(0) + ... + term(count - 1)
template <class Item>
Polynomial sum_over(std::size_t count, Item&& term) {
  TermSum<double> sum;
  for (std::size_t i = 0; i < count; ++i) sum.add(term(i), 1.0);
  return sum.finish();
}

// Unlike the standard distributions, it gives the same numbers with every standard library.
class Draws {
 public:
  explicit Draws(int seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(engine_() >> 11), -53);
  }
  int below(std::size_t count) { return static_cast<int>(engine_() % count); }
  std::vector<double> vector(std::size_t size, double low = -1, double high = 1) {
    std::vector<double> values(size);
    for (double& value : values) value = uniform(low, high);
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace conepop

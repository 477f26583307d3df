// A function that is no polynomial: s = f(p_1, ..., p_n), for a variable s and polynomials p_i.
//
// Each function is one file that implements `Function`, and one line in table.cpp. No other stage
// tests which function it has. docs/certificates.md has the argument for each range and row.
#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "cones/cone.hpp"
#include "core/model.hpp"

namespace conepop {

class CurveFunction;
class Restatement;

struct Fraction {
  int numerator = 0;
  int denominator = 1;
};

// Encloses a polynomial's values over the present ranges of its variables.
using Enclosure = std::function<Interval(const BallPolynomial&)>;

// The entries lie in the cone: one entry for a row, or (v, t) for |v| <= t. With no entries, it
// only keeps its place, for a row's position is part of its name.
struct FunctionRow {
  std::vector<BallPolynomial> entries;
  const Cone* cone = &kNonnegativeCone;
  bool optional = false;  // a relaxation whose degree is too low for it does without
  // Of an estimator, for its proof: those of `interpolate`, or its cone's slack.
  std::vector<double> numbers{};
};
using FunctionRows = std::vector<FunctionRow>;

// An optional identity of more terms is not worth having.
constexpr double kLongestIdentity = 1e6;

class Function {
 public:
  struct Signature {
    std::string_view name;              // in stored problems and proofs
    std::size_t arity = 1;              // 0 stands for one argument or more
    Interval range{};                   // the bounds of s
    std::optional<std::size_t> pole{};  // the argument at whose zero f is undefined
    bool singular_at_zero = false;      // f has a value but no gradient where all arguments are 0
    bool has_exponent = false;          // a positive fraction that is not whole; otherwise it is 1
    bool of_length = false;             // f depends only on the sum of its arguments' squares
    std::string_view partner{};         // at the same argument, their squares add up to 1
  };
  using Call = BasicDefinition<Ball>;

  explicit Function(const Signature& stated) noexcept : signature(stated) {}
  virtual ~Function() = default;
  const Signature signature;

  virtual const CurveFunction* as_curve() const { return nullptr; }

  // NaN where f is undefined.
  virtual double value(Span<double> x, Fraction exponent) const = 0;
  virtual std::vector<double> gradient(Span<double> x, Fraction exponent) const = 0;

  // Encloses f over the part of the box x where it is defined. This also bounds the rounding error
  // of a point's value.
  virtual Interval image(Span<Interval> x, Fraction exponent) const = 0;
  // Another enclosure of f, which may use that its arguments share variables. x has their ranges.
  virtual Interval joint_image(const Call& /*call*/, Span<Interval> /*x*/,
                               const Enclosure& /*enclosure*/) const {
    return {};
  }
  // Narrows x, and keeps each point at which f is defined and lies in s. Any range may be empty.
  virtual void preimage(std::vector<Interval>& x, Fraction exponent, Interval s) const = 0;

  // What the proof checker states about s, in its order. Each argument is a single variable.
  virtual FunctionRows proof_facts(const BallPolynomial& s, const Call& call) const = 0;
  // The rows that every relaxation gets. They hold on any box, and follow from those facts.
  virtual FunctionRows defining_rows(const BallPolynomial& s, const Call& call) const {
    return proof_facts(s, call);
  }
  // Rows that hold on the present ranges only, such as tangents and secants.
  virtual FunctionRows estimators(const BallPolynomial& /*s*/, const Call& /*call*/,
                                  const Enclosure& /*enclosure*/) const {
    return {};
  }
  // Rows without s that are equivalent to weight * f <= t, for a positive weight. None if there are
  // no such rows.
  virtual FunctionRows epigraph(const Call& /*call*/, double /*weight*/,
                                const BallPolynomial& /*t*/) const {
    return {};
  }

  // Ties s to the arguments by polynomials or a curve, for local solves. With `pressed_down`, a
  // lower s is never worse, so s >= f is enough.
  virtual void restate(const Polynomial& s, const Definition& definition, bool pressed_down,
                       Restatement& smooth) const = 0;
};

// The table. An `Operation` is a position in it. Both lookups throw ModelError for an unknown one.
const Function& function_of(Operation operation);
Operation operation_named(std::string_view name);
std::vector<std::string_view> function_names();

template <class C>
Fraction exponent_of(const BasicDefinition<C>& definition) {
  return {definition.numerator, definition.denominator};
}

}  // namespace conepop

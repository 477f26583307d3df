// The name of a fact in the user's terms. It does not depend on the box, the scaling or the
// variables that were fixed, so it is the same in all standard forms of one problem.
#pragma once

#include <cstdint>
#include <tuple>

namespace conepop {

// With k and v for Origin::index. A bound is named whatever its value: stated, or derived.
enum class Source : std::uint8_t {
  kNone,
  kVariable,       // the user's variable v itself
  kConstraint,     // the user's constraint k
  kLowerBound,     // x_v - l >= 0
  kUpperBound,     // u - x_v >= 0
  kBoundProduct,   // (x_v - l)(u - x_v) >= 0
  kIntegerCut,     // (x_v - detail)(x_v - detail - 1) >= 0
  kIdentity,       // x_v^2 = x_v for a binary, x_v^2 = 1 for a spin
  kBox,            // an end of Region::box[v]
  kCutoff,         // cutoff - objective >= 0
  kNormalization,  // x0 = 1, for the extra variable of model (1)
  kMatrix,         // the user's matrix constraint k
  kDefinition,     // fact number `detail` about the defined variable v
  kNormBound,      // fact number `detail` about the user's constraint k, which bounds a norm
  kCut,            // Node::cuts[detail], whose hash is k
  kRange,          // of a v that was substituted: its lower end, its upper end, or their product
  kCorners,        // the equation that the user's constraint k gives, with `detail` unless absent
  kRowCone,        // the second-order cone that the user's constraint k describes
};

// What was done to a fact, besides substituting, shifting and scaling by a positive number.
enum class Rule : std::uint8_t {
  kSquareRoot = 1,   // g^2 = 0 became g = 0
  kJoined = 2,       // with its opposite, the user's constraint `detail`, to an equality
  kSlack = 4,        // g >= 0 became g = s^k, or is the sign of that s
  kRaised = 8,       // h = c became (h / c)^k = 1
  kPropagated = 16,  // an end of a range follows from the fact and the other ranges
  kRounded = 32,     // an end of a range moved to the next value of a discrete variable
};

struct Origin {
  Source source = Source::kNone;
  std::uint8_t rules = 0;
  std::uint32_t index = 0;
  std::int64_t detail = 0;

  Origin() = default;
  explicit Origin(Source from, std::size_t which = 0, std::int64_t more = 0)
      : source(from), index(static_cast<std::uint32_t>(which)), detail(more) {}

  bool names_variable() const {
    return source == Source::kVariable || source == Source::kDefinition ||
           source == Source::kRange || (source >= Source::kLowerBound && source <= Source::kBox);
  }
  bool has(Rule rule) const { return (rules & static_cast<std::uint8_t>(rule)) != 0; }
  Origin after(Rule rule) const {
    Origin result = *this;
    result.rules |= static_cast<std::uint8_t>(rule);
    return result;
  }

  // Tells facts apart. The rules are a note, and no part of the name.
  std::tuple<Source, std::uint32_t, std::int64_t> key() const {
    const bool numbered = source == Source::kIntegerCut || source >= Source::kDefinition;
    return {source, index, numbered ? detail : 0};
  }
  bool operator==(const Origin& other) const { return key() == other.key(); }
  bool operator<(const Origin& other) const { return key() < other.key(); }
};

}  // namespace conepop

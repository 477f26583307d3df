// The words of conepop's own JSON format, which docs/formats.md describes.
#pragma once

#include <array>
#include <string_view>

namespace conepop::formats::native {

constexpr int kVersion = 1;

// Each in the order of its enumeration.
constexpr std::array<std::string_view, 2> kSenses{"min", "max"};
constexpr std::array<std::string_view, 4> kKinds{"continuous", "binary", "spin", "integer"};
// Those of matrices follow those of rows.
constexpr std::array<std::string_view, 5> kRelations{"==", ">=", "<=", ">>", "<<"};
constexpr int kMatrixShift = 2;

}  // namespace conepop::formats::native

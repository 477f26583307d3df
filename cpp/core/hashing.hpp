// A hash of a sequence of numbers, for names in a proof file. Stored proofs depend on it.
#pragma once

#include <cstdint>
#include <cstring>

namespace conepop {

// The same for 0 and -0.
inline std::uint64_t bits_of(double value) {
  std::uint64_t bits = 0;
  value += 0.0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

struct NumberHash {
  void add(double value) {
    state = (state + bits_of(value) + 1) * 0x9E3779B97F4A7C15ULL;
    state = (state ^ (state >> 32)) * 0xD6E8FEB86659FD93ULL;
    state ^= state >> 29;
  }

  std::uint64_t state = 0;
};

}  // namespace conepop

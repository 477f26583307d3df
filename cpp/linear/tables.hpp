// The least sum of tables of whole numbers, by eliminating the variables 0, 1, 2, ... in turn.
#pragma once

#include <functional>

#include "core/buffer.hpp"
#include "linear/elimination_order.hpp"

namespace conepop {

template <class T>
struct Table {
  std::vector<Var> scope;  // ascending; the first variable changes fastest along the values
  Buffer<T> values;
};

struct TableSum {
  std::vector<std::size_t> sizes;           // by variable, from 2 to 256
  Neighbours scopes;                        // of the steps
  std::vector<Table<std::uint64_t>> parts;  // each with a variable, and no value over `forbidden`
  std::uint64_t forbidden = 1;              // below 2^63, and above any sum of other values
};

// Tells `found` the least sum, or `forbidden`. If that returns true, the result has the choice for
// each variable. That may take three times as long again, as most tables are not kept.
std::vector<std::size_t> minimize(const TableSum& sum,
                                  const std::function<bool(std::uint64_t)>& found);

// The bytes of one value while it works.
inline std::size_t value_bytes(double forbidden) {
  return forbidden < 0x1p15 ? 2 : forbidden < 0x1p31 ? 4 : 8;
}

}  // namespace conepop

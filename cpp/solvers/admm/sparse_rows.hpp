// Forms in plain doubles and without their constants, for products in each iteration.
#pragma once

#include "core/buffer.hpp"
#include "program/program.hpp"

namespace conepop {

struct SparseRows {
  std::size_t size() const { return starts.size() - 1; }

  void clear() {
    starts.resize(1);
    columns.clear();
    values.clear();
  }

  void add(Span<Term> form, double scale) {
    for (const auto& [k, a] : form) {
      if (k == kConstantMoment) continue;
      columns.push_back(k);
      values.push_back(scale * a.mid);
    }
    starts.push_back(columns.size());
  }

  double times(std::size_t r, const double* moments) const {
    double even = 0, odd = 0;
    std::size_t t = starts[r];
    for (; t + 1 < starts[r + 1]; t += 2) {
      even += values[t] * moments[columns[t]];
      odd += values[t + 1] * moments[columns[t + 1]];
    }
    if (t < starts[r + 1]) even += values[t] * moments[columns[t]];
    return even + odd;
  }

  // moments += weight * row r
  void add_to(std::size_t r, double weight, double* moments) const {
    for (std::size_t t = starts[r]; t < starts[r + 1]; ++t)
      moments[columns[t]] += values[t] * weight;
  }

  std::vector<std::size_t> starts{0};
  Buffer<Index> columns;
  Buffer<double> values;
};

}  // namespace conepop

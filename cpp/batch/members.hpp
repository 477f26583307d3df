// The problems of a batch, as views of the caller's arrays. Values are in the sense of
// minimization.
#pragma once

#include "bound/backend.hpp"
#include "core/hashing.hpp"

namespace conepop {

struct Record {
  double objective = kInfinity;
  double bound = -kInfinity;
  std::int64_t nodes = 0;  // 0 unless it was searched
  std::int64_t lp_nodes = 0;
  std::uint32_t fingerprint = 0;  // of its values
  Index blocker = kAbsent;        // this and the two flags are as in an Outcome
  std::uint8_t status = static_cast<std::uint8_t>(Status::kInterrupted);
  bool loosened = false;
  bool dwarfed = false;

  bool has(Status s) const { return status == static_cast<std::uint8_t>(s); }
  void set(Status s) { status = static_cast<std::uint8_t>(s); }
};

// A run of numbers for each member. With a stride of 0 they all have the same.
struct Rows {
  const double* data = nullptr;
  std::size_t length = 0;
  std::size_t stride = 0;

  Span<double> operator[](std::size_t member) const { return {data + member * stride, length}; }
};

struct Members {
  std::size_t size = 0;
  std::size_t num_variables = 0;
  std::vector<Rows> values;  // by the family of parameters
  Rows starts;               // may have no data
  Record* records = nullptr;
  double* points = nullptr;  // NaN where there is none

  double* point(std::size_t k) const { return points + k * num_variables; }
  bool has_start(std::size_t k) const {
    return starts.data && std::all_of(starts[k].begin(), starts[k].end(),
                                      [](double x) { return std::isfinite(x); });
  }

  // The member's values, after room for its point. So it begins as the model's variables do.
  Span<double> gather(std::size_t k, std::vector<double>& z) const {
    z.resize(num_variables);
    for (const Rows& rows : values) z.insert(z.end(), rows[k].begin(), rows[k].end());
    return {z.data() + num_variables, z.size() - num_variables};
  }
};

inline std::uint32_t fingerprint_of(Span<double> values) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::uint64_t bits = bits_of(values[i]);
    sum += (bits ^ (bits >> 32)) * (0x9E3779B97F4A7C15ULL * (2 * i + 1));
  }
  return static_cast<std::uint32_t>(sum >> 32);
}

}  // namespace conepop

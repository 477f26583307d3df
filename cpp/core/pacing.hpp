// Operations on whole arrays that keep the deadline while they run.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/deadline.hpp"

namespace conepop {

// Steps of a few nanoseconds between two calls of keep_deadline.
constexpr std::size_t kStepsBetweenChecks = 1 << 12;

// For a loop whose steps are too short for a call each. `work` is that of one step.
inline void keep_deadline_at(std::size_t step, double work) {
  if (step % kStepsBetweenChecks == kStepsBetweenChecks - 1) {
    keep_deadline(work * kStepsBetweenChecks);
  }
}

// The same with no test in the inner loop.
template <class Values, class Visit>
void for_each_in_time(const Values& values, double work, Visit visit) {
  for (std::size_t at = 0; at < values.size(); at += kStepsBetweenChecks) {
    const std::size_t count = std::min(kStepsBetweenChecks, values.size() - at);
    keep_deadline(work * static_cast<double>(count));
    std::for_each(values.begin() + at, values.begin() + at + count, visit);
  }
}

// If it is abandoned, the values are lost.
template <class Values, class Less = std::less<>>
void sort_in_time(Values& values, Less less = {}) {
  std::size_t step = 0;
  std::sort(values.begin(), values.end(), [&](const auto& a, const auto& b) {
    keep_deadline_at(step++, 10);
    return less(a, b);
  });
}

// Copies in pieces, as the first touch of new memory takes long.
template <class Values, class Source>
void append_in_time(Values& values, const Source& source) {
  values.reserve(values.size() + source.size());
  for (std::size_t at = 0; at < source.size(); at += kStepsBetweenChecks) {
    const std::size_t count = std::min(kStepsBetweenChecks, source.size() - at);
    keep_deadline(static_cast<double>(count * sizeof values[0]));
    values.insert(values.end(), source.begin() + at, source.begin() + at + count);
  }
}

// Appends copies of `value` up to that size, likewise.
template <class Values>
void grow_in_time(Values& values, std::size_t size, const typename Values::value_type& value = {}) {
  values.reserve(size);
  while (values.size() + kStepsBetweenChecks < size) {
    keep_deadline(static_cast<double>(kStepsBetweenChecks * sizeof value));
    values.resize(values.size() + kStepsBetweenChecks, value);
  }
  values.resize(size, value);
}

}  // namespace conepop

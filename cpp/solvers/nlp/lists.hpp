// A list for each key, all in one array.
#pragma once

#include <numeric>
#include <vector>

#include "core/monomials.hpp"

namespace conepop::primal {

template <class T>
class Lists {
 public:
  Lists() = default;

  // Runs fill(add) twice, to count and then to store. `fill` calls add(key, item) for each item.
  template <class Fill>
  Lists(std::size_t num_keys, Fill&& fill) : starts_(num_keys + 2, 0) {
    fill([&](std::size_t key, const T&) { ++starts_[key + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    fill([&](std::size_t key, const T& item) { items_[starts_[key + 1]++] = item; });
  }

  Span<T> operator[](std::size_t key) const {
    return {items_.data() + starts_[key], starts_[key + 1] - starts_[key]};
  }
  std::size_t num_items() const { return items_.size(); }

 private:
  std::vector<std::size_t> starts_;
  std::vector<T> items_;
};

}  // namespace conepop::primal

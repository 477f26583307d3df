// A value that is computed on first use, by whichever thread comes first.
#pragma once

#include <mutex>
#include <optional>

namespace conepop {

// If `make` throws, the next use tries again.
template <class T>
class Lazy {
 public:
  template <class Make>
  const T& get(Make&& make) const {
    const std::scoped_lock lock(mutex_);
    if (!value_) value_.emplace(make());
    return *value_;
  }
  // Null before the first use.
  const T* peek() const {
    const std::scoped_lock lock(mutex_);
    return value_ ? &*value_ : nullptr;
  }
  void reset() { value_.reset(); }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<T> value_;
};

}  // namespace conepop

// A few threads that run short parallel loops many times over.
#pragma once

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "core/buffer.hpp"

namespace conepop {

class ThreadPool {
 public:
  explicit ThreadPool(int size);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  int size() const { return static_cast<int>(workers_.size()) + 1; }

  // Work is cut into this many pieces. They depend on nothing but the pool's size, so sums that
  // are kept by piece repeat.
  int pieces() const { return workers_.empty() ? 1 : kPiecesEach * size(); }

  // Calls job(piece, member) once for each piece, the caller being member 0, and waits for all.
  // A member starts on its own pieces, whose data it has in its cache, and then helps the others.
  void deal(const std::function<void(int, int)>& job);

  // Calls job(begin, end, piece) on equal pieces of [0, count).
  template <class Job>
  void share(std::size_t count, Job&& job) {
    if (workers_.empty()) return job(std::size_t{0}, count, 0);
    deal([&](int piece, int) {
      job(count * piece / pieces(), count * (piece + 1) / pieces(), piece);
    });
  }

  // A large array costs most when it is first touched, which the members so share.
  template <class T>
  Buffer<T> zeros(std::size_t count) {
    Buffer<T> values(count);
    share(count, [&values](std::size_t begin, std::size_t end, int) {
      std::fill(values.data() + begin, values.data() + end, T{});
    });
    return values;
  }

  // Calls job(part) for as many parts as there are members, where each part needs much space.
  template <class Job>
  void divide(Job&& job) {
    deal([&](int piece, int) {
      if (piece % kPiecesEach == 0) job(piece / kPiecesEach);
    });
  }

 private:
  static constexpr int kPiecesEach = 16;

  void serve(int member);
  void attempt(int member);
  void stop();

  std::vector<std::thread> workers_;
  std::vector<std::atomic<unsigned>> taken_;  // by piece: the last round that it was taken in
  const std::function<void(int, int)>* job_ = nullptr;  // null tells the workers to end
  std::atomic<unsigned> round_{0};
  std::atomic<int> busy_{0};
  std::mutex mutex_;
  std::condition_variable wake_;
  std::exception_ptr failure_;
};

}  // namespace conepop

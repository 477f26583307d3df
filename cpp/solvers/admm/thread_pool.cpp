#include "solvers/admm/thread_pool.hpp"

#include <system_error>
#include <utility>

namespace conepop {

ThreadPool::ThreadPool(int size) : taken_(kPiecesEach * size) {
  try {
    for (int member = 1; member < size; ++member)
      workers_.emplace_back(&ThreadPool::serve, this, member);
  } catch (const std::system_error&) {  // no more threads may be made: work alone
    stop();
  }
}

ThreadPool::~ThreadPool() { stop(); }

void ThreadPool::stop() {
  {
    const std::scoped_lock lock(mutex_);
    job_ = nullptr;
    ++round_;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
  workers_.clear();
}

void ThreadPool::attempt(int member) {
  const unsigned round = round_;
  const auto take = [&](int piece) {
    if (taken_[piece].exchange(round) == round) return false;
    (*job_)(piece, member);
    return true;
  };
  try {
    for (int k = 0; k < kPiecesEach; ++k) take(member * kPiecesEach + k);
    for (int other = 1; other < size(); ++other) {
      const int first = (member + other) % size() * kPiecesEach;
      int k = kPiecesEach - 1;
      while (k >= 0 && take(first + k)) --k;
    }
  } catch (...) {
    const std::scoped_lock lock(mutex_);
    failure_ = std::current_exception();
  }
}

void ThreadPool::deal(const std::function<void(int, int)>& job) {
  if (workers_.empty()) return job(0, 0);
  {
    const std::scoped_lock lock(mutex_);
    job_ = &job;
    busy_ = static_cast<int>(workers_.size());
    ++round_;
  }
  wake_.notify_all();
  attempt(0);
  while (busy_ > 0) std::this_thread::yield();
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadPool::serve(int member) {
  constexpr int kSpins = 2000;  // the next loop usually starts sooner than a sleeper could wake
  for (unsigned seen = 0;; ++seen) {
    for (int spin = 0; spin < kSpins && round_ == seen; ++spin) std::this_thread::yield();
    if (round_ == seen) {
      std::unique_lock lock(mutex_);
      wake_.wait(lock, [&] { return round_ != seen; });
    }
    if (!job_) return;
    attempt(member);
    --busy_;
  }
}

}  // namespace conepop

// A solve's deadline, and the way for any stage to keep it.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>
#include <thread>

namespace conepop {

enum class Stop : std::uint8_t { kNone, kTimeLimit, kInterrupted };

// Any thread may read it. Only the thread that made it asks the host about Ctrl-C.
class Deadline {
 public:
  // `interrupted` is asked every 50 ms at most, and what it throws ends the solve.
  explicit Deadline(double seconds, std::function<bool()> interrupted = {});

  double limit() const { return limit_; }
  double elapsed() const;
  double remaining() const;
  void interrupt();
  Stop stop();
  bool stopped() { return stop() != Stop::kNone; }
  // Whether it has been stopped for that many seconds.
  bool overdue(double seconds) { return stopped() && elapsed() >= stopped_at_ + seconds; }

 private:
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  std::thread::id owner_ = std::this_thread::get_id();
  double limit_;
  std::function<bool()> ask_host_;
  double next_question_;
  std::atomic<bool> interrupted_{false};
  std::atomic<double> stopped_at_{limit_};
};

// Thrown out of a stage that has nothing to show for unfinished work.
struct Abandoned : std::exception {
  const char* what() const noexcept override { return "the time limit was reached"; }
};

// While one exists, `keep_deadline` on its thread throws Abandoned once the deadline has been
// stopped for `grace` seconds. The grace lets a stopped solve finish what is nearly done.
class DeadlineScope {
 public:
  DeadlineScope(Deadline& deadline, double grace);
  ~DeadlineScope();
  DeadlineScope(const DeadlineScope&) = delete;
  DeadlineScope& operator=(const DeadlineScope&) = delete;

  void check();

 private:
  Deadline& deadline_;
  double grace_;
  DeadlineScope* outer_;
};

// Call it in every loop whose length the input decides, with the `work` done since the last call in
// rough nanoseconds. It reads the clock about once a millisecond, and is idle outside a scope.
void keep_deadline(double work);

}  // namespace conepop

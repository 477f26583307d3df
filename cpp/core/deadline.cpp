#include "core/deadline.hpp"

#include <algorithm>
#include <utility>

namespace conepop {
namespace {

constexpr double kSecondsBetweenQuestions = 0.05;
constexpr double kWorkBetweenChecks = 1e6;

thread_local DeadlineScope* current_scope = nullptr;
thread_local double unchecked_work = 0;

}  // namespace

Deadline::Deadline(double seconds, std::function<bool()> interrupted)
    : limit_(seconds),
      ask_host_(std::move(interrupted)),
      next_question_(kSecondsBetweenQuestions) {}

double Deadline::elapsed() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

double Deadline::remaining() const { return std::max(0.0, limit_ - elapsed()); }

void Deadline::interrupt() {
  if (!interrupted_.exchange(true)) stopped_at_ = std::min(elapsed(), limit_);
}

Stop Deadline::stop() {
  const double now = elapsed();
  if (ask_host_ && std::this_thread::get_id() == owner_ && now >= next_question_) {
    next_question_ = now + kSecondsBetweenQuestions;
    if (ask_host_()) interrupt();
  }
  if (interrupted_) return Stop::kInterrupted;
  return now >= limit_ ? Stop::kTimeLimit : Stop::kNone;
}

DeadlineScope::DeadlineScope(Deadline& deadline, double grace)
    : deadline_(deadline), grace_(grace), outer_(std::exchange(current_scope, this)) {}

DeadlineScope::~DeadlineScope() { current_scope = outer_; }

void DeadlineScope::check() {
  if (deadline_.overdue(grace_)) throw Abandoned();
}

void keep_deadline(double work) {
  unchecked_work += work;
  if (unchecked_work < kWorkBetweenChecks) return;
  unchecked_work = 0;
  if (current_scope) current_scope->check();
}

}  // namespace conepop

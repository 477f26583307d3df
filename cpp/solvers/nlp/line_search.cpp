// How far the interior point method goes along its direction.
#include "solvers/nlp/interior_point.hpp"

namespace conepop::primal {
namespace {

constexpr int kLeash = 4;
constexpr int kBacktracks = 20;
constexpr int kBentBacktracks = 4;  // a shorter step than these fails for more than curvature
constexpr int kCorrections = 3;     // of one step, while each halves its error
constexpr double kArmijo = 1e-4;

}  // namespace

// The direction's largest entry among the variables.
double InteriorPoint::step_size() const {
  double largest = 0;
  for (std::size_t v = 0; v < n_; ++v) largest = std::max(largest, std::abs(direction_[v]));
  return largest;
}

bool InteriorPoint::gains(double length) {
  try_step(length);
  return trial_.merit <= now_.merit - kArmijo * length * decrement_ + rounding_;
}

// After `gains` has failed at that length.
bool InteriorPoint::gains_when_bent(double length) {
  const auto error = [&] { return trial_.merit - now_.merit + length * decrement_; };
  double before = kInfinity;
  for (int k = 0; k < kCorrections && has_rows() && error() < before / 2; ++k) {
    before = error();
    if (correct(length) && gains(length)) return true;
  }
  std::fill(bend_.begin(), bend_.end(), 0.0);
  return false;
}

// False if no step along the direction lowers the merit by more than its rounding.
bool InteriorPoint::take_step() {
  rounding_ = 4 * kNoise * (std::abs(now_.merit) + (at_.exact() ? 0 : weight_ * at_.sizes[0]));
  std::fill(bend_.begin(), bend_.end(), 0.0);
  const double size = step_size();
  const double straight = longest_step();
  double length = std::min(1.0, reach_ / size);
  bool found = gains(length);
  if (!found && straight < length) found = gains(length = straight);

  if (found && length == 1 && now_.merit - trial_.merit > 0.55 * decrement_ + rounding_) {
    // Newton's step falls short where the function grows faster than a square.
    for (double least = trial_.merit; 2 * length <= std::min(straight, reach_ / size);
         least = trial_.merit) {
      try_step(length *= 2);
      if (trial_.merit < least) continue;
      try_step(length /= 2);
      break;
    }
  }
  if (!found) found = gains_when_bent(length);
  if (found && length * size > reach_ / 2) reach_ *= 3;

  // Along a curved valley, the next steps mend what a long one breaks.
  const bool ventures =
      !found && !has_rows() && leash_ == 0 && std::isfinite(trial_.merit) && decrement_ > rounding_;
  if (ventures) {
    anchor_ = now_;
    leash_ = kLeash + 1;
    reach_ = length * size;
  }
  for (int k = 0; k < kBacktracks && !found && !ventures && length * decrement_ > rounding_; ++k) {
    found = gains(length *= 0.3) || (k < kBentBacktracks && gains_when_bent(length));
  }
  const bool moved = ventures || (found && now_.merit - trial_.merit > rounding_);
  if (found || ventures) {
    accept();
  } else {
    assess(now_);
  }
  keep_watch();
  return moved;
}

// Ends a venture that has paid, and takes back one that has not in time.
void InteriorPoint::keep_watch() {
  if (leash_ < 0) {
    ++leash_;
  } else if (leash_ > 0 && now_.merit < anchor_.merit) {
    leash_ = 0;
  } else if (leash_ > 1) {
    --leash_;
  } else if (leash_ == 1) {
    now_ = anchor_;
    assess(now_);
    leash_ = -kLeash;
    reach_ /= 3;
  }
}

}  // namespace conepop::primal

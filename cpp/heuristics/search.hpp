// The search for feasible points. Values are in the user's units, in the sense of minimization.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/model.hpp"

namespace conepop {
namespace primal {
class WorkMeter;
class SmoothModel;
struct Workspace;
}  // namespace primal

// By how much a feasible point may miss a constraint.
constexpr double kFeasibilityTolerance = 1e-6;

struct FeasiblePoint {
  std::vector<double> x;  // with the defined variables
  double value = 0;
  bool sharp = false;  // as feasible as rounding lets it be; else it needs the tolerance
};

// The point, rounded to its kinds and moved into its bounds, if that makes it feasible. Defined
// variables may be missing.
std::optional<FeasiblePoint> check_point(const Model& model, std::vector<double> x);

enum class Depth : std::uint8_t {
  kDescent,   // one local solve from the first start, with its discrete variables rounded
  kBrief,     // about as much work as one small relaxation
  kThorough,  // up to a few seconds
  kFar,       // at every scale in the variables without bounds, to refute an unproven bound
};

struct PointRequest {
  std::vector<double> first;  // the most promising start; may be empty
  // Further starts, asked for only if `first` misses the target; may be empty.
  std::function<std::vector<std::vector<double>>()> more;
  std::vector<double> incumbent;  // a point to improve on; may be empty
  std::vector<Interval> box;      // holds the optimal points; may be empty
  double target = -kInfinity;     // a point this good ends the search
  Depth depth = Depth::kThorough;
  std::function<bool()> should_stop;  // may be empty
  double least_work = 0;              // that a brief search may do, in rough nanoseconds
  double most_work = kInfinity;       // for any but a far one, beside that of a local solve
};

// Repairs and improves starting points, and keeps the best feasible one over all calls. Work is
// counted and not timed, so the same calls give the same points.
class PointSearch {
 public:
  // The model must outlive the search.
  explicit PointSearch(const Model& model);
  PointSearch(PointSearch&&) noexcept;
  ~PointSearch();

  // False if `should_stop` or the thread's deadline cut it short. If a callback throws, `best`
  // stays valid.
  bool improve(const PointRequest& request);
  const std::optional<FeasiblePoint>& best() const { return best_; }

  // Drops the best point, so that the next call reports what its own starts lead to.
  void forget();
  double work() const { return work_; }  // of all calls, in rough nanoseconds

 private:
  void search_once(const PointRequest& request, primal::WorkMeter& meter);
  bool cut_off_best_outside(PointRequest& request);

  const Model& model_;
  std::unique_ptr<primal::SmoothModel> smooth_;
  double work_ = 0;
  std::unique_ptr<primal::Workspace> workspace_;  // built by the first call
  std::uint64_t calls_ = 0;
  std::optional<FeasiblePoint> best_;
};

}  // namespace conepop

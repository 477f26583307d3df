// While no bound is proven, looks for a curve along which there is none.
#include "bound/overtime.hpp"
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

class Rays final : public Heuristic {
 public:
  // Only a new point makes another attempt worthwhile.
  Due due(const FocusNode& node, const Occasion& /*occasion*/) override {
    const bool due = node.root && (node.relaxations > 0 || node.cut_short) && node.open() &&
                     std::max(node.bound, node.state().proven()) == -kInfinity &&
                     best_at_last_ != node.state().best();
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    SolverState& state = node.context.state;
    best_at_last_ = state.best();
    std::vector<std::vector<double>> hints;
    if (auto point = state.point()) hints.push_back(std::move(point->x));
    if (auto mean = node.relaxed_point(); !mean.empty()) hints.push_back(std::move(mean));
    Deadline& deadline = node.resources.deadline;
    const auto should_stop = [&] { return deadline.overdue(overtime_to_search(deadline, true)); };
    if (auto ray = find_ray(node.context.model, hints, should_stop)) {
      state.record(std::move(*ray));
    } else if (should_stop()) {
      node.cut_short = true;
    }
  }

 private:
  std::optional<double> best_at_last_;
};

}  // namespace

std::unique_ptr<Heuristic> rays() { return std::make_unique<Rays>(); }

}  // namespace conepop::plugins

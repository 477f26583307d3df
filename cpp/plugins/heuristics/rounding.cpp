// The relaxation's own point, rounded to its kinds and improved by one descent.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

class Rounding final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const bool fixed = occasion.kind == When::kStalled && node.relaxations == 0;
    return fixed || occasion.kind == When::kAfterRelaxation ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    Context& context = node.context;
    std::vector<double> x = node.relaxed_point();
    if (x.size() != node.region.box.size()) return;
    const std::optional<FeasiblePoint> point = check_point(context.model, std::move(x));
    if (!point || !(point->value < context.state.best())) return;
    if (point->sharp) {
      context.state.offer(point);
      offer_if_sharp(context, descend(context, point->x, point->value));
    } else if (point->value < context.state.cutoff() && skips_-- <= 0) {
      sharpen(node, *point);
    } else {
      return;
    }
    node.searched_at = node.relaxations;
  }

 private:
  static bool offer_if_sharp(Context& context, const std::optional<FeasiblePoint>& point) {
    return point && point->sharp && context.state.offer(point);
  }

  // A point that needs the tolerance may have bought its value with it. It counts only if there is
  // no sharp one nearby.
  void sharpen(FocusNode& node, const FeasiblePoint& tolerated) {
    Context& context = node.context;
    const std::optional<FeasiblePoint> repaired = descend(context, tolerated.x);
    bool near = repaired && repaired->sharp;
    for (std::size_t v = 0; near && v < tolerated.x.size(); ++v) {
      near = std::abs(repaired->x[v] - tolerated.x[v]) <=
             context.settings.near_point * std::max(1.0, std::abs(tolerated.x[v]));
    }
    bool improved = offer_if_sharp(context, repaired);
    if (!near) improved = context.state.offer(tolerated) || improved;
    failures_ = improved ? 0 : failures_ + 1;
    skips_ = failures_;
  }

  long failures_ = 0;  // of `sharpen`, in a row
  long skips_ = 0;     // of tolerated points, before it is tried again
};

}  // namespace

std::unique_ptr<Heuristic> rounding() { return std::make_unique<Rounding>(); }

}  // namespace conepop::plugins

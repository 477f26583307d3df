// The points that cost one evaluation each: zero, the box's middle and its two main corners.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

class Trivial final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    return occasion.kind == When::kStart && node.context.request.recover ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    Deadline none(kInfinity);
    const DeadlineScope scope(none, kInfinity);
    const Box& box = node.region.box;
    std::vector<std::vector<double>> tried;
    for (const double share : {kInfinity, 0.0, 1.0, 0.5}) {
      std::vector<double> x(box.size());
      for (std::size_t v = 0; v < x.size(); ++v) {
        const auto [lower, upper] = box[v];
        x[v] = share <= 1 && box[v].bounded() ? (1 - share) * lower + share * upper
                                              : std::min(std::max(0.0, lower), upper);
      }
      if (std::find(tried.begin(), tried.end(), x) != tried.end()) continue;
      // One that needs the tolerance is left to the local methods, which repair it.
      const std::optional<FeasiblePoint> point =
          check_point(node.context.model, tried.emplace_back(x));
      if (point && point->sharp) node.context.state.offer(point);
    }
  }
};

}  // namespace

std::unique_ptr<Heuristic> trivial() { return std::make_unique<Trivial>(); }

}  // namespace conepop::plugins

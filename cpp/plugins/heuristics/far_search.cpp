// Looks at every scale for a point below a solver's unproven value.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

class FarSearch final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const SolverState& state = node.state();
    const bool due = occasion.kind == When::kAfterRelaxation && node.root &&
                     !state.root().estimate_tested && state.estimate(node.bound).value > -kInfinity;
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    Context& context = node.context;
    PointRequest request = request_from(node, node.guide(), Depth::kFar);
    request.first = node.relaxed_point();
    request.box.clear();
    request.target = -kInfinity;  // so that its best point also tests later estimates
    context.state.offer(context.search_points(std::move(request), false));
    if (context.last_search_finished()) {
      context.state.record_failed_refutation();
    } else {
      node.cut_short = true;
    }
  }
};

}  // namespace

std::unique_ptr<Heuristic> far_search() { return std::make_unique<FarSearch>(); }

}  // namespace conepop::plugins

// Bounds a model that falls into parts by the sum of their own searches, at whichever node.
#include "proof/logger.hpp"
#include "search/focus_node.hpp"
#include "search/part_search.hpp"

namespace conepop::plugins {
namespace {

class SeparateParts final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    const bool due = node.context.parts && node.context.parts->is_due();
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the problem falls into parts"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[&node] {
      const std::optional<double> bound = node.context.parts->take_turn();
      if (!bound) return;
      if (node.logger) node.logger->log_parts(node.context.parts->lemmas(), *bound);
      node.whole_bound = std::max(node.whole_bound, *bound);
      node.raise(*bound);
    }};
  }
};

}  // namespace

std::unique_ptr<BoundingPlugin> separate_parts() { return std::make_unique<SeparateParts>(); }

}  // namespace conepop::plugins

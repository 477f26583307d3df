// A thorough search, which may take seconds.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLongCliques = 2;  // estimated seconds, at best

// Once, before dear work or in the end.
bool is_due_at_root(const FocusNode& node, const Occasion& occasion) {
  if (!node.context.request.recover ||
      node.state().goal().met(node.highest_bound(), node.state().best())) {
    return false;
  }
  if (occasion.kind == When::kStalled) return true;
  if (occasion.kind != When::kBeforeAction) return false;
  if (node.moments.step) return occasion.work > node.settings().dear_work;
  return node.sparse && occasion.least_work > kLongCliques &&
         (node.relaxations > 0 || !node.form->unexpanded.squares.empty());
}

class Multistart final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const Context& context = node.context;
    // The LP tree's vertices are good starts, and cost nothing.
    if (node.thorough && !(node.branches() && context.lp_relaxation())) {
      return !ran_ && is_due_at_root(node, occasion) ? Due::kFree : Due::kNo;
    }
    const double first =
        context.joined_late ? context.settings.late_multistart : context.settings.multistart_work;
    const bool due = occasion.kind == When::kAfterRelaxation &&
                     context.meter.seconds() >= std::max(first, next_);
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    search_node(node, Depth::kThorough, 0, node.thorough ? node.credit : 0);
    ran_ = true;
    next_ = node.settings().multistart_spacing * node.context.meter.seconds();
  }

 private:
  bool ran_ = false;
  double next_ = 0;  // the thread's work at which it may run again
};

}  // namespace

std::unique_ptr<Heuristic> multistart() { return std::make_unique<Multistart>(); }

}  // namespace conepop::plugins

// A thorough search, which may take seconds.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLongCliques = 2;  // estimated seconds, at best
// While the best point is in doubt, searches come sooner and more often, and are longer.
constexpr double kDoubtfulGap = 0.02;
constexpr double kDoubtfulHaste = 2;    // divides the work before the first
constexpr double kDoubtfulSpacing = 2;  // in place of multistart_spacing
constexpr double kDoubtfulShare = 0.6;  // of all work so far, in place of search_share
constexpr int kDoubtfulFailures = 2;    // searches in a row that find nothing, and end the doubt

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
    const bool doubt = in_doubt(node);
    const Settings& settings = context.settings;
    const double first = context.joined_late
                             ? settings.late_multistart
                             : settings.multistart_work / (doubt ? kDoubtfulHaste : 1);
    const double next = last_ * (doubt ? kDoubtfulSpacing : settings.multistart_spacing);
    // A time limit may fall within a dear action.
    const bool dear = occasion.kind == When::kBeforeAction && occasion.work > settings.dear_work;
    const double ahead = doubt && dear ? std::min(occasion.work, first) : 0;
    const bool due = (occasion.kind == When::kAfterRelaxation || ahead > 0) &&
                     context.meter.seconds() + ahead >= std::max(first, next + ahead / 2);
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    Context& context = node.context;
    const double best = context.state.best();
    if (in_doubt(node)) {
      PointRequest request = request_from(node, node.guide(), Depth::kThorough);
      request.first = node.relaxed_point();
      request.target = context.state.goal().target(context.state.proven());
      request.box.clear();
      if (best < kInfinity) request.incumbent = context.state.best_point();
      const double spent =
          std::max(context.meter.seconds(), node.settings().multistart_work / kDoubtfulHaste);
      request.most_work = 1e9 * kDoubtfulShare * spent;
      context.state.offer(context.search_points(std::move(request), true));
    } else {
      search_node(node, Depth::kThorough, 0, node.thorough ? node.credit : 0);
    }
    ran_ = true;
    failures_ = context.state.best() < best ? 0 : failures_ + 1;
    last_ = context.meter.seconds();
  }

 private:
  // Without constraints, the brief searches are seldom beaten.
  bool in_doubt(const FocusNode& node) const {
    const double best = node.state().best();
    return node.branches() && !node.context.model.constraints.empty() &&
           failures_ < kDoubtfulFailures &&
           !(best - node.state().proven() < kDoubtfulGap * std::abs(best));
  }

  bool ran_ = false;
  int failures_ = 0;
  double last_ = 0;  // the thread's work when it last ran
};

}  // namespace

std::unique_ptr<Heuristic> multistart() { return std::make_unique<Multistart>(); }

}  // namespace conepop::plugins

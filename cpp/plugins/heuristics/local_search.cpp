// The local methods, from the relaxation's point and from samples of its moments.
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

// Where a brief search finds no point, a second one may take this share of a relaxation's work.
constexpr double kShareAfter = 0.3;
constexpr double kShareBefore = 0.05;
constexpr double kLongestBefore = 2;   // estimated seconds
constexpr double kLongRelaxation = 1;  // at best; a time limit may end the search within it

// A point gives a cutoff, by which presolve finds ranges and the solver stops early.
bool helps_first_relaxation(const FocusNode& node, const Occasion& occasion) {
  if (node.sparse && !node.form->unexpanded.squares.empty()) return true;
  if (occasion.least_work > kLongRelaxation) return true;
  if (occasion.required_work == 0 || !node.planner) return false;
  if (node.branches() && !node.thorough) return !node.tiny();
  const bool plain = node.planner->lowest_order() == 1 && !node.lacked_ranges && !node.sparse;
  return occasion.required_work > node.settings().dear_work && !plain;
}

class LocalSearch final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    if (!node.context.request.recover) return Due::kNo;
    const Due at_root = node.thorough ? Due::kFree : Due::kNow;
    switch (occasion.kind) {
      case When::kBeforeAction:
        return node.searched_at < 0 && node.relaxations == 0 &&
                       helps_first_relaxation(node, occasion)
                   ? at_root
                   : Due::kNo;
      case When::kAfterRelaxation:
        return node.root && (node.moments.thorough || node.relaxations == 1) ? at_root
                                                                             : Due::kOnCredit;
      case When::kStalled:
        return node.searched_at < 0 ? Due::kOnCredit : Due::kNo;
      case When::kCannotBranch:
        return node.form && node.form->infeasible ? Due::kNo : Due::kNow;
      case When::kEnd:
        return node.cut_short && node.open() && node.searched_at < node.relaxations ? Due::kFree
                                                                                    : Due::kNo;
      default:
        return Due::kNo;
    }
  }

  void run(FocusNode& node, const Occasion& occasion) override {
    const bool before = occasion.kind == When::kBeforeAction;
    const bool last = node.use == kNamedMethod && !before;
    // After a limit, only the deadline ends it.
    const double upcoming = occasion.kind == When::kEnd ? kInfinity : occasion.required_work;
    search_node(node, last ? Depth::kThorough : Depth::kBrief, 0, upcoming);
    const double work = before ? occasion.required_work : occasion.work;
    if (last || !node.thorough || node.state().best() < kInfinity ||
        work <= node.settings().dear_work) {
      return;
    }
    const double share = before && !node.sparse ? kShareBefore : kShareAfter;
    search_node(node, Depth::kBrief, std::min(share * work, before ? kLongestBefore : kInfinity));
  }
};

}  // namespace

std::unique_ptr<Heuristic> local_search() { return std::make_unique<LocalSearch>(); }

}  // namespace conepop::plugins

// A thorough search, which may take seconds.
#include "linear/relaxation.hpp"
#include "plugins/heuristics/requests.hpp"
#include "search/lp_turns.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLongCliques = 2;  // estimated seconds, at best

// While the best point is in doubt, searches come sooner and more often, and go on from that point.
constexpr double kDoubtfulGap = 0.02;
constexpr double kDoubtfulHaste = 2;    // divides multistart_work
constexpr double kDoubtfulSpacing = 2;  // in place of multistart_spacing
constexpr double kDoubtfulShare = 0.6;  // of all work so far
constexpr double kShareBesideLp = 0.3;  // of that, where dives and mixed-integer LPs do better
constexpr double kLongAction = 3;       // estimated seconds
constexpr int kDoubtfulFailures = 2;    // searches in a row that find nothing, and end the doubt

constexpr std::size_t kFewVariables = 50;  // among which the brief searches seldom miss a point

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

// A time limit may fall within a dear action, so a search gets its share of that in advance.
double dear_work_ahead(const FocusNode& node, const Occasion& occasion) {
  const Settings& settings = node.settings();
  const bool dear = occasion.kind == When::kBeforeAction && occasion.work > kLongAction;
  const bool large = node.context.model.variables.size() > kFewVariables;
  return dear && large ? std::min(occasion.work, settings.long_root_work) : 0;
}

bool suits_lp_heuristics(const Context& context) {
  const std::vector<Variable>& variables = context.model.variables;
  const auto continuous = std::count_if(variables.begin(), variables.end(), [](const Variable& v) {
    return v.kind == Kind::kContinuous;
  });
  const LpOutlook& outlook = context.shared.lp_outlook();
  return context.lp_relaxation() && outlook.mixed &&
         5.0 * static_cast<double>(continuous) > static_cast<double>(variables.size());
}

void search_from_best(FocusNode& node, double work) {
  SolverState& state = node.context.state;
  PointRequest request = request_from(node, node.guide(), Depth::kThorough);
  request.first = node.relaxed_point();
  request.incumbent = state.best_point();
  request.target = state.goal().target(state.proven());
  request.box.clear();
  request.most_work = 1e9 * work;
  state.offer(node.context.search_points(std::move(request), true));
}

class Multistart final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const Context& context = node.context;
    const Settings& settings = context.settings;
    const double spent = context.meter.seconds();
    // The bound of the LP's root is no reason for doubt, as a stronger one may be about to come.
    const bool relaxed = occasion.kind == When::kAfterRelaxation &&
                         (node.use != kLpTree || node.subproblem.depth > 0);
    if (in_doubt(node)) {
      const double ahead = dear_work_ahead(node, occasion);
      const double next =
          std::max(settings.multistart_work / kDoubtfulHaste, kDoubtfulSpacing * last_);
      return (relaxed || ahead > 0) && spent + ahead >= next ? Due::kFree : Due::kNo;
    }
    // The LP tree's vertices are good starts, and cost nothing.
    if (node.thorough && !(node.branches() && context.lp_relaxation())) {
      return last_ == 0 && is_due_at_root(node, occasion) ? Due::kFree : Due::kNo;
    }
    const double first = context.joined_late ? settings.late_multistart : settings.multistart_work;
    const double next = std::max(first, settings.multistart_spacing * last_);
    return relaxed && spent >= next ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& occasion) override {
    const Context& context = node.context;
    const double best = context.state.best();
    const double ahead = in_doubt(node) ? dear_work_ahead(node, occasion) : 0;
    if (in_doubt(node)) {
      const double work =
          kDoubtfulShare * context.meter.seconds() + context.settings.search_share * ahead;
      search_from_best(node, work * (suits_lp_heuristics(context) ? kShareBesideLp : 1));
    } else {
      search_node(node, Depth::kThorough, 0, node.thorough ? node.credit : 0);
    }
    failures_ = context.state.best() < best ? 0 : failures_ + 1;
    last_ = context.meter.seconds() + ahead / kDoubtfulSpacing;
  }

 private:
  // Without constraints, the brief searches are seldom beaten.
  bool in_doubt(const FocusNode& node) const {
    const Context& context = node.context;
    const double best = context.state.best();
    const LpRelaxation* lp = context.lp_relaxation();
    const bool convex = lp && lp->nonconvex().empty() && lp->discrete().empty();
    return !convex && node.branches() && !context.joined_late &&
           !context.model.constraints.empty() && failures_ < kDoubtfulFailures &&
           !(best - context.state.proven() < kDoubtfulGap * std::abs(best));
  }

  int failures_ = 0;
  double last_ = 0;  // the thread's work when it last ran
};

}  // namespace

std::unique_ptr<Heuristic> multistart() { return std::make_unique<Multistart>(); }

}  // namespace conepop::plugins

// Relaxation induced neighbourhood search (Danna, Rothberg and Le Pape, 2005). It fixes the
// discrete variables on which the best point and the relaxation agree, and runs the loop on the
// rest.
#include "core/errors.hpp"
#include "plugins/heuristics/requests.hpp"

namespace conepop::plugins {
namespace {

constexpr double kAgreement = 0.1;   // the distance within which two values agree
constexpr double kLeastFixed = 0.5;  // of the discrete variables
constexpr double kFewestFree = 4;    // the local methods have tried a smaller neighbourhood

class Neighbourhood final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const Context& context = node.context;
    const bool due = occasion.kind == When::kAfterRelaxation && !context.request.nested &&
                     context.meter.seconds() >= std::max(context.settings.subproblem_work, next_) &&
                     context.state.best() < kInfinity;
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    Context& context = node.context;
    const double so_far = context.meter.seconds();
    next_ = 2 * so_far;
    const std::vector<double> best = context.state.best_point();
    const std::optional<Model> part = fix_agreeing(context.model, best, node.relaxed_point());
    if (!part) return;
    Request request;
    request.branches = true;
    std::tie(request.gap, request.abs_gap) = std::tie(context.request.gap, context.request.abs_gap);
    request.work_limit = context.settings.subproblem_share * so_far;
    const auto point = context.solve_subproblem(*part, std::move(request), best).second;
    if (point && point->sharp && context.state.offer(check_point(context.model, point->x))) {
      next_ = 0;
    }
  }

 private:
  static std::optional<Model> fix_agreeing(const Model& model, const std::vector<double>& best,
                                           const std::vector<double>& relaxed) {
    std::vector<Var> agreeing;
    double discrete = 0;
    for (Var v = 0; v < relaxed.size(); ++v) {
      if (model.variables[v].kind == Kind::kContinuous) continue;
      ++discrete;
      if (std::abs(best[v] - relaxed[v]) <= kAgreement) agreeing.push_back(v);
    }
    const auto fixed = static_cast<double>(agreeing.size());
    if (fixed < kLeastFixed * discrete || discrete - fixed < kFewestFree) return {};
    Model part = model;
    for (const Var v : agreeing) part.variables[v].bounds = {best[v], best[v]};
    return part;
  }

  double next_ = 0;  // the thread's work at which it may run again
};

}  // namespace

std::unique_ptr<Heuristic> neighbourhood() { return std::make_unique<Neighbourhood>(); }

}  // namespace conepop::plugins

// Looks for wells at every distance from the best point: in the whole model, and in a large one
// also in each small group of linked variables, with the others held still.
#include "heuristics/fence.hpp"
#include "heuristics/methods.hpp"
#include "heuristics/subproblem.hpp"

namespace conepop::primal {
namespace {

constexpr std::size_t kGroup = 10;
constexpr double kShortDigits = 0x1p-22;  // of a point's size

class FarSearch {
 public:
  explicit FarSearch(SearchContext& context)
      : context_(context),
        model_(context.model),
        meter_(context.meter),
        whole_(context, restricted(model_, model_.sets, meter_)) {}

  void run() {
    descend(context_.first());
    descend(context_.best_point());
    // A better point may have its own neighbours, and is the centre of another search.
    for (double record = kInfinity; context_.within();) {
      record = context_.best_score();
      sweep(model_.sets, kFarRounds, kFirstShare);
      if (model_.num_variables() > kGroup) sweep_groups();
      if (!better(context_.best_score(), record - 1e-6)) return;
    }
  }

 private:
  // Solves the whole model from x, unless a solve has started about there.
  void descend(const Vector& x) {
    const double size = std::sqrt(dot(x, x));
    const auto near = [&](const Vector& other) {
      meter_.spend(static_cast<double>(x.size()));
      for (std::size_t v = 0; v < x.size(); ++v) {
        if (std::abs(x[v] - other[v]) > 0.01 * (1 + std::abs(x[v])) + 1e-6 * size) return false;
      }
      return true;
    };
    if (!context_.within() || std::any_of(visited_.begin(), visited_.end(), near)) return;
    visited_.push_back(x);
    const Vector y = whole_.solve(x, kStepShare, kTight * kTight).x;
    if (context_.num_discrete == 0) offer_shortened(y);
    if (context_.num_discrete == 0 &&
        (model_.num_rows() == 1 || context_.rounder().contested().empty()))
      return;
    Subproblem(context_, context_.rounder().round(y, meter_)).solve(y, kStepShare, kTight * kTight);
  }

  // Far out, a well can be narrower than a local solve's last digits. Its bottom is then only a
  // double if it has few digits.
  void offer_shortened(Vector x) {
    const double size = std::sqrt(dot(x, x));
    if (!std::isnormal(size)) return;
    const double grid = power_of_two_near(size) * kShortDigits;
    for (double& value : x) value = grid * std::round(value / grid);
    context_.offer(model_.clipped(std::move(x)));
  }

  // Searches the variables that `sets` leaves free.
  void sweep(const std::vector<ValueSet>& sets, int rounds, double share) {
    const Restriction part = restricted(model_, sets, meter_);
    if (part.free.empty()) return;
    std::vector<Interval> region;
    region.reserve(part.free.size());
    for (Index v : part.free) {
      region.push_back(model_.num_rows() > 1 ? context_.rounder().range(v) : sets[v].hull());
    }
    FencedSearch search(part.model, part.select(context_.best_point()), std::move(region), meter_,
                        [&](const Vector& x) { descend(part.complete(x)); });
    const double limit = context_.limit(share);
    if (part.free.size() <= kGroup) search.follow_axes(limit);
    for (int round = 0; round < rounds && context_.within(); ++round) search.sweep(round, limit);
  }

  // Each group grows breadth first from a variable that has been near no group's middle.
  void sweep_groups() {
    // Variables are linked by a term of the objective, or by a row. Both are ranges of factors.
    const auto span_of = [&](std::size_t link) -> Monomial {
      if (link < model_.num_terms(0)) return model_.monomial(link);
      const std::size_t row = link - model_.num_terms(0) + 1;
      const std::size_t first = model_.first_factor[model_.first_term[row]];
      return {model_.factors.data() + first,
              model_.first_factor[model_.first_term[row + 1]] - first};
    };
    const Lists<std::size_t> links(model_.num_variables(), [&](auto add) {
      for (std::size_t link = 0; link + 1 < model_.num_terms(0) + model_.num_rows(); ++link) {
        for (Var v : span_of(link)) add(v, link);
        meter_.invest(20);
      }
    });
    std::vector<bool> covered(model_.num_variables(), false);
    for (Var seed = 0; seed < covered.size() && context_.within(); ++seed) {
      if (covered[seed] || model_.sets[seed].fixed()) continue;
      std::vector<ValueSet> sets = model_.sets;
      const Vector centre = context_.best_point();
      for (std::size_t v = 0; v < sets.size(); ++v) sets[v].lower = sets[v].upper = centre[v];
      std::vector<Var> group;
      const auto join = [&](Var v) {
        if (group.size() == kGroup || model_.sets[v].fixed() || !sets[v].fixed()) return;
        covered[v] = covered[v] || group.size() < kGroup / 2;
        sets[v] = model_.sets[v];
        group.push_back(v);
      };
      join(seed);
      for (std::size_t at = 0; at < group.size() && group.size() < kGroup; ++at) {
        for (std::size_t link : links[group[at]])
          std::for_each(span_of(link).begin(), span_of(link).end(), join);
      }
      sweep(sets, 1, kSmallShare);
    }
  }

  SearchContext& context_;
  const FlatModel& model_;
  WorkMeter& meter_;
  Subproblem whole_;
  std::vector<Vector> visited_;
};

}  // namespace

void search_far(SearchContext& context) { FarSearch(context).run(); }

}  // namespace conepop::primal

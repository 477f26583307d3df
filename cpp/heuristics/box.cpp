// Descends from each start, then anneals and kicks. Each result is merged with the best.
#include "heuristics/coordinate_search.hpp"
#include "heuristics/methods.hpp"
#include "heuristics/subproblem.hpp"

namespace conepop::primal {
namespace {

constexpr int kRandomStarts = 3;
constexpr int kCurvedStarts = 100;

class BoxSearch {
 public:
  explicit BoxSearch(SearchContext& context)
      : context_(context),
        meter_(context.meter),
        point_(context.moving_point()),
        curved_(context.model.degree > 2 && context.num_continuous > 0) {}

  void run() {
    if (context_.is_informed()) descend(context_.first());
    for (double value : kLevels) {
      if (curved_ && context_.is_long() && context_.within(kFirstShare))
        descend(context_.level(value));
    }
    if (!context_.is_informed() && !context_.satisfied()) descend(context_.first());
    for (int left = curved_ ? kCurvedStarts : kRandomStarts; left > 0;) {
      if (!context_.within(curved_ ? kFirstShare : 2 * kStepShare)) break;
      const std::optional<Vector> given = context_.further();
      left -= given ? 0 : 1;
      descend(given ? *given : context_.sample());
    }
    kick_best(kStepShare);
    // Large problems gain more from one slow cooling than from several quick ones.
    const double share = std::clamp(40 * context_.model.cost() / context_.budget(), 0.07, 0.4);
    for (int round = 0; context_.within(0.95 - share); ++round) {
      const double cooling = round % 3 == 0 ? kFirstShare : kStepShare;
      moves(cooling * share).anneal();
      kick((1 - cooling) * share);
    }
    kick_best(1);
  }

 private:
  CoordinateSearch moves(double share) { return {point_, meter_, context_.limit(share)}; }

  void descend(const Vector& start) {
    // Exact steps along the axes of a curved function would all end in the same few basins.
    point_.reset(curved_ ? polished(start, false) : start, meter_);
    finish(moves(kStepShare).descend());
  }

  void kick(double share) {
    const auto n = static_cast<std::int64_t>(point_.x().size());
    moves(share).kick(context_.target, kPatience * n);
    finish(!better(point_.value(0), best_.score));
  }

  void kick_best(double share) {
    if (!context_.within() || best_.x.empty()) return;
    point_.reset(best_.x, meter_);
    kick(share);
  }

  void finish(bool settled) {
    if (!best_.x.empty() && !meter_.stopped()) {
      CoordinateSearch merger(point_, meter_, kInfinity);
      if (const Vector image = mirror_image(); !image.empty()) merger.combine(image);
      merger.combine(best_.x);
    }
    Vector x = point_.x();
    if (!settled && context_.num_continuous > 0 && !meter_.stopped()) {
      keep(x);
      x = polished(x, true);
    }
    keep(x);
  }

  // Far from the origin the running value may be rounding noise: the judgement decides.
  void keep(const Vector& x) {
    if (x == best_.x || (!curved_ && context_.model.objective(x) >= best_.score)) return;
    if (const double score = context_.offer(x); score < best_.score) best_ = {x, score};
  }

  // In a cut, a group of variables may agree with the best point's mirror image. Empty otherwise.
  Vector mirror_image() const {
    Vector image;
    for (const ValueSet& set : context_.model.sets) {
      if (!set.two_valued()) return {};
      image.push_back(best_.x[image.size()] == set.lower ? set.upper : set.lower);
    }
    return image;
  }

  // Newton's method in the continuous variables, or in those of them that are off their bounds.
  Vector polished(const Vector& x, bool keep_face) {
    std::vector<ValueSet> sets = context_.model.sets;
    for (std::size_t v = 0; v < x.size(); ++v) {
      const bool at_bound = x[v] == sets[v].lower || x[v] == sets[v].upper;
      if (sets[v].discrete() || (keep_face && at_bound))
        sets[v].lower = sets[v].upper = sets[v].nearest(x[v]);
    }
    Subproblem part(context_, restricted(context_.model, sets, meter_));
    return part.minimize(x, kFirstShare, keep_face ? kTight * kTight : kTight, kFine);
  }

  SearchContext& context_;
  WorkMeter& meter_;
  MovingPoint& point_;
  bool curved_;
  Scored best_;
};

}  // namespace

void search_box(SearchContext& context) { BoxSearch(context).run(); }

}  // namespace conepop::primal

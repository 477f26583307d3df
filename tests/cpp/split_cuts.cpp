// The separator that docs/contributing.md adds. It is not registered, as it saves too few nodes.
//
// No value of x + y or x - y lies between two whole numbers, if x and y are integers.
#include "search/focus_node.hpp"
#include "search/moment_values.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLeastSplitViolation = 0.02;  // of the 0.25 by which a cut can be violated

// (p - k)(p - k - 1) >= 0, for p = x + sign * y.
SharedCut split_cut(Var x, Var y, double sign, double k) {
  return gap_cut(Polynomial::constant(-k) + Polynomial::variable(x) +
                 Polynomial::term({&y, 1}, sign));
}

class SplitCuts final : public Separator {
 public:
  std::vector<SharedCut> separate(const FocusNode& node, const Bound& found) override {
    const StandardForm& form = found.relaxation->form();
    MomentValues moments(found);
    const auto mean = [&](Var t) {
      return form.coordinates[t].shift + form.coordinates[t].scale * moments.of(t);
    };
    const auto covariance = [&](Var s, Var t) {
      return form.coordinates[s].scale * form.coordinates[t].scale *
             (moments.of(s, t) - moments.of(s) * moments.of(t));
    };
    // Odd cuts serve the variables that have two values, and a large k would round in the row.
    std::vector<Var> integers;
    for (Var t = 0; t < form.domains.size(); ++t) {
      const Kind kind = node.context.model.variables[form.coordinates[t].source].kind;
      if (kind == Kind::kInteger && form.domains[t].kind == Kind::kContinuous &&
          std::abs(mean(t)) < 1e6) {
        integers.push_back(t);
      }
    }
    // Each variable gives its most violated cut.
    std::vector<SharedCut> cuts;
    for (const Var s : integers) {
      keep_deadline(200.0 * integers.size());
      double most = kLeastSplitViolation;
      SharedCut best;
      for (const Var t : integers) {
        for (const double sign : {1.0, -1.0}) {
          const double at = mean(s) + sign * mean(t);
          const double part = at - std::floor(at);
          const double variance = covariance(s, s) + 2 * sign * covariance(s, t) + covariance(t, t);
          if (t == s || !(part * (1 - part) - variance > most)) continue;
          most = part * (1 - part) - variance;
          best = split_cut(form.coordinates[s].source, form.coordinates[t].source, sign,
                           std::floor(at));
        }
      }
      if (best) cuts.push_back(std::move(best));
    }
    return cuts;
  }
};

}  // namespace

std::unique_ptr<Separator> split_cuts() { return std::make_unique<SplitCuts>(); }

}  // namespace conepop::plugins

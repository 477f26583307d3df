#include "plugins/branch/splits.hpp"

#include "plugins/branch/choice_rows.hpp"

namespace conepop::plugins {
namespace {

constexpr double kOffTheEnds = 0.2;       // of the width, between a split and either end
constexpr double kNarrowest = 1e-11;      // of max(1e-3, magnitude); a narrower range is not split
constexpr double kFarthestSplit = 1e9;    // a half-line that begins beyond this is not split
constexpr double kWholeNumbers = 0x1p52;  // below this, doubles tell all integers apart
constexpr double kStride = 8;             // by which the splits of a half-line move outward
constexpr double kContested = 1e-6;       // a product of two means that should be zero

double split_point(Interval range, double mean) {
  if (range.bounded()) {
    const double margin = kOffTheEnds * range.upper - kOffTheEnds * range.lower;
    return std::clamp(mean, range.lower + margin, range.upper - margin);
  }
  if (range.lower > -kInfinity) {
    return range.lower < 0 ? -range.lower + 1 : kStride * std::max(1.0, range.lower);
  }
  if (range.upper < kInfinity) return -split_point(-range, -mean);
  return std::abs(mean) < kFarthestSplit ? std::round(mean) : 0;
}

// The far side of a half-line comes first: if it cannot be bounded, the near ones are idle work.
double leaning(Interval range, double mean) {
  return range.upper == kInfinity ? kInfinity : range.lower == -kInfinity ? -kInfinity : mean;
}

// x <= below or x >= above.
std::vector<Child> two_sides(Var v, double below, double above, double mean) {
  std::vector<Child> children{{{{v, {-kInfinity, below}}}, {static_cast<Index>(v), false}},
                              {{{v, {above, kInfinity}}}, {static_cast<Index>(v), true}}};
  if (mean > (below + above) / 2) std::swap(children[0], children[1]);
  return children;
}

// A chain of two-way splits: the first is 1, or it is 0 and the second is 1, ..., or all are 0.
std::vector<Child> one_of(const std::vector<Var>& members, const SplitSite& site) {
  std::vector<Child> children;
  std::vector<BoundChange> refused;
  for (Var t : members) {
    const Var v = site.form.coordinates[t].source;
    const double low = site.form.coordinates[t].shift;
    children.push_back({refused, {static_cast<Index>(v), true}});
    children.back().changes.push_back({v, {add_down(low, 1), kInfinity}});
    refused.push_back({v, {-kInfinity, low}});
  }
  children.push_back({std::move(refused), {}});
  return children;
}

// Either t is zero, or all that it excludes are. Nothing if the means respect that already.
std::vector<Child> either_zero(Var t, const SplitSite& site) {
  const auto at_zero = [&site](Var u) {
    const Coordinate& to = site.form.coordinates[u];
    return BoundChange{to.source, {to.shift, to.shift}};
  };
  const std::vector<double>& mean = site.summary.mean;
  Child others{{}, {static_cast<Index>(at_zero(t).variable), true}};
  double contest = 0;
  for (const auto& [a, b] : site.form.exclusive) {
    if (a != t && b != t) continue;
    others.changes.push_back(at_zero(a == t ? b : a));
    contest += std::abs(mean[a] * mean[b]);
  }
  if (contest < kContested) return {};
  const BranchRecord down{others.record.variable, false};
  return {std::move(others), {{at_zero(t)}, down}};
}

}  // namespace

bool can_split(const Variable& variable, Interval range) {
  if (!range.bounded()) return range.lower < kFarthestSplit && range.upper > -kFarthestSplit;
  if (variable.kind != Kind::kContinuous && range.magnitude() < kWholeNumbers) {
    return range.upper - range.lower >= 1;
  }
  return range.upper - range.lower > kNarrowest * std::max(1e-3, range.magnitude());
}

double relative_width(Interval range, Interval root) {
  if (!range.bounded()) return 1;
  const double whole = root.bounded() ? root.upper - root.lower : 1 + range.magnitude();
  return std::min(1.0, (range.upper - range.lower) / whole);
}

std::vector<Child> split_range(const RestrictedModel& restricted, Var v, Interval range,
                               double mean) {
  const auto& [kind, bounds] = restricted.model.variables[v];
  if (kind == Kind::kSpin) return two_sides(v, -1, 1, mean);
  if (restricted.at_ends[v]) return two_sides(v, bounds.lower, bounds.upper, mean);
  if (kind != Kind::kContinuous) {
    const bool fractional = std::abs(mean - std::round(mean)) > kContested;
    const double at = fractional && range.bounded() ? mean : split_point(range, mean);
    const double below = std::floor(std::max(range.lower, std::min(at, range.upper - 1)));
    return two_sides(v, below, add_down(below, 1), leaning(range, mean));
  }
  const double at = split_point(range, mean);
  return two_sides(v, at, at, leaning(range, mean));
}

std::vector<Child> split_on(Var t, const SplitSite& site) {
  const auto [v, shift, scale] = site.form.coordinates[t];
  const double mean = site.summary.point[v];
  const Kind seen = site.form.domains[t].kind;  // presolve may know more than the model says
  if (seen == Kind::kSpin) return two_sides(v, shift - scale, shift + scale, mean);
  if (seen == Kind::kBinary) {
    const std::vector<Var> members = choose_row(t, site);
    return members.size() > 1 ? one_of(members, site)
                              : two_sides(v, shift, add_down(shift, 1), mean);
  }
  if (site.restricted.model.variables[v].kind == Kind::kContinuous) {
    if (std::vector<Child> children = either_zero(t, site); !children.empty()) return children;
  }
  return split_range(site.restricted, v, site.box[v], mean);
}

}  // namespace conepop::plugins

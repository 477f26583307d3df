#include "linear/estimators.hpp"

namespace conepop {
namespace {

using Reasoning = RowReason::Type;
using Tie = LpRelaxation::Link::Type;

constexpr int kNoCorner = -1;
constexpr double kFarthestPoint = 1e9;  // a plane through an end beyond this is of no use
constexpr double kMissShare = 1e-7;     // of a column's size; a smaller miss is left
constexpr double kShrunk = 0.9;         // of a factor's width, at which planes are made anew
constexpr int kPlaneLife = 200;         // in solves without a multiplier
constexpr double kSteepestTangent = 1e9;
constexpr double kLeastDivisor = 1e-7;  // of a perspective, for the choice of its tangent
constexpr int kMostRetreats = 30;
constexpr int kTangentLife = 12;
constexpr double kLinksPerRow = 4;  // with more than this and 1,000, all planes wait for a miss
constexpr std::size_t kMostAdded = 50'000;  // in one round; HiGHS takes 2 kB for each row

Ball raised(double base, int exponent) {
  Ball result(1);
  for (int i = 0; i < exponent; ++i) result = result * Ball(base);
  return result;
}

double width_of(Interval range) { return range.upper - range.lower; }

}  // namespace

Estimators::Estimators(const LpRelaxation& relaxation, RowPool& pool,
                       const std::vector<Interval>& ranges)
    : relaxation_(relaxation), pool_(pool), ranges_(ranges), planes_(relaxation.links().size()) {
  for (const Link& link : relaxation.links()) {
    if (link.type != Tie::kFunction) continue;
    Planes& planes = planes_[number(link)];
    planes.curve = curve_of(relaxation.system().defined[link.right].definition);
    planes.bend = planes.curve.bend({});
  }
}

double Estimators::bend(const Link& link) const {
  if (link.type == Tie::kPower) return curvature(ranges_[link.left], link.right);
  const Planes& planes = planes_[number(link)];
  return planes.bend != 0 || link.type != Tie::kFunction ? planes.bend
                                                         : planes.curve.bend(ranges_[link.left]);
}

bool Estimators::tangents_hold(const Link& link, LpRelaxation::Sides side) const {
  return link.type != Tie::kProduct && bend(link) == (side == LpRelaxation::kBelow ? 1 : -1);
}

// The corners 0 and 3 bound a product from below.
bool Estimators::wanted(const Link& link, int corner) const {
  if (link.type == Tie::kFunction && corner != kNoCorner) {
    const LpRelaxation::Sides side = corner == 0 ? LpRelaxation::kBelow : LpRelaxation::kAbove;
    return corner < 2 && (link.sides & side) != 0 && !tangents_hold(link, side);
  }
  if (link.type == Tie::kSymbol || (link.type != Tie::kProduct && corner > 0)) return false;
  const bool below =
      link.type == Tie::kProduct ? corner % 3 == 0 : (bend(link) < 0) != (corner == kNoCorner);
  return (link.sides & (below ? LpRelaxation::kBelow : LpRelaxation::kAbove)) != 0;
}

double Estimators::true_value(const Link& link, const std::vector<double>& x) const {
  if (link.type == Tie::kProduct) return x[link.left] * x[link.right];
  if (link.type == Tie::kPower) return raised(x[link.left], link.right).mid;
  if (link.type == Tie::kSymbol) return x[link.column];
  const Function::Call& call = relaxation_.system().defined[link.right].definition;
  const bool from_zero = planes_[number(link)].curve.least == 0;
  const std::array at{from_zero ? std::max(x[link.left], kTiny) : x[link.left],
                      call.arguments.back().constant_term().mid};
  return std::min(function_of(call.operation).value({at.data(), at.size()}, exponent_of(call)),
                  1e100);
}

double Estimators::nonconvex_error(const Link& link, const std::vector<double>& x) const {
  const double error = x[link.column] - true_value(link, x);
  const LpRelaxation::Sides side = error < 0 ? LpRelaxation::kBelow : LpRelaxation::kAbove;
  return (link.sides & side) == 0 || tangents_hold(link, side) || std::isnan(error)
             ? 0
             : std::abs(error);
}

// With a an end of x and b one of y, the sign of (x - a)(y - b) is known.
bool Estimators::make_corner(const Link& link, int corner) {
  const auto guard = [this](Index column, bool upper) {
    const Interval range = ranges_[column];
    return RowPool::Guard{
        column, upper ? Interval{-kInfinity, range.upper} : Interval{range.lower, kInfinity}};
  };
  const double a = corner >= 2 ? ranges_[link.left].upper : ranges_[link.left].lower;
  const double b = corner % 2 == 1 ? ranges_[link.right].upper : ranges_[link.right].lower;
  if (!(std::abs(a) < kFarthestPoint && std::abs(b) < kFarthestPoint)) return false;
  const double sign = corner % 3 == 0 ? 1 : -1;
  terms_ = {{link.column, sign},
            {link.left, -sign * b},
            {link.right, -sign * a},
            {relaxation_.one(), Ball(sign * a) * Ball(b)}};
  note_ = {{Reasoning::kProduct, 1, {}, link.left, link.right, corner},
           {guard(link.left, corner >= 2), guard(link.right, corner % 2 == 1)}};
  return true;
}

bool Estimators::make_estimator(const Link& link, double first, double second, double side) {
  const Planes& planes = planes_[number(link)];
  const bool everywhere = first == second && planes.bend != 0;
  const Interval range = everywhere ? Interval() : ranges_[link.left];
  const FunctionRow row = interpolate(relaxation_.system().defined[link.right].value,
                                      BallPolynomial::term(relaxation_.monomial_at(link.left), 1.0),
                                      planes.curve, {first, second}, side, range);
  work += 3e3;
  if (row.entries.empty()) return false;
  terms_ = relaxation_.linearize(row.entries[0]).value_or(Form());
  note_ = {{Reasoning::kEstimator,
            1,
            {},
            link.column,
            link.left,
            0,
            side,
            {first, second, row.numbers.back()}},
           {RowPool::Guard{link.left, range}}};
  return true;
}

bool Estimators::make_secant(const Link& link, int corner) {
  const Interval x = ranges_[link.left];
  if (!(x.magnitude() < kFarthestPoint && x.lower < x.upper)) return false;
  if (link.type == Tie::kFunction) {
    const double first = std::max(x.lower, planes_[number(link)].curve.least);
    return first < x.upper && wanted(link, corner) &&
           make_estimator(link, first, x.upper, corner == 0 ? 1 : -1);
  }
  if (bend(link) == 0) return false;
  // For any slope, the convex  sign * x^e - slope * x  is largest at an end.
  const Ball sign(bend(link));
  const Ball low = sign * raised(x.lower, link.right);
  const Ball high = sign * raised(x.upper, link.right);
  const Ball slope((high.mid - low.mid) / width_of(x));
  const double most = std::max((low - slope * Ball(x.lower)).interval().upper,
                               (high - slope * Ball(x.upper)).interval().upper);
  terms_ = {{link.column, -sign}, {link.left, slope}, {relaxation_.one(), most}};
  note_ = {{Reasoning::kSecant, sign.mid, {}, link.column}};
  note_.guards[0] = {link.left, x};
  return true;
}

// A convex power lies above its tangent, and a concave one below. The square of a whole variable
// lies above its chord between two neighbouring values.
bool Estimators::make_tangent(const Link& link, double at) {
  const Ball sign(bend(link));
  if (!(std::abs(at) < kFarthestPoint) || sign.mid == 0) return false;
  if (link.type == Tie::kFunction) {
    const Planes& planes = planes_[number(link)];
    const Interval x = ranges_[link.left];
    if (planes.bend == 0) at = std::clamp(at, x.lower, std::max(x.lower, x.upper));
    if (planes.curve.least == 0) at = std::max(at, 1e-6 * std::min(1.0, x.upper));
    // A solver cannot use a steeper row.
    for (int k = 0; k < kMostRetreats && planes.curve.least < 0 &&
                    !(planes.curve.at(at, 1).magnitude() < kSteepestTangent);
         ++k)
      at /= 2;
    return make_estimator(link, at, at, sign.mid);
  }
  if (link.right == 2 && relaxation_.whole(link.left)) {
    at = std::floor(at);
    terms_ = {
        {link.column, 1}, {link.left, -2 * at - 1}, {relaxation_.one(), Ball(at) * Ball(at + 1)}};
    note_ = {{Reasoning::kChord, 1, {}, link.left, 0, 0, at}};
    return true;
  }
  at = std::clamp(at, ranges_[link.left].lower, ranges_[link.left].upper);
  const Ball lower = sign * raised(at, link.right - 1);
  terms_ = {{link.column, sign},
            {link.left, Ball(-link.right) * lower},
            {relaxation_.one(), Ball(link.right - 1) * lower * Ball(at)}};
  note_ = {{Reasoning::kTangent, sign.mid, {}, link.column, 0, 0, at}};
  if (link.right % 2 == 1)
    note_.guards[0] = {link.left, sign.mid > 0 ? Interval{0, kInfinity} : Interval{-kInfinity, 0}};
  return true;
}

// The function's tangent times the divisor. It touches where the products' columns put the ratio.
bool Estimators::make_perspective(const LpRelaxation::Perspective& of,
                                  const std::vector<double>& x) {
  const Link& link = relaxation_.links()[of.function];
  const auto column = static_cast<Index>(of.variable);
  const Interval side = of.sign > 0 ? Interval{of.at, kInfinity} : Interval{-kInfinity, of.at};
  const double divisor = of.sign * std::max(of.sign * (x[column] - of.at), kLeastDivisor);
  const double ratio = (x[of.argument] - of.at * x[link.left]) / divisor;
  if (!within(ranges_[column], side) || !wanted(link, kNoCorner) ||
      !make_tangent(link, std::clamp(ratio, -kFarthestPoint / 2, kFarthestPoint / 2)))
    return false;
  for (const auto& [k, a] : std::exchange(terms_, {})) {
    const Index product = k == link.column ? of.value : k == link.left ? of.argument : column;
    terms_.push_back({product, Ball(of.sign) * a});
    terms_.push_back({k, Ball(-of.sign * of.at) * a});
  }
  merge_terms(terms_);
  note_.guards[1] = {column, side};
  note_.reason.numbers.insert(note_.reason.numbers.end(), {1.0 * column, of.sign, of.at});
  return true;
}

std::optional<std::pair<Form, RowReason>> Estimators::tangent(const Link& link, double at) {
  if (link.type != Tie::kPower || link.right % 2 == 1 || !make_tangent(link, at)) return {};
  return std::pair(terms_, note_.reason);
}

bool Estimators::make_plane(const Link& link, int corner) {
  work += 60;
  return link.type == Tie::kProduct ? make_corner(link, corner) : make_secant(link, corner);
}

bool Estimators::put(const Link& link, int corner) {
  note_.link = static_cast<Index>(number(link));
  note_.life = corner == kNoCorner ? kTangentLife : kPlaneLife;
  note_.holder = corner == kNoCorner ? nullptr : &planes_[number(link)].rows.at(corner);
  terms_.erase(
      std::remove_if(terms_.begin(), terms_.end(), [](const Term& t) { return t.value == Ball(); }),
      terms_.end());
  return pool_.put(terms_, false, std::move(note_));
}

void Estimators::begin() {
  const auto links = static_cast<double>(planes_.size());
  if (links >
      1000 + kLinksPerRow * static_cast<double>(relaxation_.rows().size() + relaxation_.one()))
    return;
  for (const Link& link : relaxation_.links()) {
    if (link.type == Tie::kSymbol) continue;
    for (int corner = 0; corner < 4; ++corner) {
      if (wanted(link, corner) && make_plane(link, corner)) put(link, corner);
    }
    planes_[number(link)].made_on = {ranges_[link.left],
                                     ranges_[link.type == Tie::kProduct ? link.right : link.left]};
    if (link.type == Tie::kProduct || !wanted(link, kNoCorner)) continue;
    const Interval x = ranges_[link.left];
    const double middle =
        x.bounded() ? x.lower / 2 + x.upper / 2 : std::clamp(0.0, x.lower, x.upper);
    for (const double at : {std::isinf(x.lower) ? middle - 1 : x.lower, middle,
                            std::isinf(x.upper) ? middle + 1 : x.upper}) {
      if (make_tangent(link, at)) put(link, kNoCorner);
    }
  }
}

// A binary factor is exact at its ends on any planes, so it gives no reason for new ones.
void Estimators::follow() {
  for (const Link& link : relaxation_.links()) {
    if (link.type == Tie::kSymbol) continue;
    Planes& planes = planes_[number(link)];
    const std::array factors{link.left, link.type == Tie::kProduct ? link.right : link.left};
    bool shrunk = false;
    bool binary = false;
    for (std::size_t k = 0; k < 2; ++k) {
      const Index column = factors.at(k);
      binary = binary || (column < relaxation_.one() && relaxation_.kind(column) == Kind::kBinary);
      shrunk = shrunk || width_of(ranges_[column]) < kShrunk * width_of(planes.made_on.at(k));
    }
    for (int corner = 0; corner < 4; ++corner) {
      const Index r = planes.rows.at(corner);
      if (r == kAbsent || (pool_.holds_on(r, ranges_) && (binary || !shrunk))) continue;
      planes.made_on = {ranges_[factors[0]], ranges_[factors[1]]};
      make_plane(link, corner) ? static_cast<void>(put(link, corner)) : pool_.remove(r);
    }
  }
  for (Index r = 0; r < pool_.size(); ++r) {
    const RowPool::Note& note = pool_.note(r);
    const bool tangent = note.reason.type == Reasoning::kTangent ||
                         (note.reason.type == Reasoning::kEstimator && !note.holder);
    if (tangent && !pool_.holds_on(r, ranges_)) pool_.remove(r);
  }
  work += 30.0 * planes_.size() + 2.0 * pool_.size();
}

bool Estimators::misses(const Link& link, const std::vector<double>& x) const {
  double size = 0;
  for (const auto& [column, a] : terms_) size = std::max(size, std::abs(a.mid * x[column]));
  const double width = width_of(ranges_[link.column]);
  // A narrow range asks for more accuracy, as far as rounding allows.
  const double unit =
      std::max(std::min(size + 1e-2 * std::min(width, 1e2), 1e2 * width), 1e-5 * size);
  return value_of(terms_, x) < -kMissShare * unit;
}

std::size_t Estimators::add_missed(const std::vector<double>& x) {
  std::size_t added = 0;
  for (const Link& link : relaxation_.links()) {
    if (added >= kMostAdded) break;
    const double error = x[link.column] - true_value(link, x);
    const bool curve = link.type != Tie::kProduct;
    const LpRelaxation::Sides side = error < 0 ? LpRelaxation::kBelow : LpRelaxation::kAbove;
    const bool chord = curve && relaxation_.whole(link.left);
    if (link.type == Tie::kSymbol ||
        (!chord && std::abs(error) <= 1e-12 * std::abs(x[link.column])))
      continue;
    if (curve && (chord || tangents_hold(link, side)) && wanted(link, kNoCorner) &&
        make_tangent(link, x[link.left]) && misses(link, x)) {
      added += put(link, kNoCorner) ? 1 : 0;
    }
    for (int corner = 0; corner < 4; ++corner) {
      if (!wanted(link, corner) ||
          (curve ? tangents_hold(link, side) : (corner % 3 == 0) != (error < 0)))
        continue;
      const Index r = planes_[number(link)].rows.at(corner);
      if (!make_plane(link, corner) || !misses(link, x)) continue;
      // A miss of the very row that is there is the solver's.
      if (r != kAbsent && value_of(pool_.row(r).terms, x) < 0.5 * value_of(terms_, x)) continue;
      added += put(link, corner) ? 1 : 0;
    }
  }
  for (const LpRelaxation::Perspective& of : relaxation_.perspectives()) {
    const Link& product = relaxation_.links()[of.value - relaxation_.one() - 1];
    if (make_perspective(of, x) && misses(product, x)) added += put(product, kNoCorner) ? 1 : 0;
  }
  work += 25.0 * planes_.size();
  return added;
}

}  // namespace conepop

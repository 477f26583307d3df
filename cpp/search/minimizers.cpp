#include "search/minimizers.hpp"

#include <numeric>

#include "core/errors.hpp"
#include "functions/definitions.hpp"
#include "heuristics/atoms.hpp"
#include "heuristics/judgement.hpp"
#include "heuristics/starts.hpp"
#include "structure/bases.hpp"

namespace conepop {
namespace {

using Point = std::vector<double>;

constexpr double kSecondsForFlatness = 2;  // estimated, over all orders
constexpr double kWorkForRestarts = 3e8;   // of the point search, in rough nanoseconds
constexpr int kHighestFlatOrder = 8;
constexpr double kLargestFlatBlock = 130;
constexpr int kFruitlessRestarts = 30;
constexpr std::size_t kMostMinimizers = 256;
// Relative differences: of values that are as good, of points that are the same, and of points that
// are the same unless a hill parts them.
constexpr double kAsGood = 1e-6;
constexpr double kAsGoodIfDiscrete = 1e-11;
constexpr double kSamePoint = 1e-4;
constexpr double kSameValley = 0.05;

class MinimizerSearch {
 public:
  MinimizerSearch(const Model& model, Point optimal, const Resources& resources)
      : model_(model), resources_(resources), search_(model) {
    optimal.resize(model.variables.size());
    complete_point(model.definitions, optimal);
    const double value = (model.maximize ? -1 : 1) * objective_at(model, optimal.data());
    const bool discrete =
        std::none_of(model.variables.begin(), model.variables.begin() + model.num_plain(),
                     [](const Variable& v) { return v.kind == Kind::kContinuous; });
    level_ = value + (discrete ? kAsGoodIfDiscrete : kAsGood) * std::max(1.0, std::abs(value));
    found_.push_back({std::move(optimal), value});
  }

  void run() {
    Region region;
    region.strengthen = true;
    region.cutoff = level_;
    region.centre = found_[0].x;
    const auto form = std::make_shared<const StandardForm>(standardize(model_, region));
    if (form->infeasible || form->domains.empty()) return;
    box_ = form->restore_box(ranges_of(form->domains));
    if (!climb_until_flat(region, form)) restart();
  }

  std::vector<Point> points() const {
    std::vector<Point> plain;
    plain.reserve(found_.size());
    for (const auto& [x, value, sharp] : found_)
      plain.emplace_back(x.data(), x.data() + model_.num_plain());
    return plain;
  }

 private:
  // An interior point solver gives the solution of the largest rank, which holds every minimizer.
  bool climb_until_flat(const Region& region, const std::shared_ptr<const StandardForm>& form) {
    std::vector<Var> variables(form->domains.size());
    std::iota(variables.begin(), variables.end(), 0);
    const Identities identities(*form);
    BoundOptions options;
    options.choice = {Solver::kClarabel, 1e-7};
    double seconds = std::min(kSecondsForFlatness, resources_.deadline.remaining());
    for (int order = std::max(1, (form->degree() + 1) / 2); order <= kHighestFlatOrder; ++order) {
      if (count_monomials(variables, {0, order}, identities) > kLargestFlatBlock) break;
      const Node node{region, LasserreOptions{order, false, false, true}, {}};
      const auto relaxation = std::make_shared<const Relaxation>(node, form, nullptr);
      seconds -= options.choice.seconds(relaxation->as_solved().costs());
      if (seconds < 0) break;
      const Bound solved = bound(relaxation, options, resources_);
      if (solved.has_moments() && take_atoms(solved, variables, order)) return true;
    }
    return false;
  }

  // True if the moment matrix is flat, and each of its atoms is another minimizer.
  bool take_atoms(const Bound& solved, const std::vector<Var>& variables, int order) {
    const StandardForm& form = solved.relaxation->form();
    const MomentProgram& program = *solved.relaxation->as_solved().program();
    const std::vector<double>& moments = solved.solution.moments;
    starts_ = further_points(form, program, moments);
    const auto basis = [&](int degree) {
      return full_basis(variables, {0, degree}, program.structure->identities);
    };
    int degree = 0;
    int rank = 1;
    while (degree < order &&
           std::exchange(rank, moment_rank(basis(degree + 1), program, moments)) != rank) {
      ++degree;
    }
    std::vector<char> reached(kMostMinimizers + 1, 0);
    for (const Point& t :
         atoms_on(basis(std::min(degree, order - 1)), program, moments, variables.size())) {
      Point x(form.num_original);
      form.restore(t.data(), x.data());
      reached[descend_from(std::move(x))] = 1;
    }
    const auto distinct = std::count(reached.begin(), reached.end() - 1, 1);
    return degree < order && distinct == rank && found_.size() == static_cast<std::size_t>(rank);
  }

  // From each point's mirror image, from the last moments, and from random points.
  void restart() {
    const double limit = search_.work() + kWorkForRestarts;
    std::size_t mirrored = 0;
    for (int fruitless = 0; search_.work() < limit && found_.size() < kMostMinimizers &&
                            !resources_.deadline.stopped();) {
      Point start;
      if (mirrored < found_.size()) {
        start = mirror_image(found_[mirrored++].x);
      } else if (!starts_.empty()) {
        start = std::move(starts_.back());
        starts_.pop_back();
      } else if (fruitless++ < kFruitlessRestarts) {
        start = random_point();
      } else {
        return;
      }
      const std::size_t before = found_.size();
      descend_from(std::move(start));
      if (found_.size() > before) fruitless = 0;
    }
  }

  Point mirror_image(Point x) const {
    for (std::size_t v = 0; v < x.size(); ++v) {
      const Interval range = model_.variables[v].bounds;
      x[v] = (range.bounded() ? range.lower + range.upper : 0) - x[v];
    }
    return x;
  }

  Point random_point() {
    Point x = found_[0].x;
    for (std::size_t v = 0; v < x.size(); ++v) {
      const double reach = 3 * (1 + std::abs(x[v]));
      const Interval range = intersect(box_[v], model_.variables[v].bounds);
      x[v] = range.bounded() ? random_.uniform(range.lower, range.upper)
                             : random_.uniform(-reach, reach);
    }
    return x;
  }

  // The position of the minimizer that the start leads to, or kMostMinimizers for none.
  std::size_t descend_from(Point start) {
    PointRequest request;
    request.first = std::move(start);
    request.box = box_;
    request.target = level_;
    request.depth = Depth::kBrief;
    request.should_stop = [this] { return resources_.deadline.stopped(); };
    search_.forget();
    search_.improve(request);
    const std::optional<FeasiblePoint>& point = search_.best();
    if (!point || point->value > level_) return kMostMinimizers;
    std::size_t at = 0;
    while (at < found_.size() && !same(found_[at], *point)) ++at;
    if (at == found_.size() && at < kMostMinimizers) found_.push_back(*point);
    return at;
  }

  bool same(const FeasiblePoint& a, const FeasiblePoint& b) {
    double distance = 0;
    Point middle = a.x;
    for (std::size_t v = 0; v < model_.num_plain(); ++v) {
      if (model_.variables[v].kind != Kind::kContinuous && a.x[v] != b.x[v]) return false;
      distance = std::max(distance, std::abs(a.x[v] - b.x[v]) / std::max(1.0, std::abs(a.x[v])));
      middle[v] = (a.x[v] + b.x[v]) / 2;
    }
    if (distance <= kSamePoint || distance > kSameValley) return distance <= kSamePoint;
    if (!complete_point(model_.definitions, middle)) return false;
    const auto [grade, value] = primal::judge(model_, middle, random_);
    const double higher = std::max(a.value, b.value);
    return grade != primal::Grade::kInfeasible && value <= higher + 1e-14 * (1 + std::abs(higher));
  }

  const Model& model_;
  const Resources& resources_;
  PointSearch search_;
  primal::WorkMeter random_{{}, 0};
  double level_;  // the worst value that counts as optimal
  std::vector<Interval> box_;
  std::vector<Point> starts_;
  std::vector<FeasiblePoint> found_;
};

}  // namespace

std::vector<Point> find_minimizers(const Model& model, Point optimal, const Resources& resources) {
  MinimizerSearch search(model, std::move(optimal), resources);
  try {
    const DeadlineScope scope(resources.deadline, 0);
    search.run();
  } catch (const Abandoned&) {
    return search.points();
  } catch (const TooLargeError&) {
    return search.points();
  }
  return search.points();
}

}  // namespace conepop

#include "search/focus_node.hpp"

#include "core/errors.hpp"
#include "heuristics/starts.hpp"
#include "linear/program.hpp"

namespace conepop {
namespace {

constexpr double kSlowestDescent = 0.98;  // of the gap, left by one level of branching

}  // namespace

Uses use_of(const Request& request, TreeKind kind) {
  if (kind == TreeKind::kLp) return kLpTree;
  if (request.branches) return kMomentTree;
  return request.names_method() ? kNamedMethod : kDefaultMethod;
}

void BranchingModel::record(int level, double work, double left) {
  Tally& tally = by_level_.at(level);
  ++tally.nodes;
  tally.work += work;
  tally.left += std::clamp(left, 0.0, 1.0);
}

double BranchingModel::node_work(int level) const {
  const Tally& tally = by_level_.at(level);
  return tally.work / std::max(tally.nodes, 1.0);
}

double BranchingModel::work_to_leave(int level, double left, double most_levels) const {
  const Tally& tally = by_level_.at(level);
  const double descent =
      std::clamp(tally.left / std::max(tally.nodes, 1.0), 1 - kSlowestDescent, kSlowestDescent);
  const double levels = std::min(std::log(left) / std::log(descent), most_levels);
  return 2 * (std::exp2(levels) - 1) * node_work(level);
}

FocusNode::FocusNode(Context& thread, Tree& own_tree, const Subproblem& taken, const Resources& own,
                     proof::ProofLogger* own_logger, const BranchingModel& costs)
    : context(thread),
      tree(own_tree),
      subproblem(taken),
      resources(own),
      logger(own_logger),
      branching_model(costs),
      use(use_of(thread.request, own_tree.kind())),
      root(taken.depth == 0 && use != kLpTree),
      region(thread.shared.root_region()),
      bound(taken.bound),
      children_method(taken.method) {
  region.box = box_at(context.model, taken.path.get());
  if (taken.path) use_cutoff();
  if (const NodeWarmStart* start = taken.warm_start.get()) {
    moments.cuts.add(start->cuts);
    moments.iterate = start->iterate;
  }
}

bool FocusNode::tiny() const {
  if (static_cast<double>(region.box.size()) >= settings().tiny_basis) return false;
  int degree = 2;
  Model::for_each_stated(context.model,
                         [&](const auto& p) { degree = std::max(degree, p.degree()); });
  const int order = (degree + 1) / 2;
  return binomial(static_cast<double>(region.box.size()) + order, order) <= settings().tiny_basis;
}

void FocusNode::narrow(const Box& box) {
  bool changed = false;
  for (std::size_t v = 0; v < box.size(); ++v) {
    Interval& range = region.box[v];
    changed = changed || box[v].lower > range.lower || box[v].upper < range.upper;
    range = intersect(range, box[v]);
  }
  box_version += changed ? 1 : 0;
}

void FocusNode::replace_box(const Box& box) {
  narrow(box);
  region.box = box;
}

double FocusNode::use_cutoff() {
  const bool tests_emptiness = use == kLpTree && !subproblem.path && relaxations == 0;
  return region.cutoff = tests_emptiness ? kInfinity : std::min(region.cutoff, state().cutoff());
}

bool FocusNode::cutoff_fell_from(double cutoff) const {
  const double now = state().cutoff();
  return now < kInfinity && now < cutoff - state().goal().accuracy(now);
}

bool FocusNode::turn_is_over(double more_work) const {
  return use == kLpTree && subproblem.depth == 0 &&
         context.meter.seconds() + more_work > context.lp_turn_ends;
}

bool FocusNode::open() const {
  const Goal& goal = state().goal();
  const double lifted = goal.lift(bound);
  return !state().closed() && lifted < std::min(region.cutoff, state().cutoff()) &&
         !(root && !logger && goal.met(lifted, state().best()));
}

// Without a point to compare it with, the first bound that a solver reaches is the answer.
bool FocusNode::wants_more() const {
  if (branches() || relaxations == 0 || use == kLpTree) return true;
  const Status status = state().root_status();
  return use != kNamedMethod && status != Status::kIterationLimit &&
         (context.request.recover || status != Status::kSolved);
}

double FocusNode::gain_since(double before) const {
  return std::max(0.0, 1 - gap_left(before, bound, state().cutoff(), state().best()));
}

bool FocusNode::beats_branching(int level, double gain, double work) const {
  const double left = open() ? 1 - gain : std::min(1 - gain, 0.5);
  return branching_model.work_to_leave(level, left, settings().deepest_subtree) > work;
}

SolverChoice FocusNode::solver_choice() const {
  if (!branches()) return context.request.choice;
  return {Solver::kAuto, state().goal().root_tolerance(state().best())};
}

const Bound* FocusNode::guide() const {
  return !latest_is_lp && moments.latest && moments.latest->has_moments() ? moments.latest.get()
                                                                          : nullptr;
}

std::vector<double> FocusNode::relaxed_point() const {
  std::vector<double> x;
  if (latest_is_lp) {
    x = context.linear_program(*this).solution().x;
    x.resize(region.box.size());
  } else if (const Bound* found = guide()) {
    const Relaxation& from = *found->relaxation;
    x = mean_point(from.form(), *from.as_solved().program(), found->solution.moments);
  } else if (presolved() && branches()) {
    std::vector<double> middle;
    for (const Domain& domain : form->domains) {
      const auto [lower, upper] = domain.range;
      middle.push_back(domain.range.bounded() ? lower / 2 + upper / 2
                                              : std::clamp(0.0, lower, upper));
    }
    x.resize(region.box.size());
    form->restore(middle.data(), x.data());
  }
  for (std::size_t v = 0; v < x.size() && branches(); ++v) {
    x[v] = std::min(std::max(x[v], region.box[v].lower), region.box[v].upper);
  }
  return x;
}

bool has_no_bounds(const Model& model) {
  return std::all_of(model.variables.begin(), model.variables.end(), [](const Variable& v) {
    return v.kind == Kind::kContinuous && v.bounds.lower == -kInfinity &&
           v.bounds.upper == kInfinity;
  });
}

bool has_ranges(const StandardForm& form) {
  return std::all_of(form.domains.begin(), form.domains.end(),
                     [](const Domain& domain) { return domain.range.bounded(); });
}

}  // namespace conepop

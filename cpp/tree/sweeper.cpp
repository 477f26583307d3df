#include "tree/sweeper.hpp"

#include "tree/ranges.hpp"
#include "tree/splits.hpp"

namespace conepop {
namespace {

// Of its turn to the main tree's, which is the inverse ratio of their gaps within these limits.
constexpr double kShortestTurn = 0.1;
constexpr double kLongestTurn = 5;
constexpr double kSecondsBeforeScouting = 0.01;  // the nodes' own points often do
constexpr int kShrinkRounds = 3;
constexpr double kWorthAnotherRound = 0.7;  // of some range's width, which a round has left
constexpr double kWorkPerNode = 5000;
// Parts of a variable's score, beside 1 for the most that its products cost the bound.
constexpr double kErrorScore = 0.3;   // for the largest error in its products, at any price
constexpr double kFractionScore = 1;  // for an integer halfway between two values
constexpr double kWidthScore = 0.5;   // for its whole range

}  // namespace

Sweep::Sweep(LpRelaxation linear, Box ranges, const RestrictedModel& model, Tree& main_tree,
             double most_bytes)
    : relaxation(std::move(linear)),
      root(std::move(ranges)),
      restricted(model),
      main(main_tree),
      tree(main_tree.goal(), most_bytes),
      pseudocosts(root.size()) {
  Snapshot start = main.snapshot();
  start.nodes = 0;
  // The splits of a resumed search suit its own relaxation, and may be millions.
  const auto path = start.open.size() == 1 ? start.open[0].path : nullptr;
  start.open.assign(1, {path, start.proven});
  tree.plant(std::move(start));
}

Sweeper::Sweeper(Sweep& sweep, Deadline& deadline, Observer observer)
    : sweep_(sweep),
      model_(sweep.restricted.model),
      deadline_(deadline),
      observer_(std::move(observer)),
      program_(sweep.relaxation),
      scout_(model_, deadline) {
  scout_.earn(-kSecondsBeforeScouting);
  std::set<Var> found;
  for (std::size_t p = 0; p < sweep.relaxation.products().size(); ++p) {
    for (Var v : sweep.relaxation.monomial_of(p)) found.insert(v);
  }
  for (const Definition& definition : model_.definitions) {
    for (const Polynomial& argument : definition.arguments) {
      for (Var v : variables_of(argument)) found.insert(v);
    }
  }
  nonlinear_.assign(found.begin(), found.end());
}

void Sweeper::take_turn(double seconds) {
  const Standing main = sweep_.main.standing();
  const double own = bound();
  const double ratio = own == -kInfinity        ? 0
                       : main.best == kInfinity ? 1
                                                : (main.best - main.own_bound) / (main.best - own);
  if (!main.closed) run(seconds * std::clamp(ratio, kShortestTurn, kLongestTurn));
}

void Sweeper::run(double seconds) {
  Tree& tree = sweep_.tree;
  tree.offer(sweep_.main.point());
  std::optional<Tree::Ticket> ticket;
  for (credit_ += seconds; credit_ > 0 && !deadline_.stopped();) {
    if (!ticket) ticket = tree.take(kNoNodeLimit);
    if (!ticket) {
      credit_ = 0;
      break;
    }
    Finding finding;
    try {
      finding = explore(ticket->node);
    } catch (const Abandoned&) {
      break;
    }
    ticket = tree.settle(ticket->number, std::move(finding), kNoNodeLimit);
    if (sweep_.main.raise(bound())) break;
    if (observer_) observer_(0, -kInfinity, kInfinity);
  }
  if (ticket) tree.give_back(ticket->number);
}

Finding Sweeper::explore(const Subproblem& node) {
  Box box = box_at(model_, node.path.get());
  for (Var v = 0; v < box.size(); ++v) box[v] = intersect(box[v], sweep_.root[v]);
  double bound = node.bound;
  const double before = credit_;
  const bool open = shrink(box, bound);
  credit_ -= 1e-9 * (kWorkPerNode + program_.take_work());
  scout_.earn(before - credit_);
  if (open) look_for_points(box, bound);
  const auto [cutoff, best] = sweep_.tree.cutoff_and_best();
  if (best < kInfinity) {
    sweep_.pseudocosts.record(node.split,
                              1 - gap_left(node.bound, open ? bound : cutoff, cutoff, best));
  }
  if (!open || sweep_.tree.goal().lift(bound) >= cutoff) return {};
  return split(node, box, bound);
}

// False if the box has no point below the cutoff.
bool Sweeper::shrink(Box& box, double& bound) {
  const double cutoff = sweep_.tree.cutoff_and_best().first;
  if (!program_.propagate(box, cutoff)) return false;
  for (int round = 0; round < kShrinkRounds; ++round) {
    const Box before = box;
    bound = std::max(bound, program_.solve(box, cutoff));
    if (sweep_.tree.goal().lift(bound) >= cutoff) return false;
    program_.tighten(nonlinear_, box);
    if (!program_.propagate(box, cutoff)) return false;
    const auto shrank = [&](Var v) {
      return box[v].upper - box[v].lower < kWorthAnotherRound * (before[v].upper - before[v].lower);
    };
    if (std::none_of(nonlinear_.begin(), nonlinear_.end(), shrank)) break;
  }
  return true;
}

void Sweeper::look_for_points(const Box& box, double bound) {
  std::vector<double> x(box.size());
  for (Var v = 0; v < x.size(); ++v) {
    x[v] = std::clamp(program_.point()[v], box[v].lower, box[v].upper);
  }
  const auto offer = [this](const std::optional<FeasiblePoint>& point) {
    return sweep_.tree.offer(point) && sweep_.main.offer(point);
  };
  // A vertex that is feasible is seldom a local optimum. One descent makes it so.
  if (const auto point = check_point(model_, x); point && offer(point)) {
    offer(scout_.search(point->x, nullptr, {}, point->value));
  }
  const Goal& goal = sweep_.tree.goal();
  if (!scout_.has_credit() || goal.lift(bound) >= sweep_.tree.cutoff_and_best().first) return;
  offer(scout_.search(std::move(x), nullptr, box, goal.target(bound)));
}

// By variable; negative where a split would be of no use.
std::vector<double> Sweeper::scores(const Box& box) const {
  if (box.empty()) return {};
  const LpRelaxation& relaxation = sweep_.relaxation;
  const std::vector<double>& z = program_.point();
  std::vector<double> widths(box.size());
  for (Var v = 0; v < box.size(); ++v) {
    const bool splits = can_split(model_.variables[v], box[v]);
    widths[v] = splits ? relative_width(box[v], sweep_.root[v]) : 0;
  }
  std::vector<double> costs(box.size(), 0.0);
  std::vector<double> errors(box.size(), 0.0);
  for (std::size_t p = 0; p < relaxation.products().size(); ++p) {
    const auto [left, right, e] = relaxation.products()[p];
    const double stated = z[relaxation.column_of(p)];
    const double actual = right == kAbsent ? std::pow(z[left], e) : z[left] * z[right];
    const double error = std::abs(stated - actual);
    if (!(error > 1e-10 * std::abs(actual) && error < kInfinity)) continue;
    double total = kTiny;
    for (Var v : relaxation.monomial_of(p)) total += widths[v];
    for (Var v : relaxation.monomial_of(p)) {
      costs[v] += widths[v] / total * error * program_.prices()[p];
      errors[v] += widths[v] / total * error / (std::abs(stated) + std::abs(actual));
    }
  }
  const double most_cost = *std::max_element(costs.begin(), costs.end()) + kTiny;
  const double most_error = *std::max_element(errors.begin(), errors.end()) + kTiny;
  std::vector<double> scores(box.size(), -1.0);
  for (Var v = 0; v < box.size(); ++v) {
    const Kind kind = model_.variables[v].kind;
    const bool linear = !std::binary_search(nonlinear_.begin(), nonlinear_.end(), v);
    if (widths[v] == 0 || (linear && kind == Kind::kContinuous)) continue;
    const double at = std::clamp(z[v], box[v].lower, box[v].upper);
    const double part = kind == Kind::kSpin ? (at + 1) / 2 : at - std::floor(at);
    const double score = costs[v] / most_cost + kErrorScore * errors[v] / most_error +
                         (kind == Kind::kContinuous ? 0 : kFractionScore * 4 * part * (1 - part)) +
                         kWidthScore * widths[v];
    scores[v] = std::isfinite(score) ? score : 0;
  }
  return scores;
}

Finding Sweeper::split(const Subproblem& node, const Box& box, double bound) const {
  const std::vector<double> score = scores(box);
  std::vector<double> weighted = sweep_.pseudocosts.factors();
  for (Var v = 0; v < box.size(); ++v) weighted[v] *= score[v];
  const auto v =
      static_cast<Var>(std::max_element(weighted.begin(), weighted.end()) - weighted.begin());
  Finding finding;
  finding.bound = bound;
  if (score.empty() || score[v] < 0) {
    if (!fixes_a_violation(model_, box)) finding.fate = Finding::Fate::kGivenUp;
    return finding;
  }
  std::vector<Child> children = split_range(sweep_.restricted, v, box[v], program_.point()[v]);
  for (Child& child : children) child.record.score = static_cast<float>(score[v]);
  finding.fate = Finding::Fate::kSplit;
  finding.children =
      subproblems_of(model_, {node.path, bound, node.depth}, box, std::move(children));
  return finding;
}

}  // namespace conepop

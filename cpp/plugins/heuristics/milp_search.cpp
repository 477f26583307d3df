// Hands a neighbourhood to HiGHS as a mixed-integer LP, and completes its answer by a local solve.
// A neighbourhood fixes some discrete variables, near one another or where the LP agrees with the
// best point. It may also fix continuous ones so that the rest is linear (Berthold and Gleixner,
// 2014).
#include "plugins/heuristics/lp_points.hpp"

namespace conepop::plugins {
namespace {

constexpr double kFirstMilp = 0.15;  // of work, before which the tree may well close
constexpr double kLeastMilp = 0.1;   // that a search is given
constexpr double kMilpShare = 0.15;  // of the work so far, if that is more
constexpr int kTangentRounds = 5;    // on the LP, before the search
constexpr std::size_t kFixingBatches = 40;

// How much is fixed adapts to what HiGHS can finish.
struct Strategy {
  bool linearizes;  // by fixing continuous variables
  bool by_agreement;
  double fixed_share = 0.6;  // of the discrete variables
  double trials = 0;
  double successes = 0;
};

class MilpSearch final : public Heuristic {
 public:
  Due due(const FocusNode& node, const Occasion& occasion) override {
    const Context& context = node.context;
    const bool due = occasion.kind == When::kAfterRelaxation && !context.request.nested &&
                     context.meter.seconds() > kFirstMilp && !node.turn_is_over(kLeastMilp) &&
                     !context.lp_relaxation()->discrete().empty() &&
                     account_.has_credit(node, context.settings.milp_share);
    return due ? Due::kFree : Due::kNo;
  }

  void run(FocusNode& node, const Occasion& /*occasion*/) override {
    const bool all_linear =
        cover(node.context, *node.context.lp_relaxation(), node.region.box).empty();
    const auto rank = [&](const Strategy& s) {
      return s.linearizes && all_linear ? -1 : (1 + 2 * s.successes) / (1 + s.trials);
    };
    Strategy& strategy = *std::max_element(strategies_.begin(), strategies_.end(),
                                           [&](auto& a, auto& b) { return rank(a) < rank(b); });
    ++strategy.trials;
    strategy.successes += account_.run(node, [&] { search(node, strategy); }) ? 1 : 0;
  }

 private:
  // Continuous variables that leave no nonconvex link with two unknown continuous factors.
  static std::vector<Var> cover(Context& context, const LpRelaxation& relaxation, const Box& box) {
    using LinkType = LpRelaxation::Link::Type;
    std::vector<double> weights(box.size(), 0.0);
    std::vector<std::vector<Var>> groups;
    for (const LpRelaxation::Link& link : relaxation.links()) {
      const bool convex = link.type == LinkType::kPower && link.sides == LpRelaxation::kBelow;
      if (link.type == LinkType::kSymbol || convex) continue;
      std::vector<Var>& group = groups.emplace_back();
      relaxation.for_each_variable(
          link.type == LinkType::kFunction ? link.left : link.column, [&](Var v) {
            const Kind kind = relaxation.kind(static_cast<Index>(v));
            if (kind == Kind::kBinary || kind == Kind::kSpin || box[v].lower == box[v].upper)
              return;
            group.insert(group.end(), link.type == LinkType::kFunction ? 2 : 1, v);
          });
      for (const Var v : group) weights[v] += group.size() > 1 ? 1 : 0;
    }
    // Half of the time the rarer factors go first, so that both sides of a bilinear model move.
    const bool rare_first = context.meter.chance(0.4);
    std::vector<Var> order;
    for (Var v = 0; v < box.size(); ++v) {
      if (weights[v] > 0) order.push_back(v);
      weights[v] *= (rare_first ? -1 : 1) * context.meter.uniform(0.9, 1.1);
    }
    std::vector<char> fixed(box.size(), 0);
    for (std::vector<Var>& group : groups) {
      std::sort(group.begin(), group.end(),
                [&](Var a, Var b) { return std::pair(weights[a], a) > std::pair(weights[b], b); });
      for (std::size_t k = 0; k + 1 < group.size(); ++k) fixed[group[k]] = 1;
    }
    order.erase(std::remove_if(order.begin(), order.end(), [&](Var v) { return !fixed[v]; }),
                order.end());
    return order;
  }

  // The discrete variables, those to be fixed first. A walk along the rows frees some that belong
  // together.
  static std::vector<Var> fixing_order(Context& context, const LinearProgram& program,
                                       const std::vector<double>& reference, bool by_agreement) {
    const LpRelaxation& relaxation = program.relaxation();
    const std::vector<double>& x = program.solution().x;
    std::vector<Var> order = relaxation.discrete();
    std::vector<double> distances(x.size(), kInfinity);
    distances[order[context.meter.pick(order.size())]] = 0;
    for (int pass = 0; pass < 6 && !by_agreement; ++pass) {
      for (const LpRelaxation::Row& row : relaxation.rows()) {
        double nearest = kInfinity;
        for (const Term& term : row.terms) nearest = std::min(nearest, distances[term.column]);
        nearest += std::sqrt(static_cast<double>(row.terms.size())) * context.meter.uniform(1, 2);
        for (const Term& term : row.terms) {
          if (term.column != relaxation.one())
            distances[term.column] = std::min(distances[term.column], nearest);
        }
      }
    }
    for (const Var v : order) {
      const double noise = context.meter.uniform(0, 0.05);
      distances[v] = noise + (by_agreement ? -std::abs(x[v] - std::round(reference[v]))
                                           : std::min(distances[v], 1e3));
    }
    std::sort(order.begin(), order.end(), [&](Var a, Var b) {
      return std::pair(distances[a], a) > std::pair(distances[b], b);
    });
    return order;
  }

  // In batches. One that leaves no point is skipped.
  static void fix(LinearProgram& part, const std::vector<Var>& variables,
                  const std::vector<double>& at, Box& box) {
    const std::size_t step = 1 + variables.size() / kFixingBatches;
    for (std::size_t first = 0; first < variables.size(); first += step) {
      Box next = box;
      for (std::size_t k = first; k < std::min(first + step, variables.size()); ++k) {
        const Var v = variables[k];
        const Kind kind = part.relaxation().kind(static_cast<Index>(v));
        const double wanted = kind == Kind::kContinuous ? at[v]
                              : kind == Kind::kSpin     ? std::copysign(1.0, at[v])
                                                        : std::round(at[v]);
        next[v].lower = next[v].upper = std::clamp(wanted, box[v].lower, box[v].upper);
      }
      if (part.propagate(next, kInfinity)) box = std::move(next);
    }
  }

  void search(FocusNode& node, Strategy& strategy) {
    Context& context = node.context;
    LinearProgram& program = context.linear_program(node);
    const LpRelaxation& relaxation = program.relaxation();
    const bool has_point = context.state.best() < kInfinity;
    const std::vector<double> reference = has_point       ? context.state.best_point()
                                          : last_.empty() ? program.solution().x
                                                          : last_;
    LinearProgram part(relaxation, node.resources.host.highs, node.resources.deadline, nullptr, 0);
    Box box = program.scope()->box;
    std::vector<Var> discrete = fixing_order(context, program, reference, strategy.by_agreement);
    const double share = has_point               ? strategy.fixed_share
                         : strategy.by_agreement ? strategy.fixed_share / 2
                                                 : 0;
    discrete.resize(static_cast<std::size_t>(share * static_cast<double>(discrete.size())));
    fix(part, discrete, reference, box);
    if (strategy.linearizes) fix(part, cover(context, relaxation, box), reference, box);

    const double work = std::max(kLeastMilp, kMilpShare * context.meter.seconds());
    const auto [x, finished] = solve(part, box, context.state.cutoff(), work);
    strategy.fixed_share +=
        finished ? -0.2 * strategy.fixed_share : 0.25 * (0.97 - strategy.fixed_share);
    context.meter.spend(part.take_work() + 300.0 * relaxation.num_columns() +
                        1e3 * relaxation.rows().size());
    if (x.empty()) return;
    last_ = x;
    offer_completion(context, x);
  }

  static std::pair<std::vector<double>, bool> solve(LinearProgram& part, Box& box, double cutoff,
                                                    double work) {
    part.begin(box, cutoff, nullptr);
    for (int round = 0; round < kTangentRounds; ++round) {
      const LpSolution& found = part.optimize(work);
      if (found.status != LpStatus::kOptimal) return {{}, found.status != LpStatus::kUnfinished};
      if (part.add_missed(found.x) == 0) break;
    }
    std::vector<Index> whole;
    for (const Var v : part.relaxation().discrete()) whole.push_back(static_cast<Index>(v));
    return part.sparse_solver().search(part.problem(), whole, cutoff, work);
  }

  std::array<Strategy, 4> strategies_{{{false, false}, {true, true}, {false, true}, {true, false}}};
  Account account_;
  std::vector<double> last_;  // answer, which stands in for a best point
};

}  // namespace

std::unique_ptr<Heuristic> milp_search() { return std::make_unique<MilpSearch>(); }

}  // namespace conepop::plugins

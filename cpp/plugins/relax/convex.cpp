// A linear, second-order or semidefinite program is its own relaxation. It is solved as it is
// stated, and the solution is the point.
#include "conic/dual.hpp"
#include "proof/logger.hpp"
#include "search/moment_solver.hpp"

namespace conepop::plugins {
namespace {

constexpr double kTrivialSolve = 0.02;
constexpr double kQuickSolve =
    1;  // estimated seconds; a dearer one is compared with the sparse solvers
constexpr double kDearestSolve = 100;
constexpr double kDearestLinear = 2;  // for an LP, which HiGHS takes otherwise
constexpr Index kLongestArrow = 100;  // entries of a norm, which counts as a matrix of that order

// Whether all is linear in the variables that are not fixed, and a norm is the only function. The
// LP tree is quicker where there are only rows, and each variable has a bound.
bool looks_conic(const Model& model) {
  bool linear = model.unexpanded.squares.empty() && !model.variables.empty();
  const auto moves = [&model](Var v) {
    return model.variables[v].bounds.lower < model.variables[v].bounds.upper;
  };
  const auto check = [&](const Polynomial& p) {
    for (std::size_t t = p.size(); t > 0 && linear && p.monomials[t - 1].size() > 1; --t)
      linear = std::count_if(p.monomials[t - 1].begin(), p.monomials[t - 1].end(), moves) <= 1;
  };
  Model::for_each_stated(model, check);
  for (const Definition& definition : model.definitions) {
    linear = linear && function_of(definition.operation).signature.of_length;
    std::for_each(definition.arguments.begin(), definition.arguments.end(), check);
  }
  bool free = false;
  for (const auto& [kind, bounds] : model.variables) {
    linear = linear && kind == Kind::kContinuous;
    free = free || (bounds.lower == -kInfinity && bounds.upper == kInfinity);
  }
  return linear && (free || !model.polynomial());
}

// The system's conditions that are linear. The origins are by cone.
struct StatedCones {
  explicit StatedCones(const Model& model) {
    const System system = system_of(model);
    for (const Variable& variable : model.variables) problem.ranges.push_back(variable.bounds);
    problem.objective = form_of(system.objective).value_or(Form());
    for (const Condition& row : system.conditions) {
      if (row.body.empty() || row.optional) continue;
      const bool sign_of_norm =
          row.origin.source == Source::kDefinition && row.body.size() == 1;  // its range has that
      if (const auto form = form_of(row.body); form && !sign_of_norm)
        add({*form}, 1, row.equality(), row.origin);
    }
    for (const MatrixCondition& matrix : system.matrices) {
      whole = whole && !(matrix.second_order() && matrix.order > kLongestArrow);
      std::vector<Form> forms;
      for (Index j = 0; j < matrix.order && whole; ++j) {
        for (Index i = 0; i <= j; ++i) {
          const std::optional<Form> form = form_of(matrix.at(i, j));
          whole = whole && form;
          forms.push_back(form.value_or(Form()));
        }
      }
      if (whole) add(forms, matrix.order, false, matrix.origin);
    }
    if (!whole) return;
    cost = conic::cost_of(problem);
    if (!model.matrices.empty() && cost > kTrivialSolve) dual.emplace(problem);
    if (dual && dual->problem().one() > 0 && 2 * conic::cost_of(dual->problem()) < cost) {
      cost = conic::cost_of(dual->problem());
    } else {
      dual.reset();
    }
  }

  conic::Solution solve(double gap, double abs_gap, Deadline& deadline) const {
    const conic::Solution solution = conic::solve(dual ? dual->problem() : problem, {gap, abs_gap},
                                                  [&](const auto&) { return deadline.stopped(); });
    return dual ? dual->primal_solution(solution) : solution;
  }

  std::optional<Form> form_of(const BallPolynomial& p) const {
    Form form;
    for (std::size_t t = 0; t < p.size(); ++t) {
      Term& term = form.emplace_back(Term{problem.one(), p.coefficients[t]});
      for (const Var v : p.monomials[t]) {
        const auto [lower, upper] = problem.ranges[v];
        if (lower < upper && std::exchange(term.column, v) != problem.one()) return {};
        if (lower == upper) term.value = term.value * Ball(lower);
      }
    }
    merge_terms(form);
    return form;
  }

  // What has no variable only troubles the solver, and presolve sees if it fails.
  void add(const std::vector<Form>& forms, Index order, bool equality, const Origin& origin) {
    const auto constant = [this](const Form& form) {
      return form.empty() || form[0].column == problem.one();
    };
    if (std::all_of(forms.begin(), forms.end(), constant)) return;
    problem.add(forms, order, equality);
    origins.push_back(origin);
  }

  conic::Problem problem;
  std::vector<Origin> origins;
  bool whole = true;
  std::optional<conic::Dual> dual;  // if that is the cheaper to solve
  double cost = kInfinity;
};

class Convex final : public Relaxator {
 public:
  void begin_node() override { turns_ = 0; }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    if (!node.root || node.context.request.loosened || turns_ >= 2) return {};
    if (turns_ == 0 &&
        (node.context.request.choice.wanted != Solver::kAuto || !looks_conic(node.context.model)))
      turns_ = 2;
    return {turns_ < 2 ? Urgency::kAtOnce : Urgency::kNever, "the problem is convex"};
  }

  // The sparse solvers go first if they promise to be quicker. The actions state no work, as no
  // search for points should come before them.
  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    const Model& model = node.context.model;
    const bool first = turns_++ == 0;
    auto form = std::make_shared<const StatedCones>(model);
    const double dense = form->cost;
    if (first && dense > kQuickSolve && !model.matrices.empty()) {
      const Planner planner(model, Region(), node.resources, node.solver_choice());
      const auto step = planner.form().infeasible
                            ? std::nullopt
                            : planner.step(LasserreOptions{1, false, true, false, false}, 0, dense);
      if (step) return Action{[&node, step] { solve_thoroughly(node, *step, step->seconds); }};
    }
    turns_ = 2;
    if (dense > (model.polynomial() ? kDearestLinear : kDearestSolve)) return {};
    return Action{[&node, form] { solve(node, *form); }};
  }

 private:
  static void solve(FocusNode& node, const StatedCones& form) {
    constexpr double kShare = 0.2;  // of the allowance, and for `solve` the tolerance
    constexpr double kWider = 10;
    constexpr double kWidestGap = 2e-3;
    Context& context = node.context;
    const Request& request = context.request;
    const double gap = request.branches ? kShare * request.gap : request.choice.tolerance;
    const double abs_gap = request.branches ? kShare * request.abs_gap : gap;
    // A wider gap leaves the duals more room, which a badly conditioned problem needs for its
    // proof.
    for (double wider = 1;; wider *= kWider) {
      const conic::Solution solution = form.solve(
          wider * std::max(gap, 1e-10), wider * std::max(abs_gap, 1e-10), node.resources.deadline);
      context.meter.spend_seconds(form.cost);
      node.iterations += solution.iterations;
      const conic::Certificate certificate = conic::certify(form.problem, solution);
      if (certificate.bound > node.bound &&
          (!node.logger || node.logger->log_conic(certificate, form.origins)))
        node.raise(certificate.bound);
      if (request.recover) context.state.offer(check_point(context.model, solution.x));
      if (certificate.bound > -kInfinity || solution.dual_miss > 1e-6 ||
          wider * std::max(gap, 1e-10) > kWidestGap || node.resources.deadline.stopped())
        break;
    }
    // `solve` reports the moments of a tiny problem in any case.
    const bool closed =
        !request.recover || context.state.goal().met(node.bound, context.state.best());
    node.exact = node.bound > -kInfinity &&
                 context.state.best() - node.bound < 5 * kWidestGap * (1 + std::abs(node.bound));
    if ((closed || node.exact) && node.bound > -kInfinity && (node.branches() || !node.tiny()))
      ++node.relaxations;
  }

  int turns_ = 0;
};

}  // namespace

std::unique_ptr<BoundingPlugin> convex() { return std::make_unique<Convex>(); }

}  // namespace conepop::plugins

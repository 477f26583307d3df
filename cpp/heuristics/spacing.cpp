#include "heuristics/spacing.hpp"

#include "core/forms.hpp"
#include "functions/function.hpp"
#include "heuristics/reduction.hpp"
#include "heuristics/search.hpp"

namespace conepop::primal {
namespace {

constexpr int kCorrectionSweeps = 50;
constexpr double kMovePerError = 512;      // in spacings, for each function whose value is rounded
constexpr std::size_t kMostRounded = 200;  // such functions, as each costs two solves
// An argument may change by this share of itself. Beyond it, a first-order model is not trusted.
constexpr double kLinearShare = 1e-6;

// How polynomials change as the continuous variables move by their spacing, also through the
// functions.
class Linearization {
 public:
  Linearization(const Model& model, const Vector& x, double longest_move)
      : x_(x), slopes_(x.size()) {
    const std::vector<char> held = held_variables(model, longest_move);
    for (Index v = 0; v < static_cast<Index>(model.num_plain()); ++v) {
      const auto& [kind, bounds] = model.variables[v];
      if (kind != Kind::kContinuous || bounds.lower == bounds.upper || held[v]) continue;
      slopes_[v] = {{v, kSpacing * x[v]}};
    }
    std::size_t s = model.num_plain();
    for (const Definition& definition : model.definitions) {
      slopes_[s] = through(definition, longest_move);
      ++s;
    }
  }

  bool trusted() const { return trusted_; }

  Form of(const Polynomial& p) const {
    Form form;
    for_each_partial(p, [&](Var v, double partial) {
      for (const auto& [w, slope] : slopes_[v]) form.push_back({w, partial * slope.mid});
    });
    merge_terms(form);
    return form;
  }

  // The derivative by one variable, with all others fixed.
  double partial(const Polynomial& p, Var by) const {
    double sum = 0;
    for_each_partial(p, [&](Var v, double partial) { sum += v == by ? partial : 0; });
    return sum;
  }

 private:
  template <class Visit>
  void for_each_partial(const Polynomial& p, Visit&& visit) const {
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      for (std::size_t i = 0; i < m.size(); ++i) {
        double others = p.coefficients[t];
        for (std::size_t j = 0; j < m.size(); ++j) others *= j == i ? 1 : x_[m[j]];
        visit(m[i], others);
      }
    }
  }

  // Those under an argument whose terms cancel, as at a kink or near a pole.
  std::vector<char> held_variables(const Model& model, double longest_move) const {
    std::vector<char> held(x_.size(), 0);
    for (std::size_t k = model.definitions.size(); k-- > 0;) {
      for (const Polynomial& p : model.definitions[k].arguments) {
        const double reach = longest_move * kSpacing * p.degree() * term_sizes(p, x_.data());
        const bool cancels = reach > kLinearShare * std::abs(evaluate(p, x_.data()));
        if (!cancels && !held[model.num_plain() + k]) continue;
        for (Var v : variables_of(p)) held[v] = 1;
      }
    }
    return held;
  }

  Form through(const Definition& definition, double longest_move) {
    Vector arguments;
    for (const Polynomial& p : definition.arguments) arguments.push_back(evaluate(p, x_.data()));
    const Vector gradient =
        function_of(definition.operation).gradient(arguments, exponent_of(definition));
    Form form;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      double reach = 0;
      for (const auto& [v, slope] : of(definition.arguments[i])) {
        reach += longest_move * std::abs(slope.mid);
        form.push_back({v, gradient[i] * slope.mid});
      }
      trusted_ = trusted_ && reach <= kLinearShare * std::abs(arguments[i]);
    }
    merge_terms(form);
    return form;
  }

  const Vector& x_;
  std::vector<Form> slopes_;  // by variable
  bool trusted_ = true;
};

double change_along(const Form& slopes, const Vector& move) {
  double change = 0;
  for (const auto& [v, slope] : slopes) change += slope.mid * move[v];
  return change;
}

// A move that meets all constraints, by projections onto each in turn.
std::optional<Vector> find_move(const Model& model, const std::vector<Form>& rows,
                                const Vector& bodies, double longest, WorkMeter& meter) {
  Vector move(model.num_plain(), 0.0);
  for (int sweep = 0; sweep < kCorrectionSweeps; ++sweep) {
    bool met = true;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      meter.invest(5.0 * static_cast<double>(rows[r].size()));
      const Interval range = range_of(model.constraints[r].relation, 0);
      const double body = bodies[r] + change_along(rows[r], move);
      if (miss(range, body) <= kFeasibilityTolerance + 1e-14 * std::abs(bodies[r])) continue;
      met = false;
      double square = 0;
      for (const auto& [v, slope] : rows[r]) square += slope.mid * slope.mid;
      if (!(square > 0)) return {};
      for (const auto& [v, slope] : rows[r]) {
        move[v] = std::clamp(move[v] - body * slope.mid / square, -longest, longest);
      }
    }
    if (met) return move;
  }
  return {};
}

}  // namespace

bool rounds_a_feasible_point(const Model& model, const Vector& x, const Drift& drift,
                             const Vector& bodies, double value, WorkMeter& meter) {
  std::vector<Var> rounded;
  for (auto s = static_cast<Var>(model.num_plain()); s < x.size(); ++s) {
    if (drift.of_defined(s) != 0) rounded.push_back(s);
  }
  if (!model.matrices.empty() || rounded.size() > kMostRounded) return false;
  const auto count = static_cast<double>(rounded.size());
  const double longest = 2 + kMovePerError * count;
  const Linearization linear(model, x, longest);
  if (!linear.trusted()) return false;
  std::vector<Form> rows;
  for (const Constraint& constraint : model.constraints) {
    rows.push_back(linear.of(constraint.body));
    meter.invest(100.0 * (1 + count) * static_cast<double>(constraint.body.size()));
  }
  const Form objective = linear.of(model.objective);
  const auto can_meet = [&](const Vector& values) {
    const std::optional<Vector> move = find_move(model, rows, values, longest, meter);
    return move && std::abs(change_along(objective, *move)) <=
                       kFeasibilityTolerance * std::max(1.0, std::abs(value));
  };
  // Any errors are an average of cases in which just one function errs, by `count` times its bound.
  // The same average of those cases' moves serves for them.
  for (Var s : rounded) {
    for (double side : {-count, count}) {
      Vector values = bodies;
      for (std::size_t r = 0; r < rows.size(); ++r) {
        values[r] += side * drift.of_defined(s) * linear.partial(model.constraints[r].body, s);
      }
      if (!can_meet(values)) return false;
    }
  }
  return !rounded.empty() || can_meet(bodies);
}

}  // namespace conepop::primal

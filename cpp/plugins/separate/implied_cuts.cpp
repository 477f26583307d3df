// If a row has a slack of at least m wherever a literal holds, the row less m times the literal
// holds too. For a bound that gives an implied bound, for a stated row a smaller big constant, and
// for the tangent of a square whose variable the literal fixes, the perspective cut (Frangioni and
// Gentile, 2006).
#include "linear/program.hpp"
#include "search/plugin.hpp"

namespace conepop::plugins {
namespace {

constexpr double kImpliedMiss = 1e-5;
constexpr std::size_t kLongestLifted = 100;  // in terms

class ImpliedCuts final : public LpSeparator {
 public:
  void separate(LinearProgram& program, double last_work,
                std::vector<SharedLinearCut>& cuts) override {
    const std::vector<Var> fractional = program.fractional_variables(program.solution().x);
    if (fractional.empty()) return;
    index(program, fractional);
    for (std::size_t left = fractional.size(); left > 0 && program.work() < last_work; --left) {
      const Var v = fractional[next_++ % fractional.size()];
      if (!program.implications().is_binary(v)) continue;
      for (const Literal literal : {Literal{v, true}, Literal{v, false}}) {
        const Probe& probe = program.implications().of(literal);
        program.spend(30.0 * probe.changes.size());
        for (std::size_t k = 0; k < probe.changes.size() && !probe.empty; ++k) {
          if (probe.changes[k].variable == v) continue;
          lift_bounds(program, literal, probe.changes[k], cuts);
          lift_tangent(program, literal, probe.changes[k], cuts);
        }
        for (const Index r : rows_with_[v])
          lift(program, literal, program.pool().premise(r, 1), cuts);
      }
    }
  }

 private:
  void index(LinearProgram& program, const std::vector<Var>& fractional) {
    const LpRelaxation& relaxation = program.relaxation();
    squares_.assign(relaxation.one(), nullptr);
    for (const LpRelaxation::Link& link : relaxation.links()) {
      const bool is_square = link.type == LpRelaxation::Link::Type::kPower && link.right == 2;
      if (is_square && link.left < relaxation.one() && (link.sides & LpRelaxation::kBelow) != 0)
        squares_[link.left] = &link;
    }
    rows_with_.clear();
    for (const Var v : fractional) rows_with_[v];
    const RowPool& pool = program.pool();
    for (Index r = 0; r < pool.size(); ++r) {
      const LpRow& row = pool.row(r);
      if (row.equality || pool.note(r).reason.type != RowReason::Type::kStated ||
          row.terms.size() > kLongestLifted)
        continue;
      for (const Term& term : row.terms) {
        if (!relaxation.whole(term.column)) continue;
        if (const auto at = rows_with_.find(term.column); at != rows_with_.end())
          at->second.push_back(r);
      }
      program.spend(15.0 * row.terms.size());
    }
  }

  static void lift_bounds(LinearProgram& program, Literal literal, const BoundChange& change,
                          std::vector<SharedLinearCut>& cuts) {
    Implications& implications = program.implications();
    const std::vector<double>& x = program.solution().x;
    const double share = implications.value(literal, x);
    const Interval other = implications.range_if(!literal, change.variable);
    for (const double sign : {1.0, -1.0}) {
      const double from = (sign > 0 ? other : -other).lower;
      const double rise = (sign > 0 ? change.range : -change.range).lower - from;
      if (!(rise > 0 && rise < 1e7) ||
          sign * x[change.variable] > from + rise * (share - kImpliedMiss))
        continue;
      Form claim{{static_cast<Index>(change.variable), sign}};
      implications.add_to(claim, literal, -rise);
      cuts.push_back(implications.prove(std::move(claim), literal));
    }
  }

  void lift_tangent(LinearProgram& program, Literal literal, const BoundChange& change,
                    std::vector<SharedLinearCut>& cuts) {
    const LpRelaxation::Link* square = squares_[change.variable];
    if (!square || change.range.lower != change.range.upper) return;
    const std::vector<double>& x = program.solution().x;
    const double share = program.implications().value(literal, x);
    const double at = (x[change.variable] - share * change.range.lower) / (1 - share);
    if (const auto row = program.estimators().tangent(*square, at))
      lift(program, literal, {1, row->first, &row->second}, cuts);
  }

  static void lift(LinearProgram& program, Literal literal, const Premise& row,
                   std::vector<SharedLinearCut>& cuts) {
    Implications& implications = program.implications();
    const LpRelaxation& relaxation = program.relaxation();
    const std::vector<double>& x = program.solution().x;
    if (implications.of(literal).empty) return;
    double slack = 0;
    for (const auto& [k, a] : row.terms) {
      const Interval range = k < relaxation.one() ? implications.range_if(literal, k)
                                                  : implied_range(program, literal, k);
      slack += a.mid * (a.mid > 0 ? range.lower : range.upper);
    }
    program.spend(30.0 * row.terms.size());
    if (!(slack > 0) ||
        value_of(row.terms, x) > slack * (implications.value(literal, x) - kImpliedMiss))
      return;
    Form claim(row.terms.begin(), row.terms.end());
    implications.add_to(claim, literal, -slack);
    cuts.push_back(implications.prove(std::move(claim), literal, {}, {0, {row}}));
  }

  static Interval implied_range(LinearProgram& program, Literal literal, Index column) {
    const LpRelaxation& relaxation = program.relaxation();
    Interval range{1, 1};
    for_each_power(relaxation.monomial_at(column), [&](Var v, int exponent) {
      const bool symbol = static_cast<Index>(v) >= relaxation.one();
      range = range *
              power(symbol ? Interval() : program.implications().range_if(literal, v), exponent);
    });
    return intersect(range, program.scope()->ranges[column]);
  }

  std::vector<const LpRelaxation::Link*> squares_;  // by variable
  std::map<Var, std::vector<Index>> rows_with_;     // by fractional variable
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<LpSeparator> implied_cuts() { return std::make_unique<ImpliedCuts>(); }

}  // namespace conepop::plugins

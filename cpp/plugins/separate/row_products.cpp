// The product of a linear row and a variable's distance from an end, where the LP has a column for
// each of its terms: the reformulation-linearization technique (Sherali and Adams, 1990).
#include "linear/program.hpp"
#include "search/plugin.hpp"

namespace conepop::plugins {
namespace {

constexpr double kProductMiss = 1e-5;  // of the row's largest term
constexpr double kMostLookups = 2e6;   // in the search for such pairs

class RowProducts final : public LpSeparator {
 public:
  void separate(LinearProgram& program, double last_work,
                std::vector<SharedLinearCut>& cuts) override {
    if (!pairs_) pairs_ = find_pairs(program);
    const std::vector<double>& x = program.solution().x;
    for (std::size_t left = pairs_->size(); left > 0 && program.work() < last_work; --left) {
      const Pair& pair = (*pairs_)[next_++ % pairs_->size()];
      const Interval range = program.scope()->box[pair.variable];
      const double product = value_of(pair.product, x);
      const double plain = value_of(pair.row, x);
      double size = 1e-3;
      for (const auto& [k, a] : pair.product) size = std::max(size, std::abs(a.mid * x[k]));
      program.spend(20 + 6.0 * pair.row.size());
      for (const int sign : {1, -1}) {
        const double end = pair.condition->equality() ? 0 : sign > 0 ? range.lower : range.upper;
        if (!(std::abs(end) < 1e7) || sign * (product - end * plain) > -kProductMiss * size)
          continue;
        Form terms;
        for (const auto& [k, a] : pair.product) terms.push_back({k, Ball(sign) * a});
        for (const auto& [k, a] : pair.row) terms.push_back({k, Ball(-sign * end) * a});
        merge_terms(terms);
        const RowReason reason{RowReason::Type::kTimes,
                               1,
                               pair.condition->origin,
                               static_cast<Index>(pair.variable),
                               0,
                               sign,
                               end};
        cuts.push_back(program.prover().prove(terms, reason));
      }
    }
  }

 private:
  struct Pair {
    const Condition* condition;
    Var variable;
    Form row;
    Form product;
  };

  static std::vector<Pair> find_pairs(LinearProgram& program) {
    const LpRelaxation& relaxation = program.relaxation();
    std::vector<std::vector<Var>> partners(relaxation.one());
    for (Index k = relaxation.one() + 1; k < relaxation.num_columns(); ++k) {
      const Monomial m = relaxation.monomial_at(k);
      if (m.size() != 2 || m[1] >= partners.size()) continue;
      partners[m[0]].push_back(m[1]);
      if (m[0] != m[1]) partners[m[1]].push_back(m[0]);
    }
    for (const Var v : relaxation.discrete()) {
      if (relaxation.kind(static_cast<Index>(v)) != Kind::kInteger) partners[v].push_back(v);
    }
    std::vector<Pair> pairs;
    double lookups = 0;
    for (const Condition& condition : relaxation.system().conditions) {
      if (condition.origin.source != Source::kConstraint || condition.body.degree() != 1) continue;
      const std::vector<Var> variables = variables_of(condition.body);
      const auto fewer = [&](Var a, Var b) { return partners[a].size() < partners[b].size(); };
      for (const Var v : partners[*std::min_element(variables.begin(), variables.end(), fewer)]) {
        const auto has_column = [&](Var w) {
          const std::array m{std::min(v, w), std::max(v, w)};
          return ++lookups < kMostLookups && relaxation.find({m.data(), 2}) != kAbsent;
        };
        if (variables.size() < 2 || !std::all_of(variables.begin(), variables.end(), has_column))
          continue;
        lookups += 5.0 * variables.size();
        pairs.push_back(
            {&condition, v, relaxation.linearize(condition.body).value_or(Form()),
             relaxation.linearize(condition.body * BallPolynomial::variable(v)).value_or(Form())});
      }
    }
    program.spend(50 * lookups);
    return pairs;
  }

  std::optional<std::vector<Pair>> pairs_;
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<LpSeparator> row_products() { return std::make_unique<RowProducts>(); }

}  // namespace conepop::plugins

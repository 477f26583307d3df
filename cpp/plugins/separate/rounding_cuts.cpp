// Rounds each tight row, and its sums with a few others that remove the continuous column farthest
// from its bounds.
#include "linear/mixed_rounding.hpp"
#include "search/plugin.hpp"

namespace conepop::plugins {
namespace {

constexpr std::size_t kLongestPath = 6;  // in rows
constexpr double kTight = 1e-6;
constexpr std::size_t kLongestSummand = 500;  // in terms

class RoundingCuts final : public LpSeparator {
 public:
  void separate(LinearProgram& program, double last_work,
                std::vector<SharedLinearCut>& cuts) override {
    if (program.fractional_variables(program.solution().x).empty()) return;
    const RowPool& pool = program.pool();
    MixedRounding rounding(program);
    std::vector<Index> tight;
    rows_with_.assign(program.solution().x.size(), {});
    for (Index r = 0; r < pool.size(); ++r) {
      if (!rounding.usable(r) || rounding.slack(r) > kTight ||
          pool.row(r).terms.size() > kLongestSummand)
        continue;
      if (pool.note(r).reason.type != RowReason::Type::kCut) tight.push_back(r);
      for (const auto& [k, a] : pool.row(r).terms) {
        if (is_inside(program, rounding, k)) rows_with_[k].emplace_back(r, a.mid);
      }
    }
    for (std::size_t left = tight.size(); left > 0 && program.work() < last_work; --left) {
      RowWeights path{{tight[next_++ % tight.size()], 1}};
      SharedLinearCut cut = rounding.round(path);
      while (!cut && path.size() < kLongestPath && extend(program, rounding, path))
        cut = rounding.round(path);
      cuts.push_back(std::move(cut));
      program.spend(std::exchange(rounding.work, 0));
    }
  }

 private:
  static bool is_inside(const LinearProgram& program, const MixedRounding& rounding, Index column) {
    return !program.relaxation().whole(column) && rounding.distance(column) > kTight;
  }

  // Equalities come first, and then short rows.
  bool extend(LinearProgram& program, const MixedRounding& rounding, RowWeights& path) {
    const RowPool& pool = program.pool();
    Form sum;
    for (const auto& [r, weight] : path) {
      for (const auto& [k, a] : pool.row(r).terms) {
        if (rows_with_[k].size() > 1) sum.push_back({k, weight * a.mid});
      }
      program.spend(50 + 10.0 * pool.row(r).terms.size());
    }
    merge_terms(sum);
    std::pair<double, double> best{0, 0};
    std::pair<Index, double> step{kAbsent, 0};
    for (const auto& [k, a] : sum) {
      if (std::abs(a.mid) < 1e-9 || rounding.distance(k) < best.first) continue;
      for (const auto& [r, coefficient] : rows_with_[k]) {
        const double weight = -a.mid / coefficient;
        const auto same = [row = r](const auto& used) { return used.first == row; };
        const std::pair rank(rounding.distance(k),
                             (pool.row(r).equality ? 1 : 0) + 1.0 / pool.row(r).terms.size());
        if (rank > best && std::abs(std::log10(std::abs(weight))) < 5 &&
            std::none_of(path.begin(), path.end(), same)) {
          best = rank;
          step = {r, weight};
        }
      }
    }
    if (step.first != kAbsent) path.push_back(step);
    return step.first != kAbsent;
  }

  std::vector<RowWeights> rows_with_;  // by column that is inside its bounds: the tight rows
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<LpSeparator> rounding_cuts() { return std::make_unique<RoundingCuts>(); }

}  // namespace conepop::plugins

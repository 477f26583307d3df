// Rounds the tableau's rows of the most fractional variables.
#include "linear/mixed_rounding.hpp"
#include "search/plugin.hpp"

namespace conepop::plugins {
namespace {

constexpr std::size_t kMostTableauRows = 60;
constexpr double kLeastFraction = 0.02;
constexpr std::size_t kMostSummands = 150;  // a longer sum gives a dense cut, and a long proof

class GomoryCuts final : public LpSeparator {
 public:
  void separate(LinearProgram& program, double last_work,
                std::vector<SharedLinearCut>& cuts) override {
    const std::vector<double>& x = program.solution().x;
    const auto fraction = [&x](Index v) { return std::abs(x[v] - std::round(x[v])); };
    std::vector<Index> columns;
    for (const Var v : program.fractional_variables(x)) {
      const auto column = static_cast<Index>(v);
      if (program.relaxation().whole(column) && fraction(column) > kLeastFraction &&
          program.basis().at(v) == BasisStatus::kBasic) {
        columns.push_back(column);
      }
    }
    if (columns.empty()) return;
    std::stable_sort(columns.begin(), columns.end(),
                     [&](Index a, Index b) { return fraction(a) > fraction(b); });
    columns.resize(std::min(columns.size(), kMostTableauRows));
    MixedRounding rounding(program);
    for (const RowWeights& rows : program.tableau_rows(columns)) {
      if (rows.size() <= kMostSummands) cuts.push_back(rounding.round(rows));
      program.spend(std::exchange(rounding.work, 0));
      if (program.work() > last_work) return;
    }
  }
};

}  // namespace

std::unique_ptr<LpSeparator> gomory_cuts() { return std::make_unique<GomoryCuts>(); }

}  // namespace conepop::plugins

// At most one of some literals holds, if probing shows that each excludes those before it. Each
// step of that argument is a cut of its own.
#include "linear/program.hpp"
#include "search/plugin.hpp"

namespace conepop::plugins {
namespace {

constexpr double kCliqueMiss = 0.01;
constexpr std::size_t kLargestClique = 30;

class CliqueCuts final : public LpSeparator {
 public:
  void separate(LinearProgram& program, double last_work,
                std::vector<SharedLinearCut>& cuts) override {
    Implications& implications = program.implications();
    const std::vector<double>& x = program.solution().x;
    const auto heavier = [&](Literal a, Literal b) {
      return implications.value(a, x) > implications.value(b, x);
    };
    std::vector<char> covered(2 * x.size(), 0);
    for (const Var v : program.fractional_variables(x)) {
      for (const Literal seed : {Literal{v, true}, Literal{v, false}}) {
        if (!implications.is_binary(v) || covered[place_of(seed)] || program.work() > last_work)
          continue;
        std::vector<Literal> rivals = rivals_of(implications, seed);
        program.spend(100.0 * rivals.size());
        std::stable_sort(rivals.begin(), rivals.end(), heavier);
        std::vector<Literal> clique{seed};
        double weight = implications.value(seed, x);
        for (const Literal rival : rivals) {
          const double value = implications.value(rival, x);
          if (clique.size() == kLargestClique || (value <= 0 && weight < 1 + kCliqueMiss)) break;
          const auto excluded = [&](Literal member) {
            return implications.excludes(rival, member);
          };
          if (!std::all_of(clique.begin(), clique.end(), excluded)) continue;
          clique.push_back(rival);
          weight += value;
        }
        if (weight < 1 + kCliqueMiss || clique.size() < 3) continue;
        for (const Literal member : clique) covered[place_of(member)] = 1;
        cuts.push_back(prove(program, clique));
      }
    }
  }

 private:
  static std::size_t place_of(Literal literal) {
    return 2 * literal.variable + (literal.upper ? 1 : 0);
  }

  static std::vector<Literal> rivals_of(Implications& implications, Literal literal) {
    std::vector<Literal> rivals;
    for (const auto& [v, range] : implications.of(literal).changes) {
      if (v == literal.variable || !implications.is_binary(v)) continue;
      for (const Literal rival : {Literal{v, true}, Literal{v, false}}) {
        if (implications.excludes(literal, rival)) rivals.push_back(rival);
      }
    }
    return rivals;
  }

  static SharedLinearCut prove(LinearProgram& program, const std::vector<Literal>& clique) {
    Implications& implications = program.implications();
    Form claim{{program.relaxation().one(), 1}};
    implications.add_to(claim, clique[0], -1);
    RowReason last{RowReason::Type::kCut};
    for (std::size_t k = 1; k < clique.size() && (k == 1 || last.cut); ++k) {
      implications.add_to(claim, clique[k], -1);
      Argument otherwise;
      if (last.cut) otherwise.premises.push_back({1, last.cut->body, &last});
      last.cut = implications.prove(claim, clique[k], {}, otherwise);
    }
    return last.cut;
  }
};

}  // namespace

std::unique_ptr<LpSeparator> clique_cuts() { return std::make_unique<CliqueCuts>(); }

}  // namespace conepop::plugins

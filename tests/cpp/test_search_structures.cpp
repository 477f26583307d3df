// The goal, the queue, the trees, the cut pool and snapshots.
#include "core/errors.hpp"
#include "search/cut_pool.hpp"
#include "search/tree.hpp"
#include "support.hpp"

namespace conepop {
namespace {

Subproblem node_with(double bound, Var v = 0, Interval range = {0, 1}) {
  return {std::make_shared<const Path>(nullptr, std::vector<BoundChange>{{v, range}}), bound, 1};
}

Polynomial random_odd_sum(Draws& draws, const std::vector<Polynomial>& x) {
  Polynomial sum;
  for (const Polynomial& one : x) {
    if (draws.below(3) > 0) sum = sum + (draws.below(2) == 0 ? one : -one);
  }
  return sum + (sum.size() % 2 == 0 ? 1.0 : 0.0);
}

TEST_CASE("a bound at the cutoff closes the gap, whatever the two gaps are") {
  Model model;
  model.objective = add_variable(model);
  for (const auto& [gap, abs_gap] : {std::pair(1e-4, 1e-4), {1e-4, 0.0}, {0.0, 1e-7}, {0.0, 0.0}}) {
    const Goal goal(model, gap, abs_gap);
    for (const double best : {-1e9, -1.0, -1e-6, 1e-6, 3.0, 1e12}) {
      const double allowed = gap + abs_gap > 0 ? std::max(gap * std::abs(best), abs_gap)
                                               : 1e-9 * std::max(1.0, std::abs(best));
      CHECK(goal.met(goal.cutoff(best), best));
      CHECK(goal.met(add_up(best, -0.9 * allowed), best));
      CHECK((!goal.met(best - 1.1 * allowed, best) || best - 1.1 * allowed == best));
    }
  }
}

TEST_CASE("an integral objective lifts a bound to its next value") {
  Model model;
  const auto s = add_variables(model, 2, {-1, 1}, Kind::kSpin);
  model.objective = 3 * s[0] + 6 * s[1] + 0.5;  // -8.5, -2.5, 3.5 or 9.5
  const Goal goal(model, 0, 0);
  CHECK(goal.lift(-8.4) == -2.5);
  CHECK(goal.lift(-2.5) == -2.5);
  CHECK(goal.lift(goal.cutoff(3.5)) == 3.5);
  CHECK(goal.cutoff(3.5) < -2.4);
  CHECK(Goal(1e-5).lift(-8.4) == -8.4);
}

TEST_CASE("the queue gives the lowest bound, and the newest node once it is crowded") {
  for (const double bytes : {kInfinity, 0.0}) {
    NodeQueue queue(bytes);
    for (const double bound : {3.0, 1.0, 7.0, 2.0}) queue.push(node_with(bound));
    queue.discard_from(7);
    CHECK(queue.size() == 3);
    CHECK(queue.pop().bound == (bytes > 0 ? 1 : 2));
    CHECK(queue.lowest() == (bytes > 0 ? 2 : 1));
  }
}

TEST_CASE("a tree answers for its taken and lent nodes until they are settled") {
  Model model;
  model.objective = add_variable(model);
  const Goal goal(model, 1e-4, 1e-4);
  const Request request{true};
  const RestrictedModel restricted = unrestricted(model);
  SolverState state(goal, request, model, restricted);
  Tree tree(TreeKind::kLp, state, request.settings, 1, kInfinity);
  tree.plant_root();
  state.offer(FeasiblePoint{{10}, 10, true});
  const NodeResult split{NodeResult::Fate::kSplit, 1, {node_with(1), node_with(1), node_with(1)}};
  const auto dive = tree.settle(tree.take(kNoNodeLimit)->number, split, kNoNodeLimit);
  REQUIRE(dive);
  CHECK(!tree.take(2));

  auto lent = *tree.lend(1);
  tree.settle(dive->number, {NodeResult::Fate::kGivenUp, 6}, kNoNodeLimit);
  tree.settle(tree.take(kNoNodeLimit)->number, {NodeResult::Fate::kDiscarded, 20}, kNoNodeLimit);
  CHECK(state.proven() == 1);
  lent.second.open = {node_with(2)};
  lent.second.proven = 4;
  tree.settle(lent.first, lent.second);
  CHECK(state.proven() == 4);
  tree.settle(lent.first, TreeSnapshot());  // a second answer counts for nothing
  CHECK(tree.status().open == 1);

  tree.settle(tree.take(kNoNodeLimit)->number, {NodeResult::Fate::kDiscarded, 20}, kNoNodeLimit);
  CHECK(tree.status().exhausted);
  CHECK(state.verdict({}).bound == 6);
  CHECK(state.verdict({}).status == Status::kInaccurate);
}

TEST_CASE("odd cuts hold on every box, in the variables of its standard form") {
  for (int seed = 0; seed < 30; ++seed) {
    Draws draws(seed);
    Model model;
    std::vector<Polynomial> x = add_variables(model, 2, {-1, 1}, Kind::kSpin);
    for (const auto& one : add_variables(model, 2, {0, 1}, Kind::kBinary)) x.push_back(one);
    for (const auto& one : add_variables(model, 2, {-3, 5})) x.push_back(one);
    model.objective = square(sum_over(6, [&](std::size_t i) { return x[i]; }));
    Region region;
    region.strengthen = true;
    region.box = box_at(model, nullptr);
    region.box[draws.below(4)].lower = 1;
    region.box[4] = {draws.uniform(-3, 0), draws.uniform(1, 5)};
    const auto form = std::make_shared<const StandardForm>(standardize(model, region));

    CutPool pool;
    for (int k = 0; k < 8; ++k) pool.add({odd_cut(random_odd_sum(draws, x))});
    CHECK(pool.add(std::vector(pool.cuts())) == 0);
    pool.restrict_to(*form, model, region.box);
    const auto cut_form = with_cuts(form, pool.cuts());
    CHECK(cut_form->cuts.size() == pool.cuts().size());
    // The rows are linear in each variable, so the corners decide.
    for (const Condition& cut : cut_form->cuts) {
      double least = kInfinity;
      for (unsigned corner = 0; corner < 32; ++corner) {
        std::vector<double> t;
        for (const Domain& domain : form->domains) {
          t.push_back((corner >> t.size()) % 2 == 0 ? domain.range.lower : domain.range.upper);
        }
        least = std::min(least, evaluate(cut.body, t.data()));
      }
      CHECK(least >= 0);
    }
  }
}

TEST_CASE("a cut in the model's variables is left out where presolve moves one of them") {
  Model model;
  const auto x = add_variables(model, 3, {0, 2});
  model.objective = x[0] * x[1] - x[0];  // nothing uses x[2]
  const auto form = std::make_shared<const StandardForm>(standardize(model, {}));
  const auto cut = [](const Polynomial& row) {
    return std::make_shared<const Cut>(CutSpace::kModel, row, "", row);
  };
  const auto cut_form = with_cuts(form, {cut(x[2] - x[0]), cut(x[1] - x[0])});
  REQUIRE(cut_form->cuts.size() == 1);
  CHECK(cut_form->cuts[0].origin.detail == 1);
}

TEST_CASE("a snapshot survives its bytes, and is refused when they are cut") {
  Model model;
  const auto x = add_variables(model, 3, {0, 1});
  model.objective = x[0];
  Snapshot snapshot{0.25, FeasiblePoint{{0.5, 0, 1}, 0.5}, TreeKind::kLp, {{}, {}}, {{3, 0.5, 2}}};
  snapshot.trees[1] = {TreeKind::kLp, 0.125, 2, -1, 7, 9, 1.5, {node_with(-1, 2, {0, 0.5})},
                       "steps"};
  const SharedCut cut = odd_cut(x[0] - x[1] + x[2]);
  snapshot.trees[1].open[0].warm_start = std::make_shared<NodeWarmStart>(NodeWarmStart{{cut}, {}});
  for (const Encoding encoding : {Encoding::kVersion2, Encoding::kMessage}) {
    const std::string bytes = to_bytes(snapshot, encoding);
    const Snapshot read = snapshot_from_bytes(bytes, model, encoding);
    CHECK(to_bytes(read, encoding) == bytes);
    CHECK(read.trees[1].open[0].warm_start->cuts[0]->body == cut->body);
    CHECK(box_at(model, read.trees[1].open[0].path.get())[2].upper == 0.5);
    CHECK(read.trees[1].proof.empty() == (encoding == Encoding::kVersion2));
  }
  const std::string bytes = to_bytes(snapshot, Encoding::kVersion2);
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    CHECK_THROWS_AS(snapshot_from_bytes(bytes.substr(0, size), model, Encoding::kVersion2),
                    OptionError);
  }
}

}  // namespace
}  // namespace conepop

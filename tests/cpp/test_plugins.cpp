// The selector, on plugins whose gains are known, and the real plugins in the real loop.
#include "plugins/registry.hpp"
#include "search/focus_node.hpp"
#include "search/search.hpp"
#include "support.hpp"

namespace conepop {
namespace plugins {
std::unique_ptr<Separator> split_cuts();
}
namespace {

struct Finished {
  Outcome outcome;
  std::vector<std::string> log;
  const Registry& registry;

  PluginStatistics of(const std::string& name) const {
    for (std::size_t k = 0; k < registry.size(); ++k) {
      if (registry[k].name == name) return outcome.statistics.plugins.at(k);
    }
    throw std::out_of_range(name);
  }
};

// Every back end fails, so ADMM and the simplex method do all the work.
Finished run(const Model& model, Request request, const Registry& registry,
             double seconds = kInfinity) {
  const Backend absent = [](const ConicTask&) { return ConicAnswer(); };
  const Host host{absent, absent, absent, [](int) {}};
  Deadline deadline(seconds);
  std::vector<std::string> log;
  Search search(model, std::move(request), registry);
  search.run({}, {{}, {}, [&log](const std::string& line) { log.push_back(line); }},
             {host, deadline});
  return {search.outcome(), log, registry};
}

Request branching(std::set<std::string, std::less<>> disabled = {}) {
  Request request{true, 1e-4, 1e-4};
  request.settings.disabled = std::move(disabled);
  return request;
}

// It promises half of the gap for its work. Its calls close kPercent of it, and then ever less.
template <int kWork, int kPercent>
class Scripted final : public Relaxator {
 public:
  Forecast forecast(const FocusNode& node, const ActionRecord& record) override {
    if (node.bound == -kInfinity) return {};
    return {Urgency::kOptional, "it is scripted", expected_gain(node, record, 0.5)};
  }
  std::optional<Action> plan(FocusNode& node, double most_work) override {
    if (kWork > most_work) return {};
    const auto act = [this, &node] {
      node.raise(node.bound + kPercent / 100.0 / ++calls_ * (node.state().best() - node.bound));
      node.context.meter.spend_seconds(kWork);
    };
    return Action{act, kWork};
  }
  static std::unique_ptr<BoundingPlugin> make() { return std::make_unique<Scripted>(); }

 private:
  int calls_ = 0;
};

// x - x^2 on [0, 1]: intervals give -1, and the trivial points give the least value, 0.
Model hill() {
  Model model;
  const Polynomial x = add_variable(model, {0, 1});
  model.objective = x - square(x);
  return model;
}

Registry basics_and(const Registry& more) {
  Registry registry = more;
  for (const PluginEntry& entry : all_plugins()) {
    if (entry.name == std::string("intervals") || entry.name == std::string("trivial"))
      registry.push_back(entry);
  }
  return registry;
}

std::string order_of(const Finished& finished) {
  std::string order;
  for (const std::string& line : finished.log) {
    const std::size_t at = line.find(", as it is scripted");
    if (at != std::string::npos) order += line[at - 1];
  }
  return order;
}

TEST_CASE("the selector takes the most gain for the work, as measured, within its credit") {
  const Registry registry = basics_and({{"b", kDefaultMethod, &Scripted<4, 60>::make},
                                        {"a", kDefaultMethod, &Scripted<1, 20>::make},
                                        {"c", kDefaultMethod, &Scripted<20, 90>::make}});
  // For each unit of work, a promises 0.5, 0.2, 0.1, 0.067, and b 0.125, 0.15, 0.075. The credit
  // of 15 has no room for a third b.
  const std::string order = order_of(run(hill(), {}, registry));
  CHECK(order == "aabbaaaa");
  // A longer time limit only goes on from there.
  const std::string longer = order_of(run(hill(), {}, registry, 1000));
  CHECK(longer.substr(0, order.size()) == order);
  CHECK(longer.find('c') != std::string::npos);
}

TEST_CASE("an action that gains nothing is not repeated") {
  const Registry registry = basics_and({{"a", kDefaultMethod, &Scripted<1, 0>::make}});
  const Finished finished = run(hill(), {}, registry);
  CHECK(order_of(finished) == "a");
  CHECK(finished.of("a").gains == 0);
  CHECK(finished.outcome.verdict.bound == -1);
}

// |A x - b|^2 in integers from -2 to 2, with its least value by enumeration.
std::pair<Model, double> least_squares(int seed) {
  constexpr int kSize = 4;
  Draws draws(seed);
  Model model;
  const auto x = add_variables(model, kSize, {-2, 2}, Kind::kInteger);
  model.objective = sum_over(kSize, [&](std::size_t) {
    return square(sum_over(kSize, [&](std::size_t j) { return draws.uniform(-1, 1) * x[j]; }) +
                  draws.uniform(-1, 1));
  });
  double least = kInfinity;
  for (int code = 0; code < 625; ++code) {
    std::vector<double> point;
    for (int rest = code; point.size() < kSize; rest /= 5) point.push_back(rest % 5 - 2);
    least = std::min(least, evaluate(model.objective, point.data()));
  }
  return {model, least};
}

void check_optimum(const Finished& finished, double least) {
  CHECK(finished.outcome.verdict.optimal);
  CHECK(finished.outcome.verdict.bound <= least + 1e-12);
  CHECK(finished.outcome.point->value == doctest::Approx(least).epsilon(1e-4));
}

TEST_CASE("the optimum is found without any one plugin" * doctest::test_suite("large")) {
  int seed = 0;
  for (const PluginEntry& entry : all_plugins()) {
    const std::string name = entry.name;
    if (name == "presolve") continue;  // moment relaxations are built on its form
    CAPTURE(name);
    const auto [model, least] = least_squares(seed++);
    check_optimum(run(model, branching({name}), all_plugins()), least);
  }
}

TEST_CASE("a new separator needs one line of registration, and cuts off no optimum") {
  Registry registry = all_plugins();
  registry.push_back({"split_cuts", kMomentTree, &plugins::split_cuts});
  std::int64_t gains = 0;
  for (int seed = 0; seed < 6; ++seed) {
    const auto [model, least] = least_squares(seed);
    Request request = branching({"local_search", "multistart"});
    request.settings.lp_tree = 0;
    const Finished finished = run(model, request, registry);
    check_optimum(finished, least);
    gains += finished.of("split_cuts").gains;
  }
  CHECK(gains > 0);
}

TEST_CASE("the LP tree closes a small problem before any moment relaxation") {
  Model model;
  const auto x = add_variables(model, 2, {0, 4});
  model.objective = -x[0] - x[1];
  model.constraints = {at_most(x[0] * x[1] - 4)};
  const Finished finished = run(model, branching(), all_plugins());
  check_optimum(finished, -5);
  CHECK(finished.outcome.progress.lp_nodes > 0);
  CHECK(finished.of("moments").calls == 0);
}

}  // namespace
}  // namespace conepop

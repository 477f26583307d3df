#include "batch/compiled.hpp"

#include "batch/lattice.hpp"
#include "batch/programs.hpp"

namespace conepop {
namespace {

constexpr double kMostMoments = 340;        // beyond that, the search's own solver is quicker
constexpr double kMostShortcutWork = 5e6;   // nanoseconds
constexpr double kWorkPerOperation = 0.05;  // for one lane
constexpr double kTypicalIterations = 12;

double local_work(const lanes::Shape& shape) {
  double operations = std::pow(shape.num_variables, 3) / 6;
  for (Index r = 0; r < shape.num_stated; ++r) {
    const auto [terms, support, equality] = shape.rows[r];
    operations +=
        40 + 20.0 * (terms.last - terms.first) + std::pow(support.last - support.first, 2);
  }
  return kWorkPerOperation * kTypicalIterations * operations;
}

double conic_work(const lanes::Program& program) {
  double operations = std::pow(program.num_moments, 3) / 5;
  for (const auto& [items, order, entry] : program.blocks)
    operations += 4 * std::pow(items.last - items.first, 2) + 14 * std::pow(order, 3) + 100 * order;
  for (const auto& [items, equality, source] : program.rows)
    operations += 100 + 2 * std::pow(items.last - items.first, 2);
  return kWorkPerOperation * kTypicalIterations * operations;
}

}  // namespace

Compiled::Compiled(const Parametric& parametric) : model(parametric) {
  if (!model.fits()) return;
  if (LatticeSearch::suits(model)) shortcuts.push_back({Shortcut::Type::kLattice, "lattice"});
  const double local = local_work(model.shape);
  const auto continuous = [](const Domain& domain) { return domain.kind == Kind::kContinuous; };
  if (model.degree <= 2 && std::all_of(model.domains.begin(), model.domains.end(), continuous)) {
    if (auto program = program_for(model, {1, false}))
      shortcuts.push_back(
          {Shortcut::Type::kMultipliers, "multipliers", std::move(*program), local});
  }
  const int lowest = std::max(1, (model.degree + 1) / 2);
  for (const auto& [order, products] :
       {std::pair(lowest, false), std::pair(lowest, true), std::pair(lowest + 1, false)}) {
    if (order > lowest && model.degree <= 1) break;
    auto program = program_for(model, {order, true, products, kMostMoments});
    if (!program || conic_work(*program) > kMostShortcutWork) continue;
    const double work = local + conic_work(*program);
    const std::string name = "order_" + std::to_string(order) + (products ? "_products" : "");
    shortcuts.push_back({Shortcut::Type::kRelaxation, name, std::move(*program), work});
  }
  std::stable_sort(shortcuts.begin(), shortcuts.end(),
                   [](const Shortcut& a, const Shortcut& b) { return a.work < b.work; });
}

}  // namespace conepop

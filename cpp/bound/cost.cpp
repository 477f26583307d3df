#include "bound/cost.hpp"

namespace conepop {
namespace {

constexpr double kFittedTolerance = 1e-5;   // at which ADMM takes its estimated time
constexpr double kClarabelIterations = 20;  // in a run of its estimated time
constexpr double kClarabelStart = 3;        // its set-up and first step, in iterations
constexpr double kClarabelBytes = 2e9;      // the most that "auto" gives it
constexpr double kQuickClarabel = 0.02;     // within this, its accuracy is worth its time
constexpr long kLuckyIterations = 150;      // of ADMM
constexpr double kIpmHeadStart = 0.3;       // for Clarabel, which copes with more
constexpr double kIpmShare = 0.3;           // of the work, for the largest block
constexpr double kIpmEntries = 2e8;         // of the blocks' Hessians
constexpr double kIpmIterations = 35;
constexpr double kScsSlowdown = 20;       // against ADMM
constexpr double kScsClockInterval = 25;  // iterations

// A first-order method's iterations grow by about half with each digit.
double effort_for(double tolerance) {
  return std::pow(1.5, std::log10(kFittedTolerance / tolerance));
}

// Facial reduction writes the signs of the eliminated moments in those that stay. Short kernel
// vectors, such as those of slacks, are in the fitted constants already.
double filled_terms(const Block& block) {
  constexpr double kShortVector = 4;
  const auto rank = static_cast<double>(block.kernel.size());
  const double order = block.face_order();
  const double length = std::min(order, block.kernel.num_terms() / std::max(rank, 1.0));
  return length <= kShortVector ? 0 : rank * length * (order + rank * length / 4);
}

}  // namespace

// ADMM's iterations are set at three times those of a well-scaled program, as many are not.
Costs estimate_costs(const MomentProgram& program) {
  Costs costs;
  double cubes = 0;
  double triangles = 0;
  double hessians = 0;  // Clarabel holds a dense one for each block, of its triangle's order
  double factoring = 0;
  double fill = 0;
  double arrows = 0;  // the work on second-order cones, if they are taken as matrices
  for (const Block& block : program.blocks) {
    const double order = block.face_order();
    const double size = order * (order + 1) / 2;
    costs.largest_order = std::max(costs.largest_order, block.face_order());
    cubes += order * order * order;
    triangles += size;
    if (block.cone == &kSecondOrderCone) arrows += std::pow(block.size, 3);
    hessians += size * size;
    factoring += size * size * size;
    if (program.structure->doubly_nonnegative) fill += filled_terms(block);
  }
  const double moments = program.moments->size();
  const double rows = program.equalities.size() + program.inequalities.size();
  const double terms = program.entry_forms.num_terms() + program.equalities.num_terms() +
                       program.inequalities.num_terms();
  const std::vector<Domain>& domains = program.structure->system.domains;

  costs.largest_share = std::pow(costs.largest_order, 3) / std::max(cubes, 1.0);
  costs.plain = program.entry_forms.num_terms() == 0 && program.equalities.size() <= 1 &&
                program.inequalities.size() <= 1;
  costs.signs = program.structure->doubly_nonnegative;
  costs.bounded = std::all_of(domains.begin(), domains.end(),
                              [](const Domain& domain) { return domain.range.bounded(); });
  costs.clarabel_seconds =
      5e-4 + 3e-6 * hessians + 7e-10 * factoring + 2e-5 * (moments + rows + terms + fill);
  costs.clarabel_bytes = 52 * hessians + 200 * (moments + terms + fill);
  const double ipm = kIpmHeadStart + 5e-7 * hessians + 2e-11 * factoring + 1e-7 * arrows +
                     4e-6 * (moments + rows + terms + fill);
  if (costs.bounded && costs.largest_share < kIpmShare && !program.blocks.empty() &&
      hessians < kIpmEntries)
    costs.ipm_seconds = ipm;
  costs.admm_iteration = 4e-6 + 1.5e-10 * cubes + 3e-8 * triangles + 1e-8 * (moments + terms);
  costs.admm_seconds = 1e-3 + costs.admm_iteration * (costs.plain ? 1000 : 3000);
  costs.scs_setup = 4e-6 * (triangles + moments + terms);
  return costs;
}

double Costs::seconds(Solver solver, long iterations) const {
  const double each = solver == Solver::kClarabel ? clarabel_seconds / kClarabelIterations
                      : solver == Solver::kIpm
                          ? std::min(ipm_seconds, clarabel_seconds) / kIpmIterations
                          : admm_iteration;
  return each * static_cast<double>(iterations);
}

double Costs::unstoppable(Solver solver) const {
  if (solver == Solver::kClarabel) return clarabel_seconds * kClarabelStart / kClarabelIterations;
  if (solver == Solver::kIpm) return seconds(solver, 3);
  return solver == Solver::kScs ? scs_setup + kScsClockInterval * 4 * admm_iteration : 0;
}

double Costs::affordable_clarabel_seconds() const {
  return clarabel_bytes < kClarabelBytes ? clarabel_seconds : kInfinity;
}

Solver Costs::interior() const {
  return ipm_seconds < affordable_clarabel_seconds() ? Solver::kIpm : Solver::kClarabel;
}

// A plain, doubly nonnegative program on a bounded region is well scaled, and ADMM is ahead on it
// at every size.
Solver SolverChoice::solver(const Costs& costs) const {
  if (wanted != Solver::kAuto) return wanted;
  const bool easy = costs.plain && costs.signs && costs.bounded && tolerance >= kFittedTolerance;
  const double rival = effort_for(tolerance) * std::max(kQuickClarabel, costs.admm_seconds);
  return !easy && costs.interior_seconds() <= rival ? costs.interior() : Solver::kAdmm;
}

double SolverChoice::seconds(const Costs& costs) const {
  const Solver chosen = solver(costs);
  if (chosen == Solver::kClarabel) return costs.clarabel_seconds;
  if (chosen == Solver::kIpm) return std::min(costs.ipm_seconds, costs.clarabel_seconds);
  return effort_for(tolerance) * costs.admm_seconds * (chosen == Solver::kScs ? kScsSlowdown : 1);
}

double SolverChoice::least_seconds(const Costs& costs) const {
  return solver(costs) == Solver::kAdmm ? costs.seconds(Solver::kAdmm, kLuckyIterations)
                                        : seconds(costs);
}

}  // namespace conepop

#include "solvers/admm/scaling.hpp"

namespace conepop {
namespace {

// An early iterate can have all binaries near zero. A scaling for that would leave the constant too
// light to pull them up again.
bool has_collapsed(const MomentProgram& program, double trace) {
  constexpr double kLeastTrace = 2;  // the constant, and one binary
  const std::vector<Domain>& domains = program.structure->system.domains;
  const auto binary = [](const Domain& domain) { return domain.kind == Kind::kBinary; };
  return trace < kLeastTrace && !program.structure->homogeneous &&
         std::all_of(domains.begin(), domains.end(), binary);
}

}  // namespace

Scaling::Scaling(const MomentProgram& program, const std::vector<double>* moments)
    : program_(program) {
  starts_.reserve(program.blocks.size() + 1);
  starts_.push_back(0);
  for (const Block& block : program.blocks) {
    starts_.push_back(starts_.back() + (block.pure ? block.order : 0));
  }
  rows_.assign(starts_.back(), 1.0);
  if (moments) follow(*moments, 1);
}

bool Scaling::follow(const std::vector<double>& moments, double share) {
  constexpr double kFloor = 0.06;  // of the mean, below which a diagonal entry counts as no smaller
  constexpr double kWorthARestart = 0.1;  // the typical change of a row's logarithm
  if (program_.blocks.size() > 1) return false;
  std::vector<double> next(rows_.size());
  double change = 0;
  for (std::size_t s = 0; s < program_.blocks.size(); ++s) {
    const std::size_t order = of(s).size();
    const Index* entries = program_.entry_moments->data() + program_.blocks[s].first;
    double* rows = next.data() + starts_[s];
    double mean = 0;
    for (std::size_t i = 0; i < order; ++i) {
      const Index k = entries[triangle(i, i)];
      mean += (rows[i] = k == kZeroMoment ? 0 : std::max(moments[k], 0.0)) / order;
    }
    if (has_collapsed(program_, mean * order)) return false;
    double level = 0;
    for (std::size_t i = 0; i < order; ++i) {
      rows[i] = mean > 0 && mean < kInfinity ? -0.5 * std::log(rows[i] / mean + kFloor) : 0;
      level += rows[i] / order;
    }
    for (std::size_t i = 0; i < order; ++i) {
      const double step = share * (rows[i] - level - std::log(of(s)[i]));
      rows[i] = of(s)[i] * std::exp(step);
      change += step * step;
    }
  }
  if (!(change > kWorthARestart * kWorthARestart * rows_.size())) return false;
  rows_ = std::move(next);
  return true;
}

}  // namespace conepop

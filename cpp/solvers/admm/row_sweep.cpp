#include "solvers/admm/row_sweep.hpp"

namespace conepop {

RowSweep::RowSweep(const MomentProgram& program, std::size_t first) : first_(first) {
  for (std::size_t r = first; r < program.inequalities.size(); ++r) {
    const Span<Term> row = program.inequalities[r];
    constants_.push_back(row[0].column == kConstantMoment ? row[0].value.mid : 0);
    rows_.add(row, 1);
  }
  rates_.resize(rows_.columns.size());
  scales_.resize(size());
}

void RowSweep::weigh(const std::vector<double>& stiffness) {
  for (std::size_t r = 0; r < size(); ++r) {
    double squares = 0;
    for (std::size_t t = rows_.starts[r]; t < rows_.starts[r + 1]; ++t) {
      const double own = stiffness[rows_.columns[t]];
      rates_[t] = own > 0 ? static_cast<float>(rows_.values[t] / own) : 0;
      squares += double{rates_[t]} * rows_.values[t];
    }
    scales_[r] = squares > 0 ? 1 / std::sqrt(squares) : 1;
  }
}

void RowSweep::add_to_costs(const double* states, double factor, double* costs) const {
  for (std::size_t r = 0; r < size(); ++r) {
    const double weight = factor * states[r] * scales_[r];
    if (weight == 0) continue;
    costs[kConstantMoment] += weight * constants_[r];
    rows_.add_to(r, weight, costs);
  }
}

double RowSweep::sweep(double* moments, double* states) const {
  double squares = 0;
  for (std::size_t r = 0; r < size(); ++r) {
    const double move = std::max(states[r], -value(r, moments));
    if (move == 0) continue;
    states[r] -= move;
    squares += move * move;
    const double step = move * scales_[r];
    for (std::size_t t = rows_.starts[r]; t < rows_.starts[r + 1]; ++t)
      moments[rows_.columns[t]] += step * rates_[t];
  }
  return squares;
}

RowSweep::Misses RowSweep::misses(const double* moments, const double* states) const {
  Misses misses;
  for (std::size_t r = 0; r < size(); ++r) {
    const double slack = value(r, moments);
    misses.squares += std::pow(std::max(states[r], -slack), 2);
    misses.pairing += slack * states[r];
  }
  return misses;
}

}  // namespace conepop

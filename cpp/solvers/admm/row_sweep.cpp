#include "solvers/admm/row_sweep.hpp"

namespace conepop {

RowSweep::RowSweep(const MomentProgram& program, std::size_t first) : first_(first) {
  for (std::size_t r = first; r < program.inequalities.size(); ++r) {
    const Span<Term> row = program.inequalities[r];
    constants_.push_back(row[0].column == kConstantMoment ? row[0].value.mid : 0);
    for (const auto& [k, a] : row) {
      if (k == kConstantMoment) continue;
      columns_.push_back(k);
      coefficients_.push_back(a.mid);
    }
    starts_.push_back(columns_.size());
  }
  rates_.resize(columns_.size());
  scales_.resize(size());
}

void RowSweep::weigh(const std::vector<double>& stiffness) {
  for (std::size_t r = 0; r < size(); ++r) {
    double squares = 0;
    for (std::size_t t = starts_[r]; t < starts_[r + 1]; ++t) {
      const double own = stiffness[columns_[t]];
      rates_[t] = own > 0 ? static_cast<float>(coefficients_[t] / own) : 0;
      squares += double{rates_[t]} * coefficients_[t];
    }
    scales_[r] = squares > 0 ? 1 / std::sqrt(squares) : 1;
  }
}

void RowSweep::add_to_costs(const double* states, double factor, double* costs) const {
  for (std::size_t r = 0; r < size(); ++r) {
    const double weight = factor * states[r] * scales_[r];
    if (weight == 0) continue;
    costs[kConstantMoment] += weight * constants_[r];
    for (std::size_t t = starts_[r]; t < starts_[r + 1]; ++t)
      costs[columns_[t]] += weight * coefficients_[t];
  }
}

double RowSweep::value(std::size_t r, const double* moments) const {
  double even = constants_[r];
  double odd = 0;
  std::size_t t = starts_[r];
  for (; t + 1 < starts_[r + 1]; t += 2) {
    even += coefficients_[t] * moments[columns_[t]];
    odd += coefficients_[t + 1] * moments[columns_[t + 1]];
  }
  if (t < starts_[r + 1]) even += coefficients_[t] * moments[columns_[t]];
  return (even + odd) * scales_[r];
}

double RowSweep::sweep(double* moments, double* states) const {
  double squares = 0;
  for (std::size_t r = 0; r < size(); ++r) {
    const double move = std::max(states[r], -value(r, moments));
    if (move == 0) continue;
    states[r] -= move;
    squares += move * move;
    const double step = move * scales_[r];
    for (std::size_t t = starts_[r]; t < starts_[r + 1]; ++t)
      moments[columns_[t]] += step * rates_[t];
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

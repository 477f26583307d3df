#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

void FlatModel::add_term(Monomial monomial, double coefficient) {
  for (Var v : monomial) factors.push_back(v);
  first_factor.push_back(factors.size());
  coefficients.push_back(coefficient);
}

void FlatModel::end_row(Interval range) {
  ranges.push_back(range);
  first_term.push_back(coefficients.size());
}

void FlatModel::drop_row() {
  coefficients.resize(first_term.back());
  first_factor.resize(first_term.back() + 1);
  factors.resize(first_factor.back());
}

void FlatModel::finish(WorkMeter& meter) {
  std::vector<Index> latest(num_variables(), kAbsent);
  entry_of_factor.reserve(factors.size());
  for (Index row = 0; row < static_cast<Index>(num_rows()); ++row) {
    for (std::size_t t = first_term[row]; t < first_term[row + 1]; ++t) {
      const Monomial term = monomial(t);
      meter.invest(5.0 * static_cast<double>(1 + term.size()));
      degree = std::max(degree, static_cast<int>(term.size()));
      if (row == 0) objective_degree = degree;
      for_each_power(term, [&](Var v, int power) {
        if (latest[v] == kAbsent || entries[latest[v]].row != row) {
          latest[v] = static_cast<Index>(entries.size());
          entries.push_back({row, v, 0});
        }
        entries[latest[v]].degree = std::max(entries[latest[v]].degree, power);
        for (int k = 0; k < power; ++k) entry_of_factor.push_back(latest[v]);
      });
    }
    first_entry.push_back(entries.size());
  }
  entries_of = Lists<Index>(num_variables(), [&](auto add) {
    for (std::size_t e = 0; e < entries.size(); ++e) {
      add(entries[e].variable, static_cast<Index>(e));
    }
  });
}

double FlatModel::objective(const Vector& x) const {
  double sum = 0;
  for (std::size_t t = 0; t < num_terms(0); ++t) sum += term_value(t, x.data());
  return sum;
}

double FlatModel::relative_violation(const Vector& x) const {
  double total = 0;
  for (std::size_t row = 1; row < num_rows(); ++row) {
    double value = 0;
    double largest = kTiny;
    for (std::size_t t = first_term[row]; t < first_term[row + 1]; ++t) {
      value += term_value(t, x.data());
      largest = std::max(largest, std::abs(coefficients[t]));
    }
    total += miss(ranges[row], value) / largest;
  }
  return total;
}

Vector FlatModel::clipped(Vector x) const {
  for (std::size_t v = 0; v < x.size(); ++v) x[v] = sets[v].clip(x[v]);
  return x;
}

Vector Restriction::select(const Vector& x) const {
  Vector part(free.size());
  for (std::size_t k = 0; k < free.size(); ++k) part[k] = x[free[k]];
  return part;
}

Vector Restriction::complete(const Vector& part) const {
  Vector x = point;
  for (std::size_t k = 0; k < free.size(); ++k) x[free[k]] = part[k];
  return x;
}

Restriction restricted(const FlatModel& model, const std::vector<ValueSet>& sets,
                       WorkMeter& meter) {
  Restriction result;
  FlatModel& part = result.model;
  std::vector<Var> renamed(sets.size());
  for (std::size_t v = 0; v < sets.size(); ++v) {
    result.point.push_back(sets[v].clip(0));
    if (sets[v].fixed()) continue;
    renamed[v] = static_cast<Var>(result.free.size());
    result.free.push_back(static_cast<Index>(v));
    part.sets.push_back({sets[v].lower, sets[v].upper, 0});
  }
  Factors left;
  for (std::size_t row = 0; row < model.num_rows(); ++row) {
    double constant = 0;
    double size = 0;
    for (std::size_t t = model.first_term[row]; t < model.first_term[row + 1]; ++t) {
      double coefficient = model.coefficients[t];
      meter.invest(5.0 * static_cast<double>(1 + model.monomial(t).size()));
      left.clear();
      for (Var v : model.monomial(t)) {
        if (sets[v].fixed()) {
          coefficient *= sets[v].lower;
        } else {
          left.push_back(renamed[v]);
        }
      }
      if (left.empty()) {
        constant += coefficient;
        size += std::abs(coefficient);
      } else if (coefficient != 0) {
        part.add_term(left, coefficient);
      }
    }
    const Interval range{model.ranges[row].lower - constant, model.ranges[row].upper - constant};
    const std::size_t first = part.first_term.back();
    const std::size_t count = part.coefficients.size() - first;
    if (row == 0) {
      part.add_term({}, constant);
      part.end_row({});
    } else if (count == 0) {
      result.consistent &= miss(range, 0) <= 1e-6 + 1e-13 * size;
    } else if (count == 1 && part.monomial(first).size() == 1) {
      ValueSet& set = part.sets[part.factors.back()];
      result.consistent &= set.narrow_multiple(part.coefficients[first], range);
      part.drop_row();
    } else {
      part.end_row(range);
    }
  }
  for (const auto& [s, v, curve] : model.ties) {
    const double known = sets[s].fixed() ? sets[s].lower : 0;
    if (sets[v].fixed()) {
      const Ball value = curve.at(sets[v].lower);
      result.consistent &=
          value.radius < kInfinity &&
          (sets[s].fixed() ? std::abs(value.mid - known) <= 1e-6
                           : part.sets[renamed[s]].narrow_multiple(1, {value.mid, value.mid}));
      continue;
    }
    if (!sets[s].fixed()) part.add_term({&renamed[s], 1}, -1);
    part.add_term(Factors(2, renamed[v]), 1);
    part.curves.resize(part.coefficients.size());
    part.curves.back() = &curve;
    part.end_row({known, known});
  }
  part.finish(meter);
  return result;
}

}  // namespace conepop::primal

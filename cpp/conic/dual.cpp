#include "conic/dual.hpp"

#include <set>
#include <utility>

namespace conepop::conic {
namespace {

// By cone: whether each of its forms has one variable, which no other such form has.
std::vector<char> matrices_of_variables(const Problem& problem, std::vector<char>& owned) {
  std::vector<char> found;
  for (const Problem::Cone& cone : problem.cones) {
    std::set<Index> own;
    for (std::size_t f = cone.first; f < cone.last() && cone.order > 1; ++f) {
      const Span<Term> form = problem.forms[f];
      if (problem.is_single(form) && !owned[form[0].column]) own.insert(form[0].column);
    }
    if (!found.emplace_back(own.size() == triangle_size(cone.order))) continue;
    for (const Index k : own) owned[k] = 1;
  }
  return found;
}

}  // namespace

Dual::Dual(const Problem& primal) : sources_(primal.one()) {
  const Index n = primal.one();
  std::vector<char> owned(n, 0);
  std::vector<char> plain = matrices_of_variables(primal, owned);
  Problem stated = primal;
  for (Index k = 0; k < n; ++k) {
    const auto [lower, upper] = primal.ranges[k];
    for (const auto& [sign, end] : {std::pair(1.0, lower), std::pair(-1.0, upper)}) {
      if (owned[k] || !std::isfinite(end) || (lower == upper && sign < 0)) continue;
      stated.add({{{k, Ball(sign)}, {n, Ball(-sign * end)}}}, 1, lower == upper);
      plain.push_back(0);
    }
  }
  // What the duals leave of each variable's cost, and last of the constant.
  std::vector<Form> residuals(n + 1);
  std::vector<Form> duals(stated.forms.size());
  stated.for_each_form([&](std::size_t c, std::size_t f, double copies) {
    if (plain[c]) return;
    duals[f] = {{dual_.one(), Ball(1)}};
    for (const auto& [k, a] : stated.forms[f])
      residuals[k].push_back({dual_.one(), Ball(-copies * a.mid)});
    dual_.ranges.push_back({-kInfinity, kInfinity});
  });
  for (const auto& [k, a] : primal.objective) residuals[k].push_back({dual_.one(), a});
  std::vector<Form> matrix;
  stated.for_each_form([&](std::size_t c, std::size_t f, double copies) {
    if (const Span<Term> form = stated.forms[f]; plain[c]) {
      const double shift = form.size() > 1 ? form[1].value.mid : 0;
      sources_[form[0].column] = {dual_.forms.size() + matrix.size(), shift, form[0].value.mid};
      for (const auto& [k, a] : residuals[form[0].column]) {
        duals[f].push_back({k, Ball(a.mid / (copies * form[0].value.mid))});
        if (shift != 0) residuals[n].push_back({k, Ball(-a.mid * shift / form[0].value.mid)});
      }
    }
    if (stated.cones[c].equality) return;
    matrix.push_back(duals[f]);
    if (f + 1 == stated.cones[c].last())
      dual_.add(std::exchange(matrix, {}), stated.cones[c].order, false);
  });
  for (Index k = 0; k < n; ++k) {
    if (owned[k]) continue;
    sources_[k].form = dual_.forms.size();
    dual_.add({residuals[k]}, 1, true);
  }
  for (const auto& [k, a] : residuals[n]) dual_.objective.push_back({k, Ball(-a.mid)});
  merge_terms(dual_.objective);
  for (std::size_t f = 0; f < primal.forms.size(); ++f) duals_.push_back(duals[f]);
}

std::vector<double> Dual::duals_at(const std::vector<double>& z) const {
  std::vector<double> values(duals_.size(), 0.0);
  for (std::size_t f = 0; f < values.size(); ++f) {
    for (const auto& [k, a] : duals_[f]) values[f] += k == dual_.one() ? a.mid : a.mid * z[k];
  }
  return values;
}

Solution Dual::primal_solution(const Solution& solution) const {
  Solution primal = solution;
  primal.x.clear();
  for (const auto& [form, shift, scale] : sources_)
    primal.x.push_back((solution.duals[form] - shift) / scale);
  primal.duals = duals_at(solution.x);
  primal.last_duals = duals_at(solution.last_x);
  primal.value = solution.gap - solution.value;
  std::swap(primal.primal_miss, primal.dual_miss);
  return primal;
}

}  // namespace conepop::conic

#include "heuristics/moving_point.hpp"

#include <array>
#include <limits>

namespace conepop::primal {

constexpr std::size_t kStrongLinks = 4;

MovingPoint::MovingPoint(const FlatModel& model, WorkMeter& meter)
    : model_(model), x_(model.num_variables()), objective_slices_(x_.size()) {
  offsets_.reserve(model.entries.size() + 1);
  for (const FlatModel::Entry& e : model.entries) offsets_.push_back(offsets_.back() + e.degree);
  slices_.resize(offsets_.back());
  for (Index e = 0; e < static_cast<Index>(model.first_entry[1]); ++e) {
    objective_slices_[model.entries[e].variable] = slice(e);
  }
  links_ = Lists<Link>(x_.size(), [&](auto add) {
    for (std::size_t t = 0; t < model.coefficients.size(); ++t) {
      const Monomial term = model.monomial(t);
      meter.invest(5);
      if (term.size() != 2 || term[0] == term[1]) continue;
      const Index* entry = &model.entry_of_factor[model.first_factor[t]];
      add(term[0], {term[1], offsets_[entry[1]], model.coefficients[t]});
      add(term[1], {term[0], offsets_[entry[0]], model.coefficients[t]});
    }
  });
  strongest_ = Lists<Var>(x_.size(), [&](auto add) {
    std::array<Link, kStrongLinks> top{};
    for (std::size_t v = 0; v < x_.size(); ++v) {
      if (links_[v].size() <= 2 * kStrongLinks) continue;
      meter.invest(static_cast<double>(links_[v].size()));
      std::partial_sort_copy(
          links_[v].begin(), links_[v].end(), top.begin(), top.end(),
          [](const Link& a, const Link& b) { return std::abs(a.weight) > std::abs(b.weight); });
      for (const Link& link : top) add(v, link.other);
    }
  });
  terms_ = Lists<Index>(x_.size(), [&](auto add) {
    for (std::size_t t = 0; t < model.coefficients.size(); ++t) {
      const Monomial term = model.monomial(t);
      meter.invest(3);
      if (term.size() <= 2 || term[0] == term.back()) continue;
      for_each_power(term, [&](Var v, int) { add(v, static_cast<Index>(t)); });
    }
  });
}

void MovingPoint::reset(const Vector& x, WorkMeter& meter) {
  for (std::size_t v = 0; v < x_.size(); ++v) x_[v] = model_.sets[v].nearest(x[v]);
  values_.assign(model_.num_rows(), 0.0);
  std::fill(slices_.begin(), slices_.end(), 0.0);
  for (std::size_t row = 0; row < values_.size(); ++row) {
    double sum = 0;
    for (std::size_t t = model_.first_term[row]; t < model_.first_term[row + 1]; ++t) {
      sum += model_.term_value(t, x_.data());
      const Monomial term = model_.monomial(t);
      meter.invest(static_cast<double>(2 + 3 * term.size()));
      if (term.size() != 2 || term[0] == term[1]) {
        spread(t, std::numeric_limits<Var>::max(), model_.coefficients[t]);
      }
    }
    values_[row] = sum;
  }
  for (std::size_t v = 0; v < x_.size(); ++v) {
    if (x_[v] == 0) continue;
    for (const Link& link : links_[v]) slices_[link.place] += link.weight * x_[v];
  }
  meter.spend(10.0 * static_cast<double>(terms_.num_items() + x_.size()));
}

void MovingPoint::spread(std::size_t term, Var skipped, double weight) {
  const Monomial factors = model_.monomial(term);
  const Index* entry = model_.entry_of_factor.data() + model_.first_factor[term];
  for_each_power(factors, [&](Var u, int power) {
    if (u != skipped) {
      double product = weight;
      for (Var w : factors) product *= w == u || w == skipped ? 1 : x_[w];
      slices_[offsets_[*entry] + power - 1] += product;
    }
    entry += power;
  });
}

void MovingPoint::shift_term(std::size_t term, Var v, double value) {
  double before = model_.coefficients[term];
  double after = before;
  for (Var u : model_.monomial(term)) {
    if (u != v) continue;
    before *= x_[v];
    after *= value;
  }
  spread(term, v, after - before);
}

Var MovingPoint::neighbour(Var v, WorkMeter& meter) const {
  const std::size_t count = links_[v].size() + terms_[v].size();
  if (count == 0) return v;
  if (!strongest_[v].empty() && meter.pick(2) == 0) return strongest_[v][meter.pick(kStrongLinks)];
  const std::size_t k = meter.pick(count);
  if (k < links_[v].size()) return links_[v][k].other;
  const Monomial term = model_.monomial(terms_[v][k - links_[v].size()]);
  return term[meter.pick(term.size())];
}

}  // namespace conepop::primal

// The vertex's linear algebra.
#include "solvers/lp/vertex.hpp"

#include "core/dispatch.hpp"

namespace conepop {
namespace {

constexpr double kNegligible = 1e-14;
constexpr std::size_t kSparseFactor =
    8;  // a row with fewer than one in this many is added by index

CONEPOP_DISPATCH void add_multiple(std::size_t size, double factor, const double* __restrict from,
                                   double* __restrict to) {
  for (std::size_t k = 0; k < size; ++k) to[k] += factor * from[k];
}

}  // namespace

const std::vector<double>& Vertex::express(std::size_t limit) {
  weights_.assign(size_, 0.0);
  const auto add = [this](std::size_t j, double factor) {
    if (limits_[j].place != kAbsent) {
      weights_[limits_[j].place] += factor;
    } else {
      add_multiple(size_, factor, &inverse_[j * size_], weights_.data());
      work += 10 + 0.2 * size_;
    }
  };
  if (limit < size_) {
    add(limit, 1);
  } else {
    for (const auto& [j, a] : rows_[limit - size_].entries) add(j, a);
  }
  return weights_;
}

void Vertex::gather_edge(std::size_t place) {
  edge_place_ = place;
  edge_.clear();
  for (std::size_t j = 0; j < size_; ++j) {
    if (limits_[j].place != kAbsent && limits_[j].place != static_cast<Index>(place)) continue;
    double& rate = inverse_[j * size_ + place];
    if (std::abs(rate) > kNegligible) {
      edge_.push_back({static_cast<Index>(j), rate});
    } else {
      rate = 0;
    }
  }
  work += 2.5 * size_;
}

const std::vector<double>& Vertex::follow(std::size_t place) {
  gather_edge(place);
  rates_.assign(limits_.size(), 0.0);
  for (const auto& [j, rate] : edge_) {
    rates_[j] = rate;
    for (std::size_t e = starts_[j]; e < starts_[j + 1]; ++e) {
      rates_[transposed_[e].index] += rate * transposed_[e].value;
    }
    work += 5 + 1.0 * (starts_[j + 1] - starts_[j]);
  }
  return rates_;
}

void Vertex::move(double length) {
  for (std::size_t c = 0; c < limits_.size(); ++c) limits_[c].value += length * rates_[c];
  work += 0.8 * limits_.size();
}

void Vertex::exchange(std::size_t limit) {
  const std::size_t place = edge_place_;
  const double pivot = weights_[place];
  scratch_.clear();
  for (std::size_t k = 0; k < size_; ++k) {
    if (std::abs(weights_[k]) > kNegligible)
      scratch_.push_back({static_cast<Index>(k), weights_[k]});
  }
  const bool sparse = kSparseFactor * scratch_.size() < size_;
  const auto eliminate = [&](double* row) {
    const double rate = row[place] / pivot;
    if (sparse) {
      for (const auto& [k, weight] : scratch_) row[k] -= rate * weight;
    } else {
      add_multiple(size_, -rate, weights_.data(), row);
    }
    row[place] = rate;
  };
  for (const Entry& entry : edge_) eliminate(&inverse_[entry.index * size_]);
  eliminate(prices_.data());
  work += 1.5 * size_ + edge_.size() * (10 + (sparse ? 1.5 * scratch_.size() : 0.25 * size_));
  limits_[basis_[place]].place = kAbsent;
  basis_[place] = static_cast<Index>(limit);
  limits_[limit].place = static_cast<Index>(place);
  if (limit >= size_) return;
  std::fill_n(&inverse_[limit * size_], size_, 0.0);
  inverse_[limit * size_ + place] = 1;
}

double Vertex::reprice() {
  prices_.assign(size_, 0.0);
  std::vector<double>& rest = rates_ = cost_;
  double miss = 0;
  for (int pass = 0; pass < 2 && (pass == 0 || miss > kNegligible); ++pass) {
    for (std::size_t j = 0; j < size_; ++j) {
      if (limits_[j].place != kAbsent) {
        prices_[limits_[j].place] += rest[j];
      } else if (std::abs(rest[j]) > kNegligible) {
        add_multiple(size_, rest[j], &inverse_[j * size_], prices_.data());
        work += 10 + 0.2 * size_;
      }
    }
    rest = cost_;
    double largest = 1;
    for (std::size_t k = 0; k < size_; ++k) {
      largest = std::max(largest, std::abs(prices_[k]));
      const auto limit = static_cast<std::size_t>(basis_[k]);
      if (limit < size_) rest[limit] -= prices_[k];
      if (limit < size_ || prices_[k] == 0) continue;
      for (const auto& [j, a] : rows_[limit - size_].entries) rest[j] -= prices_[k] * a;
    }
    miss = 0;
    for (const double part : rest) miss = std::abs(part) <= miss ? miss : std::abs(part);
    miss /= largest;
    work += 6.0 * size_ + 0.5 * transposed_.size();
  }
  return miss;
}

void Vertex::settle() {
  const auto evaluate_rows = [this] {
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      double sum = rows_[r].constant;
      for (const auto& [j, a] : rows_[r].entries) sum += a * limits_[j].value;
      limits_[size_ + r].value = sum;
    }
    work += 1.2 * transposed_.size() + 4.0 * limits_.size();
  };
  for (std::size_t j = 0; j < size_; ++j) {
    if (limits_[j].place != kAbsent) limits_[j].value = limits_[j].end();
  }
  evaluate_rows();
  for (int pass = 0; pass < 2; ++pass) {
    scratch_.clear();
    double worst = 0;
    for (std::size_t k = 0; k < size_; ++k) {
      const double miss = active(k).end() - active(k).value;
      if (std::abs(miss) > 10 * kNegligible) scratch_.push_back({static_cast<Index>(k), miss});
      worst = std::max(worst, std::abs(miss));
    }
    if (worst < 1e3 * kNegligible) return;
    for (std::size_t j = 0; j < size_; ++j) {
      if (limits_[j].place != kAbsent) continue;
      for (const auto& [k, miss] : scratch_) limits_[j].value += miss * inverse_[j * size_ + k];
      work += 1.5 * scratch_.size();
    }
    evaluate_rows();
  }
}

double Vertex::cost() const {
  double sum = 0;
  for (std::size_t j = 0; j < size_; ++j) sum += cost_[j] * limits_[j].value;
  return cost_constant_ + cost_norm_ * sum;
}

void Vertex::read_point(std::vector<double>& x) const {
  x.clear();
  for (const auto& [origin, scale, j] : columns_) {
    x.push_back(j == kAbsent ? origin : origin + scale * limits_[j].value);
  }
}

void Vertex::add_row(std::size_t limit, double factor, RowWeights& rows) const {
  if (limit >= size_) rows.emplace_back(limit - size_, factor / rows_[limit - size_].norm);
}

void Vertex::add_rows(const double* factors, double scale, RowWeights& rows) const {
  for (std::size_t k = 0; k < size_; ++k) {
    if (std::abs(factors[k]) > 10 * kNegligible) add_row(basis_[k], scale * factors[k], rows);
  }
}

RowWeights Vertex::tableau_row(Index column) const {
  RowWeights rows;
  const auto& [origin, scale, j] = columns_[column];
  if (j != kAbsent) add_rows(&inverse_[j * size_], scale, rows);
  return rows;
}

}  // namespace conepop

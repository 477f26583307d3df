#include "solvers/admm/invariant.hpp"

#include <array>

#include "linalg/packed.hpp"

namespace conepop {
namespace {

using Transform = std::array<double, std::size_t{1} << kMostExchanges>;

bool is_negated(std::size_t signs, std::size_t product) {
  return __builtin_parityll(signs & product) != 0;
}

void walsh_hadamard(std::size_t size, double* x) {
  for (std::size_t half = 1; half < size; half *= 2) {
    for (std::size_t i = 0; i < size; ++i) {
      if ((i & half) != 0) continue;
      const double sum = x[i] + x[i + half];
      x[i + half] = x[i] - x[i + half];
      x[i] = sum;
    }
  }
}

}  // namespace

InvariantParts::InvariantParts(const MomentProgram& program, const Exchanges& exchanges)
    : count_(std::size_t{1} << exchanges.size()) {
  const Block& block = program.blocks[0];
  std::vector<char> seen(block.order, 0);
  for (Index i = 0; i < block.order; ++i) {
    if (seen[i]) continue;
    std::vector<Index>& orbit = orbits_.emplace_back(1, i);
    for (const std::vector<Index>& image : exchanges) {
      for (std::size_t g = 0, known = orbit.size(); g < known; ++g)
        orbit.push_back(image[orbit[g]]);
    }
    roots_.push_back(
        std::sqrt(static_cast<double>(count_) / std::count(orbit.begin(), orbit.end(), i)));
    for (const Index j : orbit) seen[j] = 1;
  }
  add_parts(block);
  add_cells(block);
  auto moments = std::make_shared<std::vector<Index>>(parts_.num_entries(), kZeroMoment);
  if (roots_[0] == 1) moments->front() = (*program.entry_moments)[block.first];
  parts_.entry_moments = std::move(moments);
}

void InvariantParts::add_parts(const Block& block) {
  places_.assign(orbits_.size(), std::vector<Index>(count_, kAbsent));
  for (std::size_t signs = 0; signs < count_; ++signs) {
    std::vector<Index> rows;
    std::vector<Term> axes(block.order, {kAbsent, 0.0});  // by row of the block
    for (std::size_t a = 0; a < orbits_.size(); ++a) {
      const std::vector<Index>& orbit = orbits_[a];
      bool allowed = true;
      for (std::size_t g = 0; g < count_; ++g)
        allowed = allowed && !(orbit[g] == orbit[0] && is_negated(signs, g));
      if (!allowed) continue;
      places_[a][signs] = static_cast<Index>(rows.size());
      rows.push_back(orbit[0]);
      for (std::size_t g = 0; g < count_; ++g)
        axes[orbit[g]] = {places_[a][signs], (is_negated(signs, g) ? -1 : 1) / roots_[a]};
    }
    part_of_.push_back(rows.empty() ? kAbsent : static_cast<Index>(rows_.size()));
    if (rows.empty()) continue;
    Block part = Block::matrix(static_cast<Index>(rows.size()), true);
    Echelon echelon = Echelon::rough(rows.size());
    for (std::size_t k = 0; k < block.kernel.size(); ++k) {
      Form vector;
      for (const auto& [i, a] : block.kernel[k]) {
        if (axes[i].column != kAbsent)
          vector.push_back({axes[i].column, a.mid * axes[i].value.mid});
      }
      merge_terms(vector);
      if (!Echelon::negligible(vector, block.kernel[k]) && echelon.add_if_independent(vector))
        part.kernel.push_back(vector);
    }
    parts_.add_block(std::move(part), parts_.num_entries());
    rows_.push_back(std::move(rows));
  }
}

// Calls visit(a, b, the first of their cells) for the orbits a <= b.
template <class Visit>
void InvariantParts::for_each_pair(Visit&& visit) const {
  for (std::size_t b = 0, cell = 0; b < orbits_.size(); ++b) {
    for (std::size_t a = 0; a <= b; ++a, cell += count_) visit(a, b, cell);
  }
}

void InvariantParts::add_cells(const Block& block) {
  const auto entry = [](Index i, Index j) { return static_cast<Index>(triangle_of_pair(i, j)); };
  cells_.resize(block.size);
  for_each_pair([&](std::size_t a, std::size_t b, std::size_t cell) {
    for (std::size_t g = 0; g < count_; ++g) {
      sources_.push_back(entry(orbits_[a][0], orbits_[b][g]));
      const Index i = places_[a][g];
      const Index j = places_[b][g];
      targets_.push_back(i == kAbsent || j == kAbsent
                             ? kAbsent
                             : static_cast<Index>(parts_.blocks[part_of_[g]].first) + entry(i, j));
      for (std::size_t h = 0; h < count_; ++h)
        cells_[entry(orbits_[a][h], orbits_[b][h ^ g])] = static_cast<Index>(cell + g);
    }
  });
  values_.resize(sources_.size());
}

// A packed entry has the factor sqrt(2) unless it is on the diagonal.
void InvariantParts::split(const double* whole, double* parts) const {
  Transform t{};
  const double share = 1 / static_cast<double>(count_);
  for_each_pair([&](std::size_t a, std::size_t b, std::size_t cell) {
    for (std::size_t g = 0; g < count_; ++g) t[g] = whole[sources_[cell + g]];
    for (std::size_t g = 0; g < count_ && a == b; ++g)
      t[g] *= orbits_[a][g] == orbits_[a][0] ? 1 : kSqrtHalf;
    walsh_hadamard(count_, t.data());
    for (std::size_t g = 0; g < count_; ++g) {
      if (targets_[cell + g] != kAbsent)
        parts[targets_[cell + g]] = t[g] * (roots_[a] * roots_[b] * share);
    }
  });
}

void InvariantParts::join(const double* parts, double* whole) {
  for_each_pair([&](std::size_t a, std::size_t b, std::size_t cell) {
    double* const t = &values_[cell];
    const double share = 1 / (roots_[a] * roots_[b]);
    for (std::size_t g = 0; g < count_; ++g)
      t[g] = targets_[cell + g] == kAbsent ? 0 : share * parts[targets_[cell + g]];
    walsh_hadamard(count_, t);
    for (std::size_t g = 0; g < count_ && a == b; ++g)
      t[g] *= orbits_[a][g] == orbits_[a][0] ? 1 : kSqrtTwo;
  });
  for (std::size_t e = 0; e < cells_.size(); ++e) whole[e] = values_[cells_[e]];
}

}  // namespace conepop

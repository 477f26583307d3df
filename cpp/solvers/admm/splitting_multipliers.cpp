// From the splitting's state to the program's multipliers, and back.
#include "solvers/admm/splitting.hpp"

namespace conepop {

// Calls visit(value, its multiplier in `dual`, how often that counts).
template <class D, class Visit>
void Splitting::for_each_value(D& dual, Visit&& visit) const {
  for (const Block& block : program_.blocks) {
    if (block.pure) continue;
    block.for_each_position([&](std::size_t at, bool diagonal) {
      visit(block.first + at, dual.blocks[block.entry + at], diagonal ? 1 : block.cone->copies);
    });
  }
  for (std::size_t r = 0; r < slots_.swept.first(); ++r) {
    visit(slots_.first_inequality + r, dual.inequalities[r], 1);
  }
  for (std::size_t i = 0; i < slots_.split_signs.size() && !dual.signs.empty(); ++i) {
    visit(slots_.first_sign + i, dual.signs[slots_.split_signs[i]], 1);
  }
  for (std::size_t i = 0; i < slots_.split_equalities.size(); ++i) {
    visit(slots_.first_equality + i, dual.equalities[slots_.split_equalities[i]], 1);
  }
}

Dual Splitting::multipliers() const {
  Dual dual;
  dual.equalities.resize(program_.equalities.size());
  dual.inequalities.resize(program_.inequalities.size());
  dual.blocks.resize(program_.num_entries());
  dual.signs.resize(slots_.zero_moment);
  dual.shifts.resize(program_.blocks.size());
  for (std::size_t i = 0; i < row_multipliers.size(); ++i) {
    dual.equalities[slots_.exact_equalities[i]] = penalty * row_multipliers[i];
  }
  for (std::size_t i = 0; i < slots_.swept.size(); ++i) {
    dual.inequalities[slots_.swept.first() + i] =
        penalty * std::max(0.0, -row_states()[i]) * slots_.swept.scale(i);
  }
  for (std::size_t k = 1; k < dual.signs.size(); ++k) {
    dual.signs[k] = penalty * slots_.stiffness[k] * (y[k] - unclipped[k]);
  }
  for_each_value(dual, [this](std::size_t v, double& multiplier, double copies) {
    multiplier = penalty * (values_out[v] - values_in[v]) * slots_.scale[v] / copies;
  });
  for (const Block& block : program_.blocks) {
    if (!block.pure) continue;
    block.for_each_position([&](std::size_t at, bool diagonal) {
      const std::size_t e = block.first + at;
      dual.blocks[block.entry + at] =
          penalty * (x[e] - z[e]) * slots_.weight[e] * (diagonal ? 1 : 0.5);
    });
  }
  return dual;
}

void Splitting::start_from(const Iterate& iterate, const Scaling& scaling) {
  cones_.rescale(scaling);
  penalty = iterate.penalty;
  const Dual& dual = iterate.multipliers;
  for (Index k = 1; k < slots_.zero_moment; ++k)
    y[k] = slots_.stiffness[k] > 0 ? iterate.moments[k] : 0;
  if (slots_.coupling) find_coupled_values();
  for (std::size_t e = 0; e < slots_.size(); ++e) z[e] = slots_.weight[e] * y[slots_.moment[e]];
  for (std::size_t i = 0; i < slots_.swept.size(); ++i) {
    z[slots_.size() + i] =
        -dual.inequalities[slots_.swept.first() + i] / (penalty * slots_.swept.scale(i));
  }
  for_each_value(dual, [this](std::size_t v, double multiplier, double copies) {
    const double move = multiplier * copies / (penalty * slots_.scale[v]);
    for (std::size_t e = slots_.starts[v]; e < slots_.starts[v + 1]; ++e) {
      z[e] -= slots_.unit[e - slots_.num_pure] * move;
    }
  });
  for (const Block& block : program_.blocks) {
    if (!block.pure) continue;
    block.for_each_position([&](std::size_t at, bool diagonal) {
      const std::size_t e = block.first + at;
      z[e] -= dual.blocks[block.entry + at] * (diagonal ? 1 : 2) / (penalty * slots_.weight[e]);
    });
  }
  if (slots_.coupling && dual.signs.empty()) recover_signs();
}

}  // namespace conepop

#include "bound/row_products.hpp"

namespace conepop {

LinearFactors::LinearFactors(const StandardForm& form)
    : form_(form), position_(form.num_original, kAbsent) {
  for (const Condition& row : form.conditions) {
    if (!is_factor(row)) continue;
    rows_.resize(std::max<std::size_t>(rows_.size(), row.origin.index + 1));
    rows_[row.origin.index] = &row;
  }
  for (std::size_t t = 0; t < form.coordinates.size(); ++t) {
    position_[form.coordinates[t].source] = static_cast<Index>(t);
  }
}

Condition LinearFactors::find(const Polynomial& name) const {
  if (name.size() != 1) return {};
  const double number = name.coefficients[0];
  if (name.degree() == 0) {
    const bool known = number >= 1 && number <= static_cast<double>(rows_.size());
    const Condition* row = known ? rows_[static_cast<std::size_t>(number) - 1] : nullptr;
    return row ? *row : Condition();
  }
  const Index t = position_.at(name.monomials[0][0]);
  if (t == kAbsent) return {};
  return {Side{static_cast<Var>(t), number > 0 ? 1.0 : -1.0}.body(form_.domains)};
}

}  // namespace conepop

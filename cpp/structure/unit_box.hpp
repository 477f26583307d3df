// A form's variables, mapped to [-1, 1].
#pragma once

#include <optional>

#include "presolve/system.hpp"

namespace conepop {

// The value  constant + slope * t  on the unit box, of a form's variable t.
struct UnitImage {
  double constant = 0;
  double slope = 0;
};

// Nothing unless the range proves that the image lies in [-1, 1].
inline std::optional<UnitImage> unit_image(const Domain& domain) {
  const auto [lower, upper] = domain.range;
  if (!(lower >= -1 && upper <= 1)) return {};
  return lower >= 0 && domain.kind != Kind::kSpin ? UnitImage{-1, 2} : UnitImage{0, 1};
}

// The bound  1 + sign * u >= 0  on a variable's image u.
struct Side {
  Var variable = 0;
  double sign = 1;

  bool operator<(const Side& other) const {
    return std::tie(variable, sign) < std::tie(other.variable, other.sign);
  }
  // Empty if the variable has no image.
  BallPolynomial body(const std::vector<Domain>& domains) const {
    BallPolynomial p;
    if (const auto image = unit_image(domains[variable])) {
      p.append({}, 1 + sign * image->constant);
      p.append({&variable, 1}, sign * image->slope);
    }
    return p;
  }
};

}  // namespace conepop

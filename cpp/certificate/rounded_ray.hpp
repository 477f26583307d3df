// Without ranges, a ray that proves infeasibility must cancel exactly. A rounded one often does.
#pragma once

#include "certificate/certifier.hpp"

namespace conepop {

// The ray, scaled and rounded to small integers.
inline Dual rounded_ray(Dual ray) {
  constexpr double kSteps = 5040;  // divisible by every small integer
  ray.signs.clear();
  ray.shifts.clear();
  double largest = kTiny;
  for (const auto* part : {&ray.equalities, &ray.inequalities, &ray.blocks}) {
    for (double value : *part) largest = std::max(largest, std::abs(value));
  }
  for (auto* part : {&ray.equalities, &ray.inequalities, &ray.blocks}) {
    for (double& value : *part) value = std::round(value / largest * kSteps);
  }
  return ray;
}

}  // namespace conepop

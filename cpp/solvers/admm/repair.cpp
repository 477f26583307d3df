#include "solvers/admm/repair.hpp"

#include "core/rounding.hpp"
#include "linalg/packed.hpp"

namespace conepop {
namespace {

// The last pivot of T + shift I, and its derivative in the shift. The derivative is infinite if an
// earlier pivot is not positive.
struct Pivot {
  double value, slope;
};

Pivot last_pivot(int order, const double* diagonal, const double* beside, double shift) {
  Pivot pivot{diagonal[0] + shift, 1};
  for (int i = 1; i < order; ++i) {
    if (!(pivot.value > 0)) return {-kInfinity, kInfinity};
    const double ratio = beside[i - 1] / pivot.value;
    pivot = {diagonal[i] + shift - ratio * beside[i - 1], 1 + ratio * ratio * pivot.slope};
  }
  return pivot;
}

}  // namespace

// With v as a border, the reduction turns it into the last axis. The largest lift is then the last
// pivot, which is concave in the shift.
Repair Repairer::best(int order, const double* packed, Span<double> v, double trace) {
  constexpr int kHalvings = 16;  // of the exponent's range, which gives the shift to 0.06%
  if (order == 0) return {};
  const Columns<double> a = columns_in(square_, order + 1, order + 1);
  std::fill(a.data, a[order + 1], 0.0);
  unpack(order, packed, a);
  const double size = form_.normalize(order, a);
  double weight = 0;  // |v|^2
  for (std::size_t i = 0; i < v.size(); ++i) {
    a[order][i] = a[i][order] = v[i];
    weight += v[i] * v[i];
  }
  if (!(size < kInfinity)) return {kInfinity, 0};
  form_.reduce(order + 1, a, false);

  const auto pivot_at = [&](double shift) {
    return last_pivot(order, form_.diagonal(), form_.beside(), shift);
  };
  const auto enough = [&](double shift) {
    const Pivot pivot = pivot_at(shift);
    return weight > 0 ? pivot.slope <= trace * weight : pivot.value > 0;
  };
  double low = 1e-15;
  double high = enough(low) ? low : 2;
  for (int step = 0; step < kHalvings && high > low; ++step) {
    const double middle = std::sqrt(low * high);
    (enough(middle) ? high : low) = middle;
  }
  return {high > low ? size * high : 0, weight > 0 ? size * pivot_at(high).value / weight : 0};
}

}  // namespace conepop

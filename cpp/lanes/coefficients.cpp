// From inputs to coefficients, with bounds on their errors.
#include "lanes/arithmetic.hpp"

namespace conepop::lanes {
namespace {

constexpr double kLargestReach = 60;  // as an exponent of two
constexpr double kLeastScale = 1e-150;

template <class V>
struct Evaluation {
  const Shape& shape;
  Index num_rows;
  Group& group;
  V* values = group.coefficients.as<V>();
  V* radii = group.radii.as<V>();

  void run() {
    values[kOne] = all<V>(1);
    radii[kOne] = V{};
    for (Index c = kOne + 1; c < shape.rows[num_rows - 1].terms.last; ++c) add_up_products(c);
    choose_reach();
    for (Index r = 0; r < num_rows; ++r) normalize(r);
  }

  // The errors of the weights and inputs move a product by at most `most` less its size.
  void add_up_products(Index c) {
    const V* inputs = group.inputs.as<V>();
    const V* largest = group.largest_inputs.as<V>();
    const auto [first, last] = shape.sums[c];
    V sum{}, sizes{}, mosts{};
    std::size_t operations = last - first + 2;
    for (Index p = first; p < last; ++p) {
      V product = all<V>(shape.weights[p]);
      V most = all<V>(shape.largest[p]);
      for (const Var f : shape.factors[p]) {
        product *= inputs[f];
        most = most * largest[f] + kUnderflow;
      }
      sum += product;
      sizes += size_of(product);
      mosts += most;
    }
    operations += 2 * shape.factors[last - 1].size();  // the longest comes last
    values[c] = sum;
    radii[c] = size_of(mosts - sizes) + 8 * kRoundoff * static_cast<double>(operations) * mosts;
  }

  // The size of the unscaled variables at which a row's terms balance. The largest that an equation
  // gives counts, or else the objective's, or else the inequalities' mean. It only affects how well
  // the solvers do.
  void choose_reach() {
    *group.reach.as<V>() = all<V>(1);
    if (std::count(shape.unscaled.begin(), shape.unscaled.end(), 1) == 0) return;
    std::array<std::array<std::pair<double, int>, 3>, kLanes<V>> votes{};
    for (Index r = 0; r < shape.num_stated; ++r) {
      const Shape::Row& row = shape.rows[r];
      V sizes[kHighestDegree + 1] = {};  // NOLINT(modernize-avoid-c-arrays)
      int degree = 0;
      for (Index c = row.terms.first; c < row.terms.last; ++c) {
        const int d = shape.reach_degrees[c];
        if (r > 0 || d > 0) sizes[d] = larger(sizes[d], size_of(values[c]));
        degree = std::max(degree, d);
      }
      for (int lane = 0; lane < kLanes<V> && degree > 0; ++lane) {
        double exponent = -HUGE_VAL;
        for (int d = 0; d < degree && std::isnormal(sizes[degree][lane]); ++d) {
          const double ratio = sizes[d][lane] / sizes[degree][lane];
          if (std::isnormal(ratio))
            exponent = std::max(exponent, std::ilogb(ratio) / static_cast<double>(degree - d));
        }
        auto& [sum, count] = votes[lane][row.equality ? 0 : r == 0 ? 1 : 2];
        if (exponent == -HUGE_VAL) continue;
        sum = row.equality && count > 0 ? std::max(sum, exponent) : sum + exponent;
        count = row.equality ? 1 : count + 1;
      }
    }
    for (int lane = 0; lane < kLanes<V>; ++lane) {
      const auto vote = std::find_if(votes[lane].begin(), votes[lane].end(),
                                     [](const auto& tally) { return tally.second > 0; });
      if (vote == votes[lane].end()) continue;
      const double exponent = std::clamp(vote->first / vote->second, -kLargestReach, kLargestReach);
      group.reach.at(0, lane) = std::ldexp(1.0, static_cast<int>(exponent));
    }
  }

  void normalize(Index r) {
    const auto [first, last] = shape.rows[r].terms;
    const V reach = *group.reach.as<V>();
    V largest{};
    for (Index c = first; c < last; ++c) {
      for (int d = 0; d < shape.reach_degrees[c]; ++d) {
        values[c] *= reach;
        radii[c] = radii[c] * reach + kUnderflow;
      }
      if (r > 0 || !shape.monomials[c].empty()) largest = larger(largest, size_of(values[c]));
    }
    const V scale = where(largest - kLeastScale, power_below(largest), all<V>(1));
    const V inverse = 1 / scale;
    for (Index c = first; c < last; ++c) {
      values[c] *= inverse;
      radii[c] = radii[c] * inverse + kUnderflow;
    }
    group.scales.as<V>()[r] = scale;
  }
};

}  // namespace

Group::Group(const Shape& shape) {
  for (Array* array : {&inputs, &largest_inputs}) array->reserve(shape.num_inputs);
  for (Array* array : {&coefficients, &radii}) array->reserve(shape.sums.size());
  for (Array* array : {&scales, &multipliers}) array->reserve(shape.rows.size());
  for (Array* array : {&reach, &bound, &residual}) array->reserve(1);
  point.reserve(shape.num_variables);
}

void evaluate(const Shape& shape, Index num_rows, Group& group) {
  run_in_lanes<Evaluation>(shape, num_rows, group);
}

}  // namespace conepop::lanes

#include "proof/level_set.hpp"

#include <numeric>

namespace conepop::proof {

// The checker's sums, rounded against the claim. With u = a |x|^d / reach for each power of N, a
// term that loses at most `loss` where all u <= 1 loses at most that times a weighted mean of them.
void write_radius(Case& open, const Surface& surface, double scale, double reach, Transcript& out) {
  const BallPolynomial size = renamed(enclose(surface.size), surface.variables);
  std::vector<Domain> unit = open.domains();
  std::vector<int> degrees(unit.size(), 0);
  std::int64_t whole = 1;  // the weight 1, as a multiple of every degree
  for (std::size_t t = 0; t < size.size(); ++t) {
    const Var v = size.monomials[t][0];
    degrees[v] = static_cast<int>(size.monomials[t].size());
    whole = std::lcm<std::int64_t>(whole, degrees[v]);
    const bool nonnegative = unit[v].range.lower >= 0;
    if (!nonnegative && degrees[v] % 2 == 1) return;
    const double radius = root_up(div_up(reach, size.coefficients[t].mid), degrees[v]);
    unit[v].range = {nonnegative ? 0 : -radius, radius};
  }
  const Var z = open.objective();
  const BallPolynomial rest = scaled(open.reduced(BallPolynomial::variable(z)), Ball(1 / scale)) -
                              renamed(enclose(surface.leading), surface.variables);
  double room = add_up(div_up(open.range(z).upper, scale), -rest.constant_term().interval().lower);
  std::vector<double> left(unit.size(), mul_down(surface.rate, reach));
  for (std::size_t t = rest.has_constant() ? 1 : 0; t < rest.size(); ++t) {
    const double loss =
        -(rest.coefficients[t].interval() * range_of(rest.monomials[t], unit)).lower;
    if (loss <= 0) continue;
    std::int64_t spare = whole;
    for (Var v : rest.monomials[t]) {
      if (degrees[v] == 0) continue;
      spare -= whole / degrees[v];
      left[v] = add_down(left[v], -div_up(loss, degrees[v]));
    }
    if (spare < 0 || !(loss < kInfinity)) return;
    room =
        add_up(room, mul_up(loss, div_up(static_cast<double>(spare), static_cast<double>(whole))));
  }
  const auto positive = [](double x) { return x > 0; };
  if (!(room < kInfinity) || !std::all_of(left.begin(), left.end(), positive)) return;
  out.step("radius", surface.variables, surface.size, surface.leading, scale, reach, surface.steps);
  for (std::size_t t = 0; t < size.size(); ++t) {
    const Var v = size.monomials[t][0];
    const double most = div_up(mul_up(reach, std::max(room, 0.0)), left[v]);
    const double radius = root_up(div_up(most, size.coefficients[t].mid), degrees[v]);
    open.narrow(v, {-radius, radius});
  }
}

}  // namespace conepop::proof

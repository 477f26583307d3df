// A bound from duals that lie inside their cones. Their residual is paid for by the variables'
// ranges where there are any, and otherwise by that room inside.
#include "cones/cone.hpp"
#include "conic/schur.hpp"
#include "linalg/lapack.hpp"

namespace conepop::conic {
namespace {

constexpr double kSingularReserve = 1.3;  // lets the proof checker round the forms
constexpr int kFactorBits = 52;

class Certification {
 public:
  Certification(const Problem& problem, bool with_objective)
      : problem_(problem),
        objective_(with_objective ? problem.objective : Form()),
        homes_(problem.one()),
        place_(problem.one() + 1, kAbsent) {
    std::vector<char> used(problem.one() + 1, 0);
    for (const Problem::Cone& cone : problem.cones)
      result_.scales.push_back(problem.scale_of(cone));
    problem_.for_each_form([&](std::size_t c, std::size_t f, double copies) {
      const Span<Term> form = problem.forms[f];
      for (const Term& term : form) used[term.column] = 1;
      if (problem.is_single(form)) homes_[form[0].column].push_back({c, f, copies});
    });
    for (Index k = 0; k < problem.one(); ++k) {
      if (!used[k] || !lacks_bounds(k) || !homes_[k].empty()) continue;
      place_[k] = static_cast<Index>(result_.free.size());
      result_.free.emplace_back(k, 0);
    }
    problem_.for_each_form([&](std::size_t c, std::size_t f, double) {
      for (const auto& [k, a] : problem.forms[f]) {
        if (place_[k] != kAbsent) unit_of(k) = std::hypot(unit_of(k), result_.scales[c] * a.mid);
      }
    });
    for (auto& [k, unit] : result_.free)
      unit = 1 / power_of_two_near(std::clamp(unit, 1e-30, 1e30));
  }

  Certificate run(Vector duals) {
    if (duals.size() != problem_.forms.size() || !find_singular_value()) return {};
    mend(duals);
    std::vector<Ball> exact;
    for (const Problem::Cone& cone : problem_.cones) {
      if (!round_dual(cone, &duals[cone.first], exact)) return {};
    }
    std::vector<Ball> residual(problem_.one() + 1);
    for (const auto& [k, a] : objective_) residual[k] += a;
    problem_.for_each_form([&](std::size_t, std::size_t f, double copies) {
      const Ball dual = exact[f] * Ball(-copies);
      for (const auto& [k, a] : problem_.forms[f]) residual[k] += a * dual;
    });
    result_.bound = bound_from(residual);
    return std::move(result_);
  }

 private:
  // A form with one variable.
  struct Home {
    std::size_t cone = 0;
    std::size_t form = 0;
    double copies = 1;
  };

  double& unit_of(Index k) { return result_.free[place_[k]].second; }
  bool lacks_bounds(Index k) const {
    return problem_.ranges[k].lower == -kInfinity && problem_.ranges[k].upper == kInfinity;
  }
  bool has_free(std::size_t f) const {
    const Span<Term> form = problem_.forms[f];
    return std::any_of(form.begin(), form.end(),
                       [this](const Term& t) { return place_[t.column] != kAbsent; });
  }

  // With B the scaled forms on the free variables, B'B less a multiple of I is shown to be
  // definite.
  bool find_singular_value() {
    const auto n = static_cast<int>(result_.free.size());
    if (n == 0) return true;
    const std::size_t size = n;
    Vector rows;
    double squares = 0;
    double radii = 0;
    problem_.for_each_form([&](std::size_t c, std::size_t f, double) {
      if (!has_free(f)) return;
      rows.resize(rows.size() + size);
      for (const auto& [k, a] : problem_.forms[f]) {
        if (place_[k] == kAbsent) continue;
        const Ball scaled = a * Ball(result_.scales[c]) * Ball(unit_of(k));
        rows[rows.size() - size + place_[k]] = scaled.mid;
        squares = add_up(squares, mul_up(scaled.mid, scaled.mid));
        radii = add_up(radii, mul_up(scaled.radius, scaled.radius));
      }
    });
    const auto count = static_cast<int>(rows.size() / size);
    Vector gram(size * size, 0.0);
    syrk(n, count, rows.data(), n, gram.data(), n);
    gram_factor_ = gram;
    if (!potrf(n, gram_factor_.data())) return false;
    Vector probe(size);
    for (std::size_t k = 0; k < size; ++k) probe[k] = std::cos(1.0 + 7.0 * k * k);
    double growth = 1;
    for (int round = 0; round < 12; ++round) {
      for (double& value : probe) value /= growth;
      for (const char side : {'T', 'N'}) trsm(side, n, 1, gram_factor_.data(), probe.data());
      growth = 0;
      for (const double value : probe) growth = std::hypot(growth, value);
    }
    const double shift = 0.4 / growth;
    std::vector<Ball> shifted;
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i <= j; ++i)
        shifted.push_back(Ball(gram[j * size + i]) - Ball(i == j ? shift : 0));
    }
    const std::vector<char> shiftable(size, 1);
    if (kSemidefiniteCone.least_shift({n, shifted, {}, shiftable, 0}) != 0) return false;
    const double least = add_down(shift, -add_up(mul_up(0x1p-52 * (count + 2), squares), 1e-200));
    result_.singular_value = (std::sqrt(least) - root_up(radii, 2)) / kSingularReserve;
    return result_.singular_value > 0 && root_up(radii, 2) < 0.5 * std::sqrt(least);
  }

  Vector residual_of(const Vector& duals) const {
    Vector residual(problem_.one() + 1, 0.0);
    for (const auto& [k, a] : objective_) residual[k] += a.mid;
    problem_.for_each_form([&](std::size_t, std::size_t f, double copies) {
      for (const auto& [k, a] : problem_.forms[f]) residual[k] -= copies * a.mid * duals[f];
    });
    return residual;
  }

  // Takes the residual of the variables without bounds down to rounding.
  void mend(Vector& duals) const {
    Vector residual = residual_of(duals);
    if (const auto n = static_cast<int>(result_.free.size()); n > 0) {
      Vector weights;
      for (const auto& [k, unit] : result_.free) weights.push_back(unit * residual[k]);
      for (const char side : {'T', 'N'}) trsm(side, n, 1, gram_factor_.data(), weights.data());
      for (int k = 0; k < n; ++k) weights[k] *= result_.free[k].second;
      problem_.for_each_form([&](std::size_t c, std::size_t f, double copies) {
        const double scale = result_.scales[c] * result_.scales[c] / copies;
        for (const auto& [k, a] : problem_.forms[f])
          duals[f] += place_[k] == kAbsent ? 0 : scale * a.mid * weights[place_[k]];
      });
      residual = residual_of(duals);
    }
    for (Index k = 0; k < problem_.one(); ++k) {
      if (!lacks_bounds(k) || homes_[k].empty()) continue;
      const auto [cone, f, copies] =
          *std::max_element(homes_[k].begin(), homes_[k].end(), [&](const Home& a, const Home& b) {
            return std::pair(problem_.cones[a.cone].equality, std::abs(duals[a.form])) <
                   std::pair(problem_.cones[b.cone].equality, std::abs(duals[b.form]));
          });
      duals[f] += residual[k] / (copies * problem_.forms[f][0].value.mid);
    }
  }

  // A dual matrix becomes L L' + weight I, with about half its least eigenvalue as the weight.
  bool round_dual(const Problem::Cone& cone, const double* dual, std::vector<Ball>& exact) {
    Certificate::Dual& own = result_.duals.emplace_back();
    if (cone.order == 1) {
      exact.emplace_back(own.weight = cone.equality ? *dual : std::max(*dual, 0.0));
      return std::isfinite(own.weight);
    }
    const std::size_t n = cone.order;
    const auto factors = [&](double shift) {
      own.factor.assign(n * n, 0.0);
      for (std::size_t j = 0; j < n; ++j) {
        for (std::size_t i = 0; i <= j; ++i)
          own.factor[j * n + i] = dual[triangle(i, j)] - (i == j ? shift : 0);
      }
      return potrf(cone.order, own.factor.data());
    };
    double largest = 0;
    for (std::size_t i = 0; i < n; ++i) largest = std::max(largest, dual[triangle(i, i)]);
    if (!(largest < 1e100)) return false;
    int low = 0;  // the weight is the largest entry over 2 to some power in (low, high]
    int high = 64;
    while (high - low > 1)
      (factors(std::ldexp(largest, -(low + high) / 2)) ? high : low) = (low + high) / 2;
    own.weight = std::ldexp(largest, -high - 1);
    // One that is not definite is replaced by a matrix that is. The residual takes the difference.
    for (double shift = own.weight; !factors(shift);
         shift = std::min(10 * shift, -1e-16 * largest - kTiny)) {
      if (shift < -1e100) return false;
    }
    own.unit = std::ldexp(power_of_two_near(std::sqrt(largest) + 1e-100), 2 - kFactorBits);
    for (double& entry : own.factor) entry = own.unit * std::round(entry / own.unit);
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t i = 0; i <= j; ++i)
        exact.push_back(product_of_rows(&own.factor[i * n], &own.factor[j * n], i + 1) +
                        Ball(i == j ? own.weight : 0));
    }
    return std::all_of(own.factor.begin(), own.factor.end(),
                       [&](double x) { return std::abs(x) < 0x1p62 * own.unit; });
  }

  static Ball product_of_rows(const double* a, const double* b, std::size_t count) {
    double sum = 0;
    double size = 0;
    for (std::size_t k = 0; k < count; ++k) {
      sum += a[k] * b[k];
      size += std::abs(a[k] * b[k]);
    }
    return {sum, 0x1.01p-53 * static_cast<double>(count) * size + kTiny};
  }

  // `spent` is by cone: what its trace is charged. `costs` is by column: what its size is charged.
  double bound_from(const std::vector<Ball>& residual) const {
    Vector spent(problem_.cones.size(), 0.0);
    Vector costs(residual.size(), 0.0);
    double squares = 0;
    for (const auto& [k, unit] : result_.free) {
      const double size = mul_up(unit, residual[k].magnitude());
      squares = add_up(squares, mul_up(size, size));
    }
    const double rate = squares == 0 ? 0 : div_up(root_up(squares, 2), result_.singular_value);
    problem_.for_each_form([&](std::size_t c, std::size_t f, double) {
      if (!has_free(f)) return;
      spent[c] = mul_up(rate, result_.scales[c]);
      for (const auto& [k, a] : problem_.forms[f])
        costs[k] = add_up(costs[k], mul_up(spent[c], a.magnitude()));
    });
    double bound = add_down(residual.back().interval().lower, -costs.back());
    for (Index k = 0; k < problem_.one(); ++k) {
      if (place_[k] != kAbsent) continue;
      const Interval slope = residual[k].interval() + Interval{-costs[k], costs[k]};
      double least = (slope * problem_.ranges[k]).lower;
      if (least == -kInfinity && !homes_[k].empty()) {
        const auto [cone, f, copies] = *std::max_element(
            homes_[k].begin(), homes_[k].end(),
            [&](const Home& a, const Home& b) { return room_at(a) < room_at(b); });
        const Span<Term> form = problem_.forms[f];
        const double price =
            div_up(slope.magnitude(), add_down(std::abs(form[0].value.mid), -form[0].value.radius));
        spent[cone] = add_up(spent[cone], price);
        least = form.size() == 1 ? 0 : -mul_up(price, form[1].value.magnitude());
      }
      bound = add_down(bound, least);
    }
    for (std::size_t c = 0; c < spent.size(); ++c) {
      // The checker rounds differently.
      if (!problem_.cones[c].equality && !(spent[c] * (1 + 1e-6) <= result_.duals[c].weight))
        return -kInfinity;
    }
    return bound < kInfinity ? bound : -kInfinity;
  }

  double room_at(const Home& home) const {
    return problem_.cones[home.cone].equality
               ? kInfinity
               : result_.duals[home.cone].weight * std::abs(problem_.forms[home.form][0].value.mid);
  }

  const Problem& problem_;
  Form objective_;
  std::vector<std::vector<Home>> homes_;  // by variable
  std::vector<Index> place_;              // by column: among the free variables
  Vector gram_factor_;
  Certificate result_;
};

}  // namespace

Certificate certify(const Problem& problem, const Solution& solution) {
  if (solution.primal_miss > 1e-6) {
    Certificate ray = Certification(problem, false).run(solution.last_duals);
    if (ray.bound > 0) {
      ray.bound = kInfinity;
      return ray;
    }
  }
  return Certification(problem, true).run(solution.duals);
}

}  // namespace conepop::conic

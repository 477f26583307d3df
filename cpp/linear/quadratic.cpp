#include "linear/quadratic.hpp"

#include <map>
#include <numeric>

#include "cones/semidefinite.hpp"
#include "core/deadline.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMostInAForm = 2000;  // variables, as its matrix is dense
constexpr std::size_t kMostInACone = 300;
constexpr double kMostOperations = 2e7;
constexpr double kZeroPivot = 1e-11;      // of the diagonal entry that it began as
constexpr double kNegativePivot = -1e-7;  // likewise; the form is then not convex
constexpr double kPivotShare = 0.01;      // of the best pivot; a lower bar keeps a band narrow
constexpr double kNegligibleLoss = 1e-9;  // of the largest diagonal entry
constexpr double kDiagonalShift = 1e-13;  // of that, for each variable; it outweighs rounding
constexpr int kConeAttempts = 6;
constexpr double kWidestMargin = 1e-6;  // by which a cone's factors may grow to pay for rounding

// The coefficients of a quadratic in those variables and, last, the constant 1.
class Quadratic {
 public:
  explicit Quadratic(std::vector<Var> variables)
      : variables_(std::move(variables)),
        size_(variables_.size() + 1),
        terms_(triangle_size(size_)) {}

  std::size_t size() const { return size_; }
  Ball& at(std::size_t i, std::size_t j) { return terms_[triangle_of_pair(i, j)]; }
  Ball& at(Monomial m) { return at(place(m, 0), place(m, 1)); }

  Polynomial linear(const std::vector<double>& a) const {
    Polynomial p = Polynomial::constant(a.back());
    for (std::size_t i = 0; i + 1 < size_; ++i) p.append({&variables_[i], 1}, a[i]);
    return p;
  }

  BallPolynomial polynomial() {
    BallPolynomial p = BallPolynomial::constant(terms_.back());
    for (std::size_t i = 0; i + 1 < size_; ++i) p.append({&variables_[i], 1}, at(i, size_ - 1));
    for (std::size_t i = 0; i + 1 < size_; ++i) {
      for (std::size_t j = i; j + 1 < size_; ++j) {
        const std::array pair{variables_[i], variables_[j]};
        p.append({pair.data(), 2}, at(i, j));
      }
    }
    return p;
  }

  // Takes squares out of it, until only rounding and `shift` on the diagonal are left.
  std::optional<std::vector<Square>> complete_squares(double shift) {
    std::vector<double> first(size_);
    for (std::size_t i = 0; i < size_; ++i) first[i] = std::abs(at(i, i).mid) + kTiny;
    std::vector<std::size_t> left(size_);
    std::iota(left.begin(), left.end(), 0);
    const auto pivot = [&](std::size_t i) { return at(i, i).mid - (i + 1 < size_ ? shift : 0); };
    std::vector<Square> squares;
    std::vector<double> base;
    std::vector<std::size_t> support;
    for (double operations = 0; operations < kMostOperations;) {
      double best = 0;
      for (const std::size_t i : left) {
        if (i + 1 == size_) continue;
        if (at(i, i).mid < kNegativePivot * first[i]) return {};
        best = std::max(best, pivot(i) / first[i]);
      }
      const auto next = std::find_if(left.begin(), left.end(), [&](std::size_t i) {
        return pivot(i) / first[i] > std::max(kPivotShare * best, kZeroPivot);
      });
      if (next == left.end()) return squares;
      const std::size_t k = *next;
      const double weight = pivot(k);
      base.assign(size_, 0.0);
      support.clear();
      for (const std::size_t i : left) {
        base[i] = i == k ? 1 : at(k, i).mid / (2 * weight);
        if (std::abs(base[i]) * std::sqrt(weight / first[i]) < 1e-15) base[i] = 0;
        if (base[i] != 0) support.push_back(i);
      }
      for (const std::size_t j : support) {
        const Ball factor = Ball(-weight) * Ball(base[j]);
        for (std::size_t s = 0; s < support.size() && support[s] <= j; ++s) {
          at(support[s], j) += factor * Ball((support[s] == j ? 1 : 2) * base[support[s]]);
        }
      }
      operations += static_cast<double>(support.size() * support.size()) / 2;
      keep_deadline(10.0 * support.size() * support.size() + 10.0 * size_);
      squares.push_back({weight, 2, linear(base)});
      left.erase(next);
    }
    return {};
  }

 private:
  std::size_t place(Monomial m, std::size_t k) const {
    if (k >= m.size()) return size_ - 1;
    return std::lower_bound(variables_.begin(), variables_.end(), m[k]) - variables_.begin();
  }

  std::vector<Var> variables_;
  std::size_t size_;
  std::vector<Ball> terms_;
};

// The terms of degree 2, in groups that share no variable.
std::vector<std::vector<std::size_t>> connected_forms(const BallPolynomial& p) {
  std::map<Var, Var> parents;
  const auto root = [&parents](Var v) {
    for (Var* up = &parents.try_emplace(v, v).first->second; *up != v; up = &parents[v]) {
      v = *up = parents[*up];
    }
    return v;
  };
  for (std::size_t t = 0; t < p.size(); ++t) {
    keep_deadline(200);
    if (p.monomials[t].size() != 2) continue;
    const Var first = root(p.monomials[t][0]);
    parents[root(p.monomials[t][1])] = first;
  }
  std::map<Var, std::size_t> numbers;
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (p.monomials[t].size() != 2) continue;
    const auto [at, is_new] = numbers.try_emplace(root(p.monomials[t][0]), groups.size());
    if (is_new) groups.emplace_back();
    groups[at->second].push_back(t);
  }
  return groups;
}

// False, and no change, if the form is not convex.
bool add_convex_form(const BallPolynomial& form, const std::vector<Domain>& domains,
                     ConvexParts& parts, TermSum<Ball>& residual) {
  const std::vector<Var> variables = variables_of(form);
  std::size_t positive = 0;
  double largest = 0;
  for (std::size_t t = 0; t < form.size(); ++t) {
    if (form.monomials[t][0] != form.monomials[t][1] || form.coefficients[t].mid <= 0) continue;
    ++positive;
    largest = std::max(largest, form.coefficients[t].mid);
  }
  if (positive < variables.size() || positive < 2 || positive > kMostInAForm) return false;
  for (const double shift : {0.0, kDiagonalShift * largest * static_cast<double>(positive)}) {
    Quadratic quadratic(variables);
    for (std::size_t t = 0; t < form.size(); ++t)
      quadratic.at(form.monomials[t]) = form.coefficients[t];
    const std::optional<std::vector<Square>> squares = quadratic.complete_squares(shift);
    if (!squares) return false;
    const BallPolynomial left = quadratic.polynomial();
    double size = 1;
    for (const Var v : variables)
      size = std::max(size, std::min(domains[v].range.magnitude(), 1e2));
    if (!(least_value(left, domains) >= -kNegligibleLoss * largest * size * size)) continue;
    parts.squares.insert(parts.squares.end(), squares->begin(), squares->end());
    residual.add(left, 1.0);
    return true;
  }
  return false;
}

// Linear u and v whose product has all the terms of g with the variables i and j. For one variable,
// it is a square.
std::optional<RotatedCone> product_at(Quadratic& g, std::size_t i, std::size_t j) {
  const double square = g.at(i, i).mid;
  if (i == j ? !(square > 0) : square != 0 || g.at(i, j).mid == 0) return {};
  std::vector<double> u(g.size());
  std::vector<double> v(g.size());
  for (std::size_t k = 0; k < g.size(); ++k) v[k] = g.at(i, k).mid / (i == j && k != i ? 2 : 1);
  const double own = g.at(j, j).mid / v[j];
  for (std::size_t k = 0; k < g.size(); ++k) {
    u[k] = k == i   ? 1
           : i == j ? v[k] / square
           : k == j ? own
                    : (g.at(j, k).mid - v[k] * own) / v[j];
  }
  return RotatedCone{g.linear(u), g.linear(v), {}};
}

double least_of_u(const RotatedCone& cone, const std::vector<Domain>& domains) {
  const BallPolynomial u = enclose(cone.u);
  return range_of(cone.sign_row ? u - scaled(cone.sign_row->body, Ball(cone.sign_weight)) : u,
                  domains)
      .lower;
}

// False unless both factors, or both their negatives, are nearly nonnegative.
bool orient(RotatedCone& cone, const std::vector<Domain>& domains,
            const std::vector<const Condition*>& rows) {
  for (int turn = 0; turn < 4; ++turn) {
    turn % 2 == 1 ? std::swap(cone.u, cone.v)
                  : static_cast<void>(cone = {scaled(cone.u, -1.0), scaled(cone.v, -1.0), {}});
    cone.sign_row = nullptr;
    if (!(range_of(enclose(cone.v), domains).lower >= -kWidestMargin)) continue;
    if (least_of_u(cone, domains) >= -kWidestMargin) return true;
    for (const Condition* row : rows) {
      if (!same(row->body.monomials[row->body.size() - 1], cone.u.monomials[cone.u.size() - 1]))
        continue;
      cone.sign_row = row;
      cone.sign_weight = cone.u.coefficients.back() / row->body.coefficients.back().mid;
      if (cone.sign_weight > 0 && least_of_u(cone, domains) >= -kWidestMargin) return true;
    }
  }
  return false;
}

BallPolynomial surplus(const BallPolynomial& g, const RotatedCone& cone) {
  TermSum<Ball> sum;
  sum.add(enclose(cone.u) * enclose(cone.v), 1.0);
  for (const auto& [weight, exponent, base] : cone.squares)
    sum.add(power(enclose(base), 2), -weight);
  sum.add(g, -1.0);
  return sum.finish();
}

// Gives the cone the squares that its product has beyond g. False if there is more than those.
bool find_squares(const BallPolynomial& g, const std::vector<Var>& variables,
                  const std::vector<Domain>& domains, RotatedCone& cone) {
  Quadratic rest(variables);
  const BallPolynomial left = surplus(g, cone);
  for (std::size_t t = 0; t < left.size(); ++t) {
    if (!left.coefficients[t].may_be_zero()) rest.at(left.monomials[t]) = left.coefficients[t];
  }
  cone.squares = rest.complete_squares(0).value_or(std::vector<Square>());
  const BallPolynomial unused = rest.polynomial();
  const auto small = [](Ball c) { return std::abs(c.mid) < kWidestMargin; };
  if (cone.squares.empty() ||
      !std::all_of(unused.coefficients.begin(), unused.coefficients.end(), small))
    return false;
  for (double margin = 1e-14; !implies(g, cone, domains); margin *= 100) {
    if (margin > kWidestMargin) return false;
    cone.u = cone.u + Polynomial::constant(margin);
    cone.v = cone.v + Polynomial::constant(margin);
  }
  return true;
}

}  // namespace

double least_value(const BallPolynomial& p, const std::vector<Domain>& domains) {
  const double plain = range_of(p, domains).lower;
  if (plain >= 0) return plain;
  TermSum<Ball> paired;
  for (std::size_t t = 0; t < p.size(); ++t) {
    const Monomial m = p.monomials[t];
    const Ball c = p.coefficients[t];
    if (m.size() != 2 || m[0] == m[1] || (c.interval() * range_of(m, domains)).lower >= 0) {
      paired.add(m, c);
      continue;
    }
    // Anything up to that may be taken, as the exact term may lose nothing.
    const double half = mul_up(c.magnitude(), 0.25);
    for (const Var v : m) paired.add(Factors{v, v}, Ball(-half, half));
  }
  return std::max(plain, range_of(paired.finish(), domains).lower);
}

ConvexParts convex_parts(const BallPolynomial& p, const std::vector<Domain>& domains) {
  ConvexParts parts;
  TermSum<Ball> residual;
  std::vector<char> taken(p.size(), 0);
  for (const std::vector<std::size_t>& group : connected_forms(p)) {
    if (group.size() < 3) continue;
    BallPolynomial form;
    for (const std::size_t t : group) form.append(p.monomials[t], p.coefficients[t]);
    if (!add_convex_form(form, domains, parts, residual)) continue;
    for (const std::size_t t : group) taken[t] = 1;
  }
  for (std::size_t t = 0; t < p.size() && !parts.squares.empty(); ++t) {
    if (taken[t]) continue;
    parts.rest.append(p.monomials[t], p.coefficients[t].mid);
    residual.add(p.monomials[t], Ball(0, p.coefficients[t].radius));
  }
  parts.residual = residual.finish();
  return least_value(parts.residual, domains) > -kInfinity ? parts : ConvexParts();
}

bool implies(const BallPolynomial& g, const RotatedCone& cone, const std::vector<Domain>& domains) {
  return least_of_u(cone, domains) >= 0 && range_of(enclose(cone.v), domains).lower >= 0 &&
         least_value(surplus(g, cone), domains) >= 0;
}

std::optional<RotatedCone> cone_of(const BallPolynomial& g, const std::vector<Domain>& domains,
                                   const std::vector<const Condition*>& rows) {
  const std::vector<Var> variables = variables_of(g);
  const std::size_t n = variables.size();
  if (g.degree() != 2 || n > kMostInACone) return {};
  Quadratic whole(variables);
  for (std::size_t t = 0; t < g.size(); ++t) whole.at(g.monomials[t]) = g.coefficients[t];
  for (std::size_t pair = 0, attempts = 0; pair < n * n && attempts < kConeAttempts; ++pair) {
    std::optional<RotatedCone> cone = product_at(whole, pair / n, pair % n);
    attempts += cone ? 1 : 0;
    if (cone && orient(*cone, domains, rows) && find_squares(g, variables, domains, *cone))
      return cone;
  }
  return {};
}

}  // namespace conepop
